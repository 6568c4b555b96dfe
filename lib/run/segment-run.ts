// Runs one segment from the calling thread: gets its input, and turns its tasks' events into output, counts and errors.
import { SpillwayError } from '../errors.js';
import { createFramer } from '../formats/formatter.js';
import type { Warning } from '../formats/types.js';
import { BATCH_RECORDS } from '../memory/gauge.js';
import type { Account } from '../memory/ledger.js';
import { formatSize } from '../options.js';
import { unknownFieldError } from '../operators/field-watch.js';
import type { Chunk, Fault, TaskEnd } from '../operators/task.js';
import { insistsOnWorkers } from '../plan/placement.js';
import type { Segment } from '../plan/plan.js';
import { isShuffle, type ShuffleOperation, type Step } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import type { Run } from '../shuffle/run.js';
import {
  fromBytes,
  fromChunks,
  fromFiles,
  fromRuns,
  type Input,
  type Limits,
  type PlacedChunk,
} from './assignments.js';
import { unlessAborted } from './bell.js';
import { Dispatcher } from './dispatcher.js';
import type { Feed } from './feed.js';
import type { Flight } from './flight.js';
import { batchesOf } from './items.js';
import { Payoff, WORTHWHILE_BYTES } from './payoff.js';
import { type Place, placeError } from './place-error.js';
import type { Scope } from './scope.js';
import type { SpecBase } from './station.js';
import { Stations, threadsFor } from './stations.js';

/** Each thread has about two tasks' output waiting to be put in order; together they get a fifth of the memory. */
const CREDIT_PART = 0.1;
const LEAST_CREDIT = 64 * 1024;
const MOST_CREDIT = 16 * 1024 * 1024;

export class SegmentRun {
  readonly stations: Stations;
  private readonly inputs: SegmentRun[];
  private readonly dispatcher: Dispatcher;
  private readonly account: Account;
  private readonly limits: Limits;
  private readonly payoff = new Payoff();
  private readonly first: Unit;
  private readonly last: Unit;
  /** How many records each unit took in the tasks delivered so far. */
  private readonly taken: number[];
  private nextLine = 1;
  private layout: unknown;
  private runs: Run[] = [];

  constructor(
    readonly segment: Segment,
    private readonly scope: Scope,
    private readonly feed: Feed,
    private readonly feedsAnother = false,
  ) {
    const { units } = segment;
    this.inputs = segment.inputs.map((input) => new SegmentRun(input, scope, feed, true));
    this.first = units[0];
    this.last = units[units.length - 1];
    this.taken = units.map(() => 0);

    for (const { shuffle } of units) if (shuffle) scope.accountOf(shuffle);
    const memories = units.flatMap(({ shuffle, settings }) => (shuffle?.settings ?? settings).memory ?? []);
    this.account = scope.openAccount(memories.length > 0 ? Math.min(...memories) : undefined);
    const threads = threadsFor(segment, this.account.limit);
    this.stations = new Stations(segment, threads, scope.crew, (sharers) => this.specFor(sharers));
    const credit = (this.account.allowance * CREDIT_PART) / (Math.max(1, threads) * this.stations.concurrency);
    const batchSize = Math.min(...units.map(({ settings }) => settings.batchSize ?? BATCH_RECORDS));
    this.limits = {
      batchSize: this.stations.concurrency > 1 ? 1 : batchSize,
      creditBytes: Math.floor(Math.min(MOST_CREDIT, Math.max(LEAST_CREDIT, credit))),
    };

    const { operation } = this.last;
    const needsLayout = operation.kind === 'format' && createFramer(operation.format).needsLayout;
    this.dispatcher = new Dispatcher(this.stations, this.account, scope, {
      ordered: !this.mayReorder(),
      lacksLayout: () => needsLayout && this.layout === undefined,
      layout: () => this.layout,
      refused: (flight, at, error) => {
        const { input } = flight.assignment;
        this.cannotCross(this.first, flight, {
          unit: 0,
          error,
          index: at,
          line: 'lines' in input ? input.lines?.[at] : undefined,
        });
      },
      ended: (flight, end) => this.learnFrom(flight, end),
    });
  }

  /** This run and all that it takes from. */
  all(): SegmentRun[] {
    return [...this.inputs.flatMap((input) => input.all()), this];
  }

  get hasTakenAll(): boolean {
    return this.dispatcher.exhausted;
  }

  prepare(): Promise<void> {
    return this.blaming(this.segment.units.find(insistsOnWorkers) ?? this.last, this.stations.prepare());
  }

