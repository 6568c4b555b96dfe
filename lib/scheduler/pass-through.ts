// Puts pass-throughs between the batches of a cheap function's records. The batches go on measuring what a record costs.
import type { PassThroughEnds } from '../task/pass-through.js';
import type { Assignment, Input } from './assignments.js';
import type { InputQueue } from './input-queue.js';

/** The job's reader, as a pass-through needs it. */
export interface PassThroughExit {
  /** It took the last batch without making the job wait. */
  keepsUp: boolean;
  pass: PassThroughEnds['pass'];
}

/** For a segment that gives far fewer records than it takes. They go out in chunks. */
export const NO_EXIT: PassThroughExit = { keepsUp: true, pass: () => false };

export interface PassThroughRules {
  /** The segment runs on the calling thread, and its last batch cost less than sending it away would have. */
  isCheap(): boolean;
  /** Resolves once all earlier output is delivered. */
  idle(): Promise<void>;
}

/** `input` has the batches of `queue`. */
export function withPassThroughs(
  input: Input,
  queue: InputQueue,
  exit: PassThroughExit,
  rules: PassThroughRules,
): Input {
  const suits = () => queue.holdsWriter && exit.keepsUp && rules.isCheap();
  async function* assignments(): AsyncGenerator<Assignment> {
    for await (const assignment of input.assignments) {
      yield assignment;
      if (!assignment.endsBatch || !suits()) continue;
      await rules.idle();
      if (!suits()) continue;
      yield {
        input: queue.createPassThrough(exit.pass),
        size: 0,
        sizer: assignment.sizer,
        weight: 0,
        progressBytes: 0,
      };
    }
  }
  return { ...input, assignments: assignments() };
}
