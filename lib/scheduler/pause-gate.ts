// Stops a job at a paused stage. No records pass through a fused stage's stream, so what stops is the input of its
// phase: the part of the job from a source or a merge up to the next shuffle.
import { type Segment, segmentsOf } from '../plan/plan.js';
import type { Step } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import type { Assignment, Input } from './assignments.js';
import { Condition, unlessAborted } from './condition.js';

export class PauseGate {
  /** The first unit of each phase that is stopped. */
  private held: Unit[] = [];
  private readonly changed = new Condition();

  constructor(private readonly signal: AbortSignal) {}

  /** Stops the phases in which these steps give their output, and lets the others go on. */
  holdAt(steps: Step[], last: Segment): void {
    const givesOutput = ({ role, step, shuffle }: Unit) =>
      role !== 'collect' && [step, shuffle?.group, ...(shuffle?.skipped ?? [])].some((own) => steps.includes(own!));
    this.held = segmentsOf(last)
      .filter(({ units }) => units.some(givesOutput))
      .map(startOfPhase);
    this.changed.notify();
  }

  /** The input of the phase that starts at `first`. Neither a task nor the end comes while that is held. */
  apply(first: Unit, input: Input): Input {
    return { ...input, assignments: this.gated(first, input) };
  }

  private async *gated(first: Unit, { assignments }: Input): AsyncGenerator<Assignment> {
    for await (const assignment of assignments) {
      try {
        await this.released(first);
      } catch (error) {
        assignment.release?.();
        throw error;
      }
      yield assignment;
    }
    await this.released(first);
  }

  private async released(first: Unit): Promise<void> {
    while (this.held.includes(first)) await unlessAborted(this.changed.wait(), this.signal);
  }
}

function startOfPhase({ units: [first], inputs }: Segment): Unit {
  return first.role === 'merge' || inputs.length === 0 ? first : startOfPhase(inputs[0]);
}