  async *chunks(): AsyncGenerator<PlacedChunk> {
    const { dispatcher } = this;
    const input = await this.openInput();
    const { totalBytes = 0 } = input;
    if (totalBytes >= WORTHWHILE_BYTES && this.endsInBytes) {
      const moving = this.stations.move(`there is ${formatSize(totalBytes)} to work through`);
      await unlessAborted(this.scope.crew.awaiting(moving), this.scope.signal);
    }
    dispatcher.start(input);
    for (let next; (next = await this.blamingInput(dispatcher.next()));) {
      const [flight, received] = next;
      const event = flight.fresh(received);
      if (event?.kind === 'end') await this.land(flight, event);
      else if (event?.kind === 'fault') await this.report(flight, event.fault);
      else if (event?.kind === 'warning')
        this.warn(this.segment.units[event.unit].step, { ...event, ...this.lineOf(flight, event.line) });
      else if (event) yield this.place(flight, event);
      dispatcher.acknowledge(flight, received);
    }
    await this.finish();
  }

  async dispose(): Promise<void> {
    await this.dispatcher.dispose();
  }

  private get endsInBytes(): boolean {
    return this.last.role === 'collect' || this.last.role === 'format';
  }

  private specFor(threads: number): SpecBase {
    const { first, last, scope } = this;
    const sides = last.operation.kind === 'join' ? 2 : 1;
    return {
      creditBytes: this.limits.creditBytes,
      batchSize: this.stations.concurrency > 1 ? BATCH_RECORDS : this.limits.batchSize,
      keepsLines: this.feedsAnother,
      mergesFrom: first.role === 'merge' ? scope.specOf(first.shuffle!, threads) : undefined,
      collectsInto: last.role === 'collect' ? scope.specOf(last.shuffle!, threads * sides) : undefined,
    };
  }

  /** A reader's lines, and a shuffle's order, are known only in input order. */
  private mayReorder(): boolean {
    const units = this.segment.units.filter(({ role }) => role !== 'format');
    return units.length > 0 && units.every(({ operation }) => 'ordered' in operation && !operation.ordered);
  }

  private async openInput(): Promise<Input> {
    const { first, scope, limits, inputs } = this;
    const { step, operation } = first;
    if (first.role === 'merge') {
      const sides = await Promise.all(inputs.map((input) => input.collect()));
      const account = scope.accountOf(first.shuffle!);
      const input = fromRuns(sides, operation as ShuffleOperation<unknown>, limits, (bytes) => account.release(bytes));
      scope.monitor.enter('merge', input.totalBytes);
      return input;
    }
    if (inputs.length > 0) return fromChunks(inputs[0].chunks(), limits);

    const { signal } = scope;
    let input: Input;
    if (operation.kind !== 'parse') {
      input = fromChunks(
        step.from && 'items' in step.from ? batchesOf(step.from.items, signal) : this.feed.batches(signal),
        limits,
      );
    } else {
      const cutting = { signal, warn: (warning: Warning) => this.warn(step, warning) };
      input =
        step.from && 'paths' in step.from
          ? await this.blaming(first, fromFiles(step.from.paths, operation.format, cutting, limits))
          : fromBytes(this.feed, operation.format, cutting, limits);
    }
    scope.monitor.enter('read', input.totalBytes);
    return input;
  }

  private async collect(): Promise<Run[]> {
    // A segment that ends in a shuffle has no output, so this runs it to its end.
    await this.chunks().next();
    return this.runs.splice(0);
  }

  private learnFrom(flight: Flight, { busyMs, cpuMs = busyMs, counts, fault }: TaskEnd): void {
    const { pace, size, input, weight } = flight.assignment;
    pace.observe(size, busyMs, flight.outputBytes);
    if (flight.onWorker || fault) return;
    const liveIn = input.kind === 'records';
    const liveOut = !this.endsInBytes;
    const records = (liveIn ? size : 0) + (liveOut ? counts[counts.length - 1].out : 0);
    this.payoff.observe(
      Math.min(busyMs, cpuMs) / this.stations.concurrency,
      records,
      (liveIn ? weight : 0) + (liveOut ? flight.outputBytes : 0),
    );
    const { workers, why } = this.segment.placement;
    if (workers === 'auto' && !this.payoff.pays) return;
    this.stations.move(why || 'the work outweighs handing it over').catch((error: unknown) => this.scope.abort(error));
  }

