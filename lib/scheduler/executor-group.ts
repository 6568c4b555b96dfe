// Where one segment runs. Under 'auto' it starts on the calling thread, and moves to workers once that pays.
import { giveWay } from '../base/clock.js';
import { messageOf, SpillwayError } from '../base/errors.js';
import { Inexact } from '../codec/fidelity.js';
import { loadParsers } from '../functions/parsers.js';
import { THREADS_SHARE_FILES } from '../io/descriptors.js';
import { shipAll } from '../plan/closure-use.js';
import { onCallingThread, onWorkers } from '../plan/explain.js';
import { hasCalls, insistsOnWorkers, requireClosuresPortable } from '../plan/shipping.js';
import type { Segment } from '../plan/plan.js';
import type { Summary, UnitSpec } from '../task/task.js';
import { NO_ROOM, whyNoWorkers } from '../workers/capacity.js';
import type { WorkerLease } from '../workers/lease.js';
import { leasedThreads, workerScript } from '../workers/pool.js';
import { Deployment } from './deployment.js';
import { type Executor, loadUnits, LocalExecutor } from './executor.js';
import type { Sizing } from './sizing.js';

/** A second task waits at each worker, so that it never idles while the calling thread is busy. */
const WORKER_QUEUE = 2;
const BUNDLED = "the worker's script is missing. If the application is bundled, mark 'spillway' external";
const NO_SHARED_SPILL = "this runtime's threads cannot read each other's spill files";

export class ExecutorGroup {
  private readonly concurrency: number;
  workers: Executor[] = [];
  /** It tried to move, and one of its functions could not. */
  isHeld = false;
  private note: string | undefined;
  /** Why it has ended without trying to move. */
  private whyUntried: string | undefined;
  private units: UnitSpec[] = [];
  private localExecutor: LocalExecutor | undefined;
  private readonly everLocal: LocalExecutor[] = [];
  private readonly summaries: Summary[] = [];
  private deployment: Deployment | undefined;
  private moving = false;
  private staysLocal: boolean;
  private closed = false;

  constructor(
    private readonly segment: Segment,
    private readonly sizing: Sizing,
    private readonly lease: WorkerLease,
    /** Called if tasks may have gone to workers after a context had changed. */
    private readonly onStaleContext: (names: string) => void,
  ) {
    this.concurrency = sizing.concurrency;
    this.staysLocal = sizing.threads === 0;
    if (this.staysLocal && segment.placement.workers === 'auto') this.note = onCallingThread(whyNoWorkers());
  }

  /** Where the segment has really run, and why. */
  explain(): string | undefined {
    if (this.note !== undefined || this.whyUntried === undefined) return this.note;
    const obstacle = shipAll(this.segment);
    return onCallingThread(typeof obstacle === 'string' ? `${obstacle}; and ${this.whyUntried}` : this.whyUntried);
  }

  get usesWorkers(): boolean {
    return this.workers.length > 0 && !this.staysLocal;
  }

  /** No task can go to a worker unless `move` is called again. */
  get isLocal(): boolean {
    return this.staysLocal || !this.moving;
  }

  /** How many tasks may be started and not yet delivered. It bounds what waits to be put in order. */
  get window(): number {
    if (this.usesWorkers) return this.workers.length * Math.max(WORKER_QUEUE + 1, this.concurrency * 2);
    return this.concurrency > 1 ? this.concurrency * 4 : 2;
  }

  get loaded(): boolean {
    return this.units.length > 0;
  }

  /** Only once the functions are `loaded`. */
  get local(): Executor {
    if (!this.localExecutor) {
      this.localExecutor = new LocalExecutor({ ...this.sizing.specFor(this.workers.length + 1), units: this.units });
      this.everLocal.push(this.localExecutor);
    }
    return this.localExecutor;
  }

  /** Loads the functions, so that what is wrong with one shows before the first record. */
  async prepare(): Promise<void> {
    const { placement, units } = this.segment;
    const preloads = units.some(({ settings }) => settings.preload !== undefined);
    for (const { heldBy } of this.segment.holds) requireClosuresPortable(heldBy!);
    if (placement.workers !== 'auto' && placement.workers !== 0) await this.lease.awaiting(this.move(placement.why));
    if (!this.usesWorkers || preloads) await this.loadLocally();
    if (!this.usesWorkers && !this.closed) void this.local;
  }

