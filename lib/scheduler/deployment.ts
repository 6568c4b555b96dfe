// One segment on its workers: whether copies of its functions, contexts and records will do there, and for how long.
import type { ByteWriter } from '../base/bytes.js';
import { CLOSEST, EXACT, FAITHFUL, type Fidelity, Inexact, STORED, THOROUGH, TRUSTED } from '../codec/fidelity.js';
import { type Sharing, writeValue } from '../codec/value.js';
import type { Captures, Table } from '../functions/closures/captures.js';
import { loadLocal } from '../functions/local.js';
import { isModuleRef } from '../functions/module-ref.js';
import { describeAll } from '../functions/realm.js';
import type { Shipped } from '../functions/types.js';
import { callsOf, loadCalls, mapCalls } from '../plan/calls.js';
import { closuresOf, shipAll } from '../plan/closure-use.js';
import { type ContextUser, findContextChange } from '../plan/context-use.js';
import type { Segment } from '../plan/plan.js';
import { realmSeenBy, textsOf } from '../plan/realm-use.js';
import { guardedContextOf, hasCalls, insistsOnWorkers } from '../plan/shipping.js';
import type { Operation } from '../plan/steps.js';
import type { Summary, Task } from '../task/task.js';
import type { Share, WorkerLease } from '../workers/lease.js';
import type { Thread } from '../workers/thread.js';
import { type Acknowledge, type Executor, type Receiver, type SpecBase, unitSpec } from './executor.js';

/** With a number of workers the function may be cheap, so only one record in this many is searched for getters. */
const THOROUGH_EVERY = 32;
const SEES_CLASSES = /\b(constructor|getPrototypeOf|instanceof|__proto__)\b/;

const clockAndChance = (): unknown[] => [Date, Date.now, Math.random];

let executorsOpened = 0;

export class Deployment {
  executors: Executor[] = [];
  private readonly insists: boolean;
  private readonly stubs = clockAndChance();
  private readonly zone: string | undefined;
  private users: ContextUser[] = [];
  private closures: Captures[] = [];
  private hasLooked = false;
  private share: Share | undefined;
  private sharing: Sharing | undefined;

  constructor(
    private readonly segment: Segment,
    private readonly lease: WorkerLease,
    private readonly threads: Thread[],
  ) {
    this.insists = segment.units.some(insistsOnWorkers);
    this.zone = threads[0].zone;
  }

  /** Gives the reason why the segment must stay, if any. Rejects if a context cannot be sent or a function loaded. */
  async open(base: SpecBase, concurrent: boolean): Promise<string | undefined> {
    const { lease, threads } = this;
    const { units, placement } = this.segment;
    const guarded = units.map(guardedContextOf).filter((context) => context !== undefined);
    if (placement.workers === 'auto' || guarded.length > 0) this.users = await this.loadUsers();
    // What a function may do with its data depends on the data, so nothing is awaited between here and the copy.
    const shipments = shipAll(this.segment);
    if (typeof shipments === 'string') return shipments;
    const change = findContextChange(this.users);
    if (change !== undefined || lease.released) return change ?? 'the job has ended';

    this.closures = shipments.flatMap((shipment, at) => closuresOf(units[at], shipment));
    const given = units.map((unit) => (hasCalls(unit) ? unit.settings.context : undefined));
    const data = shipments.flatMap(({ captures }) => captures.flatMap((each) => each?.data ?? []));
    const contexts = [...new Set([...given, ...data])].filter((context) => context !== undefined);
    const placeOf = (context: unknown) =>
      context === undefined ? undefined : contexts.findIndex((other) => Object.is(other, context));
    const shipped = shipments.map(({ operation }) =>
      mapCalls(operation, ({ call }): Shipped =>
        call.kind === 'source' ? { ...call, data: call.data.map(placeOf) } : call,
      ),
    );
    const watched = [...guarded, ...this.tables.map(({ value }) => value)];
    if (contexts.length + watched.length > 0) this.shareContexts(contexts, watched, shipped);
    const opening = {
      spec: { ...base, units: units.map((unit, at) => unitSpec(unit, shipped[at], placeOf(given[at]))) },
      contexts: this.share?.number,
      preloads: units.map(({ settings }) => settings.preload),
      concurrent,
      fidelity: this.outputFidelity(),
      realm: describeAll(units.flatMap((unit, at) => realmSeenBy(unit, shipped[at], this.users.at(at)?.operation))),
    };
    const stages = units.map(({ step }) => step.name);
    const executors = threads.map((thread) => new WorkerExecutor(thread, lease, this.encode.bind(this)));
    const answers = await Promise.all(threads.map((thread, at) => thread.open(executors[at].id, opening, stages)));
    const refusal = answers.find((answer) => answer !== undefined && 'declined' in answer);
    if (refusal) return `this program has added or replaced \`${refusal.declined}\`, and a worker would not see that`;
    this.executors = executors;
    return undefined;
  }