  private async land(flight: Flight, end: TaskEnd): Promise<void> {
    const { units } = this.segment;
    const { monitor } = this.scope;
    if (end.retry) {
      this.cannotCross(this.last, flight, end.fault!);
      return this.dispatcher.retry(flight, end.retry);
    }
    const failure = end.fault && placeError(end.fault.error, this.placeOf(flight, end.fault));
    units.forEach((unit, at) => {
      monitor.count(unit, end.counts[at], this.stations.workers.length);
      this.taken[at] += end.counts[at].in;
    });
    this.countSpill();
    if (failure) throw failure;
    this.nextLine = (flight.assignment.firstLine ?? this.nextLine) + end.lineCount;
    monitor.advance(flight.assignment.progressBytes);
    this.dispatcher.land(flight);
  }

  /** A record cannot pass between threads. Unless its stage asked for workers, the calling thread does the work. */
  private cannotCross(unit: Unit, flight: Flight, fault: Fault): void {
    const { operation } = unit;
    const hasCodec = isShuffle(operation) ? !!operation.codec : false;
    // A collector refuses such a record itself, under `onError`.
    if (insistsOnWorkers(unit) && !hasCodec && unit.role !== 'collect') {
      const { error } = fault;
      if (error instanceof SpillwayError && !isShuffle(operation))
        error.message += '. To pass it between functions as it is, set workers: 0';
      throw placeError(error, this.placeOf(flight, fault));
    }
    this.stations.stayLocal('its records hold something that cannot pass between threads');
  }

  private async report(flight: Flight, fault: Fault): Promise<void> {
    const { step, settings } = this.segment.units[fault.unit];
    const place = this.placeOf(flight, fault, true);
    const error = placeError(fault.error, place);
    const { onError } = settings;
    if (typeof onError !== 'function') return this.scope.monitor.noteSkip(step, error);
    const { index = 0, file, line } = place;
    const where = { ...(file !== undefined && { file }), ...(line !== undefined && { line }) };
    await unlessAborted(onError({ error, record: fault.record, index, ...where }), this.scope.signal);
  }

  private placeOf(flight: Flight, { unit, index, line, key }: Fault, withIndex = false): Place {
    const { role, step, shuffle } = this.segment.units[unit];
    // A `group` that is folded into `reduce` also runs the aggregator, whose faults are at a key.
    const { name: stage } = key && shuffle ? shuffle.step : step;
    const before = unit === 0 && role !== 'source' && role !== 'merge' ? flight.task.firstIndex : this.taken[unit];
    const counted = index !== undefined && index >= 0 && (withIndex || !key);
    return { stage, ...this.lineOf(flight, line), index: counted ? before + index : undefined, key };
  }

  private lineOf(
    { assignment: { file, firstLine } }: Flight,
    line: number | undefined,
  ): { file?: string; line?: number } {
    return { file, line: line === undefined ? undefined : (firstLine ?? this.nextLine) + line };
  }

  private place({ assignment: { file, firstLine = this.nextLine } }: Flight, chunk: Chunk): PlacedChunk {
    if (chunk.kind === 'text') this.layout ??= chunk.layout;
    else if (firstLine !== 0) chunk.lines = chunk.lines?.map((line) => line + firstLine);
    return Object.assign(chunk, { file });
  }

  private warn(step: Step, warning: Warning): void {
    this.scope.monitor.warn(step, warning);
  }

  private async finish(): Promise<void> {
    const { first, last, scope, stations } = this;
    const summaries = await this.blaming(last, stations.finish());
    this.runs = summaries.flatMap(({ runs }) => runs);
    this.countSpill();
    this.segment.units.forEach((unit, at) => {
      scope.monitor.count(unit, { in: 0, out: 0, skipped: 0 }, stations.workers.length);
      const error = unknownFieldError(summaries.flatMap(({ fields }) => fields[at] ?? []));
      if (error) throw placeError(error, { stage: unit.step.name });
    });
    if (first.role !== 'merge') return;
    for (const input of this.inputs) input.stations.close();
    scope.accountOf(first.shuffle!).dropShare();
  }

  private countSpill(): void {
    for (const { shuffle } of this.segment.units) {
      if (shuffle) this.scope.monitor.of(shuffle.step).spilledBytes = this.scope.accountOf(shuffle).spilledBytes;
    }
  }

  private async blaming<Result>(unit: Unit, work: Promise<Result>): Promise<Result> {
    try {
      return await unlessAborted(work, this.scope.signal);
    } catch (error) {
      throw this.scope.signal.aborted ? error : placeError(error, { stage: unit.step.name });
    }
  }

  /** An error of a reader's own is named after it; one from the user's iterable passes as it is. */
  private async blamingInput<Result>(work: Promise<Result>): Promise<Result> {
    try {
      return await work;
    } catch (error) {
      throw error instanceof SpillwayError ? placeError(error, { stage: this.first.step.name }) : error;
    }
  }
}