  /** An executor that can take a task now. */
  choose(): Executor | undefined {
    if (!this.usesWorkers) return this.local.load < this.concurrency ? this.local : undefined;
    if (this.localExecutor) {
      if (this.localExecutor.load > 0) return undefined;
      // What it has collected becomes a run now, which frees its buffer for the workers.
      this.summaries.push(this.localExecutor.finish());
      this.localExecutor = undefined;
    }
    const idlest = this.workers.reduce((best, executor) => (executor.load < best.load ? executor : best));
    if (idlest.load >= (this.concurrency > 1 ? this.concurrency : WORKER_QUEUE)) return undefined;
    const change = this.loaded ? this.deployment!.findChange() : undefined;
    if (change === undefined) return idlest;
    if (this.deployment!.mayBeStale) this.onStaleContext(this.deployment!.watchedNames);
    this.stayLocal(change);
    return this.choose();
  }

  /** Does nothing if the segment cannot move, or has. If the pool is taken, a later call tries again. */
  async move(why: string): Promise<void> {
    if (this.staysLocal || this.moving || this.closed) return;
    const { units, placement } = this.segment;
    const insists = units.some(insistsOnWorkers);
    const script = workerScript();
    if (!script) {
      if (insists) throw new SpillwayError('SPILLWAY_WORKER_FAILED', `Cannot start workers, because ${BUNDLED}`);
      return this.stayLocal(BUNDLED);
    }
    if (!THREADS_SHARE_FILES && units.some(({ shuffle }) => shuffle)) return this.stayLocal(NO_SHARED_SPILL);
    try {
      // Workers take a while to start, so they do that while the functions are examined.
      const threads = this.lease.acquire(script, this.sizing.threads, placement.workers !== 'auto');
      if (threads.length === 0) {
        this.note = onCallingThread(leasedThreads() > 0 ? "other jobs hold the process's workers" : NO_ROOM);
        return;
      }
      this.moving = true;
      // Starting threads, loading the parsers and examining a function each hold up the event loop for a while.
      await giveWay();
      if (units.some(hasCalls) && loadParsers()) await giveWay();
      if (this.staysLocal || this.lease.released) return;
      const deployment = new Deployment(this.segment, this.lease, threads);
      const obstacle = await deployment.open(this.sizing.specFor(threads.length), this.concurrency > 1);
      this.isHeld = obstacle !== undefined;
      if (obstacle !== undefined) return this.stayLocal(obstacle);
      if (deployment.canComeBack) await this.loadLocally();
      // The calling thread may have done all the work meanwhile.
      if (this.staysLocal) return;
      this.deployment = deployment;
      this.workers = deployment.executors;
      this.note = onWorkers(threads.length, why);
    } catch (error) {
      if (error instanceof Inexact)
        return this.stayLocal(`its context holds ${error.message}, which no copy can match`);
      if (insists) throw explainContext(error);
      this.stayLocal(`a worker cannot take it: ${messageOf(explainContext(error))}`);
    }
  }

  stayLocal(why: string): void {
    this.staysLocal = true;
    this.note = onCallingThread(why);
  }

  async loadLocally(): Promise<void> {
    if (!this.loaded) this.units = await loadUnits(this.segment.units);
  }

  /** What each thread has to say, each thread's runs in their order. `whyLocal` counts if it never tried to move. */
  async finish(whyLocal: string): Promise<Summary[]> {
    if (this.usesWorkers && this.deployment!.missedChange()) this.onStaleContext(this.deployment!.watchedNames);
    this.staysLocal = true;
    if (this.segment.placement.workers === 'auto') this.whyUntried = whyLocal;
    const open = this.localExecutor ? [...this.workers, this.localExecutor] : this.workers;
    this.localExecutor = undefined;
    return [...this.summaries.splice(0), ...(await Promise.all(open.map(async (executor) => executor.finish())))];
  }

  /** Stops the tasks on the calling thread. Those on workers stop when the lease is released. */
  cancel(): void {
    for (const executor of this.everLocal) executor.cancel();
  }

  /** Closes the spill files, so no task on any thread may still read them: a descriptor's number is soon used again. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const executor of [...this.everLocal, ...this.workers]) executor.close();
  }
}

function explainContext(error: unknown): unknown {
  if (!(error instanceof SpillwayError) || error.code !== 'SPILLWAY_NOT_STORABLE') return error;
  const problem = error.message.replace(/\. [^.]*codec.*$/, '');
  return new SpillwayError(
    error.code,
    `The context cannot be sent to a worker. ${problem}. Give plain data, and code through preload`,
  );
}