  /** The calling thread can take over without importing a module that it has had no reason to. */
  get canComeBack(): boolean {
    const calls = this.segment.units.flatMap(({ operation }) => callsOf(operation));
    return this.users.length > 0 || !calls.some(({ call }) => isModuleRef(call));
  }

  /** Why the workers' copies no longer match what the calling thread has, if so. */
  findChange(): string | undefined {
    const watch = this.share?.watch;
    // The segments before a merge may have run since the copy was made, and filled a table for it.
    const isThorough = !this.hasLooked && this.tables.length > 0 && this.segment.placement.workers !== 'auto';
    this.hasLooked = true;
    if (isThorough ? watch?.hasChanged() : watch?.look()) return `${this.watchedNames} changed during the job`;
    const replaced = this.closures.flatMap(({ openMembers }) => openMembers).find((member) => member.hasChanged());
    if (replaced) return `\`${replaced.trail.names.at(-1)}\` changed during the job`;
    if (!this.segment.units.some(hasCalls)) return undefined;
    if (clockAndChance().some((now, at) => now !== this.stubs[at]))
      return '`Date` or `Math.random` was replaced during the job';
    if (process.env.TZ === this.zone) return undefined;
    for (const thread of this.threads) thread.stale = true;
    return 'the time zone changed during the job';
  }

  /** What is compared with the workers' copies. */
  get watchedNames(): string {
    const names = this.tables.map(({ trail }) => `\`${trail.names.at(-1)}\``);
    const hasContext = this.segment.units.some((unit) => guardedContextOf(unit));
    return [...(hasContext ? ['its context'] : []), ...new Set(names)].join(' or ');
  }

  /** The change that was found may be older than the last task. */
  get mayBeStale(): boolean {
    return this.share?.watch?.isUnsure === true;
  }

  /** Call after the last task. */
  missedChange(): boolean {
    return this.mayBeStale && this.share!.watch!.hasChanged();
  }

  /** Those that can change. */
  private get tables(): Table[] {
    return this.closures.flatMap(({ tables }) => tables.filter(({ isFrozen }) => !isFrozen));
  }

  private loadUsers(): Promise<ContextUser[]> {
    const loading = this.segment.units.map(async (unit) => ({
      name: unit.step.name,
      operation: await loadCalls(unit.operation, ({ call }) => loadLocal(call, unit.settings.preload)),
      context: guardedContextOf(unit),
    }));
    return Promise.all(loading);
  }

  private shareContexts(contexts: unknown[], watched: object[], shipped: Operation<Shipped>[]): void {
    const calls = shipped.flatMap(callsOf);
    const hasContext = this.segment.units.some(({ settings }) => settings.context !== undefined);
    const seesClasses =
      hasContext && calls.some(({ call }) => textsOf(call).some((text) => SEES_CLASSES.test(text ?? '')));
    const { objects } = (this.share = this.lease.share(
      contexts,
      watched,
      seesClasses ? EXACT : THOROUGH,
      this.threads,
    ));
    if (objects.length === 0) return;
    let places: Map<object, number> | undefined;
    let mayChange: boolean | undefined;
    const placeOf = (object: object) => {
      const place = (places ??= new Map(objects.map((known, at) => [known, at]))).get(object);
      if (place !== undefined && (mayChange ??= findContextChange(this.users, true) !== undefined)) {
        throw new Inexact('a part of the context, which the function may change');
      }
      return place;
    };
    this.sharing = { placeOf };
  }

  /** With a number of workers a function is never called twice, so its results cannot be refused for a trait. */
  private outputFidelity(): Fidelity {
    const { units } = this.segment;
    if (units.some(hasCalls)) return this.insists ? CLOSEST : EXACT;
    if (units[0].role === 'merge') return STORED;
    const hasTables = this.segment.tables.size > 0;
    return units[0].operation.kind !== 'parse' ? CLOSEST : hasTables ? STORED : TRUSTED;
  }

  private encode(out: ByteWriter, record: unknown, at: number): void {
    const fidelity = !this.insists ? EXACT : at % THOROUGH_EVERY === 0 ? THOROUGH : FAITHFUL;
    writeValue(out, record, fidelity, this.sharing);
  }
}

class WorkerExecutor implements Executor {
  load = 0;
  readonly id = executorsOpened++;

  constructor(
    private readonly thread: Thread,
    private readonly lease: WorkerLease,
    readonly encode: Required<Executor>['encode'],
  ) {}

  start(task: Task, receive: Receiver): Acknowledge {
    return this.thread.start(this.id, task, receive);
  }

  async finish(): Promise<Summary> {
    return (await this.lease.awaiting(this.thread.ask({ type: 'finish', executor: this.id }))) as Summary;
  }

  close(): void {
    if (!this.lease.released) this.thread.tell({ type: 'close', executor: this.id });
  }
}
