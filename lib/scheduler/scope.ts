import { setMaxListeners } from 'node:events';
import { tmpdir } from 'node:os';
import { SpillwayError } from '../base/errors.js';
import { absolutePath } from '../base/paths.js';
import { sameNames } from '../codec/shapes.js';
import { reclaimLeftovers, temporaryName } from '../io/leftovers.js';
import { Account } from '../memory/ledger.js';
import type { Needs } from '../plan/needs.js';
import type { Step } from '../plan/steps.js';
import type { Shuffle, Unit } from '../plan/units.js';
import { type SpillPlace, sweepSpillFolders } from '../shuffle/spill-file.js';
import type { ShuffleSpec } from '../task/task.js';
import { MOST_HEADERS } from '../wasm/layout.js';
import { WorkerLease } from '../workers/lease.js';
import { Condition } from './condition.js';
import type { Monitor } from './monitor.js';
import { PauseGate } from './pause-gate.js';

/** To the job of a branch of `tee`: the job that feeds it, and the way to fail that one. */
export interface Trunk {
  scope: Scope;
  fail(error: unknown): void;
}

/** What one job holds, so that it can all be given back however the job ends. */
export class Scope {
  /** This and the next two are the trunk's, if there is one. */
  readonly lease: WorkerLease;
  /** The steps that have begun to take input from outside. */
  readonly sources: Step[];
  /** The different lists of columns that their tables have had. */
  readonly headers: (readonly string[])[];
  /** Set by the job. */
  needsOf!: (unit: Unit) => Needs;
  hasWarnedOfStay = false;
  private readonly controller = new AbortController();
  readonly signal: AbortSignal = this.controller.signal;
  readonly gate = new PauseGate(this.signal);
  private readonly accounts: Account[] = [];
  private readonly shuffles = new Map<Shuffle, { account: Account; place: SpillPlace }>();
  /** That of the job whose lease it is. */
  private readonly root: Scope;
  /** In the root: the jobs that may still use the lease. */
  private readonly lessees = new Set<Scope>();
  private readonly released = new Condition();
  /** In the root. */
  private knownBytes: number | undefined = 0;

  constructor(
    readonly monitor: Monitor,
    private readonly trunk?: Trunk,
  ) {
    setMaxListeners(0, this.signal);
    this.root = trunk?.scope.root ?? this;
    this.lease = trunk?.scope.lease ?? new WorkerLease((error) => this.abort(error));
    this.sources = trunk?.scope.sources ?? [];
    this.headers = trunk?.scope.headers ?? [];
  }

  /** Call as the job starts. From then on, it and its trunk fail together. */
  open(): void {
    const { trunk, signal } = this;
    this.root.lessees.add(this);
    if (!trunk) return;
    const above = trunk.scope.signal;
    if (above.aborted) return this.abort(above.reason);
    above.addEventListener('abort', () => this.abort(above.reason));
    signal.addEventListener('abort', () => above.aborted || trunk.fail(signal.reason));
  }

  /** Resolves once every job that shares them has called this, and no worker runs a task. */
  async releaseWorkers(): Promise<void> {
    const { lessees, released, signal } = this.root;
    lessees.delete(this);
    if (lessees.size > 0) return released.wait();
    await this.lease.release(signal).finally(() => released.notify());
  }

  /** The first reason is the job's. */
  abort(reason: unknown): void {
    this.controller.abort(reason);
  }

  /** Call once the lease is released. A dying worker's spill files close before its death is heard of. */
  throwIfFailed(): void {
    const reason: unknown = this.signal.reason;
    const isSymptom = reason instanceof SpillwayError && reason.code.startsWith('SPILLWAY_SPILL_');
    if (isSymptom && this.lease.crash) throw this.lease.crash;
    this.signal.throwIfAborted();
  }

  /** The size of the input from outside that has been opened, unless that of some is unknown. */
  get inputBytes(): number | undefined {
    return this.root.knownBytes;
  }

  noteInput(bytes: number | undefined): void {
    const known = this.inputBytes;
    this.root.knownBytes = known === undefined || bytes === undefined ? undefined : known + bytes;
  }

  noteHeader(names: readonly string[]): void {
    const { headers } = this;
    if (headers.length < MOST_HEADERS && !headers.some((known) => sameNames(known, names))) headers.push(names);
  }

  openAccount(limit: number | undefined): Account {
    const account = Account.open(limit);
    this.accounts.push(account);
    return account;
  }

  accountOf(shuffle: Shuffle): Account {
    return this.resourcesOf(shuffle).account;
  }

  specOf(shuffle: Shuffle, sharers: number): ShuffleSpec {
    const { account, place } = this.resourcesOf(shuffle);
    const { runRecords, blockRecords } = shuffle.settings;
    return { account: account.handle, place, sharers, runRecords, blockRecords };
  }

  /** A thread or a process that is ended just as it opens a spill file leaves an empty folder. */
  async sweep(): Promise<void> {
    for (const { account, place } of this.shuffles.values()) {
      if (this.lease.lostThread) sweepSpillFolders(place);
      if (account.spilledBytes > 0) await reclaimLeftovers(place.tmpDir);
    }
  }

  /** A job that succeeded has released all that it reserved by itself. */
  closeAccounts(): void {
    for (const account of this.accounts) {
      if (this.signal.aborted) account.forfeit();
      account.close();
    }
  }

  private resourcesOf(shuffle: Shuffle): { account: Account; place: SpillPlace } {
    let resources = this.shuffles.get(shuffle);
    if (!resources) {
      const { memory, tmpDir = tmpdir(), maxDisk = Infinity } = shuffle.settings;
      // The system adds a random ending of its own to each folder's name, and makes sure that the folder is new.
      const place = { tmpDir: absolutePath(tmpDir), prefix: `${temporaryName()}-`, maxDisk };
      resources = { account: this.openAccount(memory), place };
      // A relay holds no runs.
      if (shuffle.step.operation.kind !== 'relay') resources.account.claimShare();
      this.shuffles.set(shuffle, resources);
    }
    return resources;
  }
}
