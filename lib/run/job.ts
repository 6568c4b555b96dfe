import { SpillwayError } from '../errors.js';
import { explain } from '../plan/explain.js';
import { plan } from '../plan/plan.js';
import type { Step } from '../plan/steps.js';
import { unlessAborted } from './bell.js';
import type { Feed } from './feed.js';
import type { Monitor } from './monitor.js';
import { type Deliver, type Output, outputOf } from './outputs.js';
import { placeError } from './place-error.js';
import { Scope } from './scope.js';
import { SegmentRun } from './segment-run.js';

/** One execution of fused steps. It knows nothing of streams: `feed` is its input, and `deliver` takes its output. */
export class Job {
  private readonly scope: Scope;
  private last: SegmentRun | undefined;
  private output: Output | undefined;
  private discarding: Promise<void> | undefined;

  constructor(
    private readonly steps: Step[],
    private readonly feed: Feed,
    private readonly deliver: Deliver,
    monitor: Monitor,
  ) {
    this.scope = new Scope(monitor);
  }

  /** Settles once nothing of the job is left. */
  async run(): Promise<void> {
    const { scope } = this;
    scope.monitor.start();
    try {
      await unlessAborted(this.produce(), scope.signal);
    } catch (error) {
      this.abort(error);
    }
    await this.cleanUp();
    scope.signal.throwIfAborted();
    scope.monitor.complete();
  }

  /** Whatever shows in the file system goes at once, since `pipeline` does not always wait for the rest. */
  abort(reason: unknown): void {
    this.scope.abort(reason);
    this.discarding ??= this.output?.discard?.();
    for (const run of this.last?.all() ?? []) run.stations.close();
  }

  /** Whether the first step has taken all its input. */
  get hasReadAll(): boolean {
    return this.last?.all()[0].hasTakenAll ?? false;
  }

  explain(): string {
    const runs = this.last?.all() ?? [];
    const noteOf = (segment: unknown) => runs.find((run) => run.segment === segment)?.stations.note;
    return explain(this.steps, this.last?.segment ?? plan(this.steps), noteOf);
  }

  private async produce(): Promise<void> {
    const { steps, scope } = this;
    const tail = steps[steps.length - 1];
    const last = (this.last = new SegmentRun(plan(steps), scope, this.feed));
    const output = (this.output = outputOf(tail, this.deliver, (error) => this.abort(error)));
    try {
      await Promise.all([output.prepare?.(), ...last.all().map((run) => run.prepare())]);
      for await (const chunk of last.chunks()) await output.write(chunk);
      scope.signal.throwIfAborted();
      await output.end?.();
    } catch (error) {
      throw error instanceof SpillwayError && !scope.signal.aborted ? placeError(error, { stage: tail.name }) : error;
    }
  }

  private async cleanUp(): Promise<void> {
    const { scope } = this;
    const runs = this.last?.all() ?? [];
    scope.monitor.stop();
    for (const run of runs) run.stations.close();
    await scope.dismissWorkers();
    await Promise.all([this.discarding, ...runs.map((run) => run.dispose())]);
    scope.closeAccounts();
  }
}
