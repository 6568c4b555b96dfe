import { ALL, type Wanted } from '../batch/wanted.js';
import type { Step } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import type { Entries } from '../task/task.js';
import { Condition, unlessAborted } from './condition.js';
import type { Scope, Trunk } from './scope.js';

const feeds = new WeakMap<Step, Feed>();

/** For the first step of a branch of `tee`, once the tee's job has started. */
export function feedOf(step: Step): Feed | undefined {
  return feeds.get(step);
}

/** Hands chunks from a tee's job to the job of one of its branches, one at a time. */
export class Feed {
  /** What the branch reads of its records. Set once it has started. */
  wanted: (() => Wanted) | undefined;
  private chunk: Entries | undefined;
  private ended = false;
  private readonly changed = new Condition();

  constructor(
    first: Step,
    readonly trunk: Trunk,
  ) {
    feeds.set(first, this);
  }

  started(): Promise<void> {
    return this.until(() => this.wanted !== undefined);
  }

  async give(chunk: Entries): Promise<void> {
    await this.until(() => this.chunk === undefined);
    this.chunk = chunk;
    this.changed.notify();
  }

  end(): void {
    this.ended = true;
    this.changed.notify();
  }

  /** `unit` is the branch's first, and `scope` its job's. */
  async *chunks(unit: Unit, scope: Scope): AsyncGenerator<Entries> {
    this.wanted = () => scope.needsOf(unit).stored ?? ALL;
    for (;;) {
      this.changed.notify();
      await this.until(() => this.chunk !== undefined || this.ended);
      const { chunk } = this;
      if (!chunk) return;
      this.chunk = undefined;
      this.changed.notify();
      yield chunk;
    }
  }

  /** A branch that fails takes the trunk with it, so one signal serves both ends. */
  private async until(holds: () => boolean): Promise<void> {
    while (!holds()) await unlessAborted(this.changed.wait(), this.trunk.scope.signal);
  }
}
