import { SpillwayError } from '../base/errors.js';
import { isError, placeError } from '../base/place-error.js';
import { ALL } from '../batch/wanted.js';
import { explain } from '../plan/explain.js';
import { needsOf } from '../plan/needs.js';
import { plan } from '../plan/plan.js';
import type { Step } from '../plan/steps.js';
import { unlessAborted } from './condition.js';
import { feedOf } from './feed.js';
import type { InputQueue } from './input-queue.js';
import type { Monitor } from './monitor.js';
import { type Output, outputOf, type Reader } from './outputs.js';
import type { PassThroughExit } from './pass-through.js';
import { Scope } from './scope.js';
import { SegmentRun } from './segment-run.js';

/** One execution of fused steps. It knows nothing of streams: `queue` is its input, and `reader` takes its output. */
export class Job {
  private readonly scope: Scope;
  private last: SegmentRun | undefined;
  private output: Output | undefined;
  private discarding: Promise<void> | undefined;
  private releasing: Promise<void> | undefined;

  constructor(
    private readonly steps: Step[],
    private readonly queue: InputQueue,
    private readonly reader: Reader | undefined,
    monitor: Monitor,
  ) {
    this.scope = new Scope(monitor, feedOf(steps[0])?.trunk);
  }

  /** Settles once nothing of the job is left. */
  async run(): Promise<void> {
    const { scope } = this;
    scope.open();
    scope.monitor.start();
    try {
      await unlessAborted(this.produce(), scope.signal);
    } catch (error) {
      this.abort(error);
    }
    scope.monitor.stop();
    await Promise.all([this.release(), this.discarding]);
    scope.throwIfFailed();
    scope.monitor.complete();
  }

  /** Whatever can go at once does, since `pipeline` does not always wait for the rest. */
  abort(reason: unknown): void {
    this.scope.abort(reason);
    this.discarding ??= this.output?.discard?.();
    for (const run of this.runs) run.cancel();
    if (this.scope.lease.isEmpty) for (const { executors } of this.runs) executors.close();
  }

  /** Starts no more tasks that give these steps' output. Each call replaces the one before. */
  pauseAt(steps: Step[]): void {
    if (this.last) this.scope.gate.holdAt(steps, this.last.segment);
  }

  explain(): string {
    const { runs } = this;
    const noteOf = (segment: unknown) => runs.find((run) => run.segment === segment)?.executors.explain();
    return explain(this.steps, this.last?.segment ?? plan(this.steps), noteOf);
  }

  private get runs(): SegmentRun[] {
    return this.last?.all() ?? [];
  }

  private async produce(): Promise<void> {
    const { steps, scope } = this;
    const tail = steps[steps.length - 1];
    const last = (this.last = new SegmentRun(plan(steps), scope, this.queue));
    const output = (this.output = outputOf(steps, this.reader, scope, (error) => this.abort(error)));
    scope.needsOf = needsOf(last.segment, () => output.wanted?.() ?? ALL);
    try {
      await Promise.all([output.prepare?.(), ...last.all().map((run) => run.prepare())]);
      const exit = tail.operation.kind === 'format' || tail.to ? undefined : this.passThroughExit();
      for await (const chunk of last.chunks(exit)) {
        const wait = output.write(chunk);
        if (exit) exit.keepsUp = wait === undefined;
        await wait;
      }
      output.endInput?.();
      // First, so that nothing is left to fail once an output file has replaced the old one.
      await this.release();
      scope.signal.throwIfAborted();
      await output.end?.();
      await tail.beforePublishing?.();
      scope.signal.throwIfAborted();
      await output.publish?.();
    } catch (error) {
      throw this.named(error);
    }
  }

  /** What the reader throws ends the job as it does in a batch, and is no fault of the record's. */
  private passThroughExit(): PassThroughExit {
    let { reader } = this;
    const pass = (record: unknown) => {
      try {
        return reader !== undefined && reader.pass(record);
      } catch (error) {
        reader = undefined;
        this.abort(this.named(error));
        return true;
      }
    };
    return { keepsUp: true, pass };
  }

  private named(error: unknown): unknown {
    // A stream would take a thrown null for no error at all.
    const needsStage = error instanceof SpillwayError || !isError(error);
    return needsStage && !this.scope.signal.aborted ? placeError(error, { stage: this.steps.at(-1)!.name }) : error;
  }

  private release(): Promise<void> {
    const { scope, runs } = this;
    return (this.releasing ??= (async () => {
      await scope.releaseWorkers();
      for (const { executors } of runs) executors.close();
      await Promise.all([scope.sweep(), ...runs.map((run) => run.dispose())]);
      scope.closeAccounts();
    })());
  }
}
