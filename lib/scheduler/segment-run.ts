// Runs one segment from the calling thread: gets its input, and turns its tasks' events into output, counts and errors.
import { messageOf, SpillwayError } from '../base/errors.js';
import { msg, optionValue } from '../base/message.js';
import { formatSize } from '../base/options.js';
import { placeError } from '../base/place-error.js';
import { WORTHWHILE_BYTES } from '../base/thresholds.js';
import { Inexact } from '../codec/fidelity.js';
import { createFramer } from '../formats/formats.js';
import { Sampler } from '../operators/output/sampler.js';
import { hasCalls, insistsOnWorkers, listReasons } from '../plan/shipping.js';
import { onCallingThread } from '../plan/explain.js';
import type { Segment } from '../plan/plan.js';
import { isShuffle, type Operation } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import type { Run } from '../shuffle/run.js';
import type { SpillHandle } from '../shuffle/spill-file.js';
import { unknownFieldError } from '../task/field-watch.js';
import type { Fault, FormattedText, RightTable, Task, TaskEnd } from '../task/task.js';
import { coreCount } from '../workers/capacity.js';
import type { Assignment, Input, PlacedChunk } from './assignments.js';
import { unlessAborted } from './condition.js';
import { Dispatcher } from './dispatcher.js';
import { ExecutorGroup } from './executor-group.js';
import type { InputQueue } from './input-queue.js';
import { OffloadEstimate } from './offload-estimate.js';
import { openChunks, openMerge, openRelay, openSource } from './open-input.js';
import { NO_EXIT, type PassThroughExit, withPassThroughs } from './pass-through.js';
import { Positions } from './positions.js';
import { rightTableOf, sizeOfTable } from './right-table.js';
import type { RunningTask } from './running-task.js';
import type { Scope } from './scope.js';
import { Sizing } from './sizing.js';
import { withTicks } from './ticks.js';

/** How long a function may keep a job on one thread before the user is told. */
const LONG_STAY_MS = 3000;

export class SegmentRun {
  readonly executors: ExecutorGroup;
  private readonly inputs: SegmentRun[];
  /** The right side of each lookup: the run that collects it, and by unit what came of that. */
  private readonly rights: Map<Unit, SegmentRun>;
  private readonly tables: (RightTable | undefined)[] = [];
  private readonly dispatcher: Dispatcher;
  private readonly sizing: Sizing;
  private readonly positions: Positions;
  private readonly offload = new OffloadEstimate();
  private readonly first: Unit;
  private readonly last: Unit;
  private layout: unknown;
  private sampler: Sampler | undefined;
  private wakeMs: number | undefined;
  private heldMs = 0;
  private needs: Task['needs'];
  /** Of the input that can come in batches: all that is known of, and what has come. */
  private readonly bytes = { total: 0, seen: 0 };
  private runs: Run[] = [];
  private files: SpillHandle[] = [];

  constructor(
    readonly segment: Segment,
    private readonly scope: Scope,
    private readonly queue: InputQueue,
    feedsAnother = false,
  ) {
    const { units } = segment;
    this.inputs = segment.inputs.map((input) => new SegmentRun(input, scope, queue, true));
    this.rights = new Map(
      [...segment.tables].map(([unit, right]) => [unit, new SegmentRun(right, scope, queue, true)]),
    );
    this.first = units[0];
    this.last = units[units.length - 1];
    this.positions = new Positions(units);
    this.sizing = new Sizing(segment, scope, feedsAnother);
    this.executors = new ExecutorGroup(segment, this.sizing, scope.lease, (names) => this.warnOfStaleContext(names));

    const { operation } = this.last;
    const needsLayout = operation.kind === 'format' && createFramer(operation.format).needsLayout;
    this.dispatcher = new Dispatcher(this.executors, this.sizing.account, scope, {
      ordered: !this.mayReorder(),
      lacksLayout: () => needsLayout && this.layout === undefined,
      layout: () => this.layout,
      tables: this.tables,
      needsFor: (assignment) => this.needsFor(assignment),
      refused: (running, at, error) => {
        const { input } = running.assignment;
        this.cannotCross(this.first, running, {
          unit: 0,
          error,
          index: at,
          line: 'lines' in input ? input.lines?.[at] : undefined,
        });
      },
      ended: (running, end) => this.learnFrom(running, end),
    });
  }

  /** This run and all that it takes from. */
  all(): SegmentRun[] {
    return [...[...this.rights.values(), ...this.inputs].flatMap((input) => input.all()), this];
  }

  prepare(): Promise<void> {
    return this.blaming(this.segment.units.find(insistsOnWorkers) ?? this.last, this.executors.prepare());
  }

  /** `exit` is given if the chunks are records for the job's reader. */
  async *chunks(exit?: PassThroughExit): AsyncGenerator<PlacedChunk> {
    const { dispatcher, positions, scope } = this;
    for (const [unit, right] of this.rights) {
      this.tables[this.segment.units.indexOf(unit)] = await this.blaming(unit, right.collectTable());
    }
    const opened = await this.openInput();
    const hasWindows = this.segment.units.some(({ operation }) => operation.kind === 'window');
    const input = hasWindows ? withTicks(opened, () => this.wakeMs) : opened;
    if (hasWindows) exit ??= NO_EXIT;
    const totalBytes = (this.bytes.total = input.totalBytes ?? 0);
    let moved: Promise<void> | undefined;
    if (totalBytes >= WORTHWHILE_BYTES && this.endsInBytes) {
      const moving = this.executors.move(`there is ${formatSize(totalBytes)} to work through`);
      moved = unlessAborted(scope.lease.awaiting(moving), scope.signal);
    }
    dispatcher.start(exit ? this.withPassThroughs(input, exit) : input, moved);
    await moved;
    for (let next; (next = await this.blamingInput(dispatcher.next()));) {
      const [running, received] = next;
      const event = running.fresh(received);
      if (event?.kind === 'end') await this.complete(running, event);
      else if (event?.kind === 'fault') await this.report(running, event.fault);
      else if (event?.kind === 'warning')
        scope.monitor.warn(this.segment.units[event.unit].step, { ...event, ...positions.ofLine(running, event.line) });
      else if (event?.kind === 'text' && event.sample) yield* await this.sample(running, event);
      else if (event) {
        if (event.kind === 'text') this.layout ??= event.layout;
        yield positions.place(running, event);
      }
      dispatcher.acknowledge(running, received);
    }
    await this.finish();
    this.sampler?.settle();
    yield* this.sampler?.take() ?? [];
  }

  /** An async reducer on this thread cannot be stopped, and may go on to ask for its values. */
  cancel(): void {
    this.executors.cancel();
    for (const file of this.files) file.revoked = true;
  }

  async dispose(): Promise<void> {
    await this.dispatcher.dispose();
  }

  private get endsInBytes(): boolean {
    return this.last.role === 'collect' || this.last.role === 'format';
  }

  /** A reader's lines, and a shuffle's order, are known only in input order. */
  private mayReorder(): boolean {
    const units = this.segment.units.filter(({ role }) => role !== 'format');
    return units.length > 0 && units.every(({ operation }) => 'ordered' in operation && !operation.ordered);
  }

  private async openInput(): Promise<Input> {
    const { first, scope, inputs } = this;
    const { limits } = this.sizing;
    if (first.role === 'merge' && first.operation.kind === 'relay')
      return openRelay(
        first,
        inputs.map((input) => input.chunks()),
        scope,
        limits,
      );
    if (inputs.length === 0) return this.blaming(first, openSource(first, this.queue, scope, limits));
    if (first.role !== 'merge') return openChunks(first, inputs[0].chunks(), limits);
    return openMerge(first, await Promise.all(inputs.map((input) => input.collect())), scope, limits);
  }

  private withPassThroughs(input: Input, exit: PassThroughExit): Input {
    const { executors, offload, dispatcher } = this;
    if (this.inputs.length > 0 || this.first.role !== 'transform' || this.sizing.concurrency > 1) return input;
    if (this.first.operation.kind === 'batch') return input;
    const rules = { isCheap: () => executors.isLocal && offload.cheap, idle: () => dispatcher.idle() };
    return withPassThroughs(input, this.queue, exit, rules);
  }

  private needsFor({ input: { kind }, weight }: Assignment): Task['needs'] {
    const { bytes, scope } = this;
    if (kind !== 'range' && kind !== 'block' && kind !== 'rows' && kind !== 'merge') return undefined;
    bytes.seen += weight;
    // A small file that is stored by column may hold many rows.
    if (Math.max(bytes.total, bytes.seen) < WORTHWHILE_BYTES && kind !== 'rows') return undefined;
    if (this.needs) return this.needs;
    this.needs = this.segment.units.map(scope.needsOf);
    const stored = this.needs.at(-1)!.stored?.fields;
    if (stored) scope.noteHeader([...stored.keys()]);
    return this.needs;
  }

  /** Gives the chunks that can now be written. */
  private async sample(running: RunningTask, chunk: FormattedText): Promise<FormattedText[]> {
    const { last, segment, scope } = this;
    const { format } = last.operation as Operation<unknown> & { kind: 'format' };
    const columnOrder = format.columnOrder ?? running.task.columnOrder;
    const sampler = (this.sampler ??= await Sampler.open({ ...format, columnOrder }, segment.units.length - 1));
    for (const fault of sampler.add(chunk)) {
      const throws = (last.settings.onError ?? 'throw') === 'throw';
      if (throws) throw placeError(fault.error, this.positions.ofFault(running, fault));
      // Its task has counted it as written.
      scope.monitor.count(last, { in: 0, out: -1, skipped: 1 }, this.executors.workers.length);
      await this.report(running, fault);
    }
    this.layout = sampler.layout;
    return sampler.take();
  }

  private async collect(): Promise<Run[]> {
    // A segment that ends in a shuffle has no output, so this runs it to its end.
    await this.chunks().next();
    return this.runs.splice(0);
  }

  private async collectTable(): Promise<RightTable> {
    const account = this.scope.accountOf(this.last.shuffle!);
    const table = await rightTableOf(await this.collect(), account);
    this.executors.close();
    account.dropShare();
    return table;
  }

  private learnFrom(running: RunningTask, { busyMs, cpuMs = busyMs, counts, fault, wakeMs }: TaskEnd): void {
    this.wakeMs = wakeMs;
    const { sizer, size, input, weight, wasVoid } = running.assignment;
    // A pass-through's time is also that of its writer and its reader.
    if (input.kind === 'passThrough') return this.offload.count(counts[0].in);
    if (wasVoid?.()) return;
    sizer.observe(size, busyMs, running.outputBytes);
    if (running.onWorker || fault) return;
    const liveIn = input.kind === 'records';
    const liveOut = !this.endsInBytes;
    const records = (liveIn ? size : 0) + (liveOut ? counts[counts.length - 1].out : 0);
    this.offload.observe(
      Math.min(busyMs, cpuMs) / this.sizing.concurrency,
      records,
      (liveIn ? weight : 0) + (liveOut ? running.outputBytes : 0),
    );
    this.warnIfHeld(Math.min(busyMs, cpuMs) / this.sizing.concurrency);
    const { placement } = this.segment;
    // Only these inputs have their size counted as the total is.
    const isMeasured = input.kind === 'merge' || input.kind === 'range';
    const tasksLeft = isMeasured && this.bytes.total > 0 ? (this.bytes.total - this.bytes.seen) / size : Infinity;
    if (placement.workers === 'auto' ? !this.offload.paysFor(tasksLeft) : placement.workers === 0) return;
    this.executors
      .move(placement.why || 'the work outweighs handing it over')
      .catch((error: unknown) => this.scope.abort(error));
  }

  private async complete(running: RunningTask, end: TaskEnd): Promise<void> {
    const { units } = this.segment;
    const { monitor } = this.scope;
    if (end.retry) {
      this.cannotCross(this.last, running, end.fault!);
      return this.dispatcher.retry(running, end.retry);
    }
    units.forEach((unit, at) => monitor.count(unit, end.counts[at], this.executors.workers.length));
    this.countSpill();
    if (end.fault) throw placeError(end.fault.error, this.positions.ofFault(running, end.fault));
    this.positions.pass(running, end);
    monitor.advance(running.assignment.progressBytes);
    this.dispatcher.complete(running);
  }

  /** A record cannot pass between threads. The calling thread does the work, unless workers were asked for and it is no data. */
  private cannotCross(unit: Unit, running: RunningTask, fault: Fault): void {
    const { operation } = unit;
    const hasCodec = isShuffle(operation) ? !!operation.codec : false;
    const { error } = fault;
    // A collector refuses such a record itself, under `onError`.
    if (insistsOnWorkers(unit) && !hasCodec && unit.role !== 'collect' && !(error instanceof Inexact)) {
      if (error instanceof SpillwayError && !isShuffle(operation))
        error.message += '. To pass it between functions as it is, set workers: 0';
      throw placeError(error, this.positions.ofFault(running, fault));
    }
    const what = error instanceof SpillwayError ? '' : ` (${messageOf(error)})`;
    this.executors.stayLocal(`its records hold something that cannot pass between threads${what}`);
  }

  private warnOfStaleContext(names: string): void {
    const { units } = this.segment;
    const { step } = units.find(({ settings }) => settings.context !== undefined) ?? units.find(hasCalls)!;
    const subject = names.replace('its context', 'The context');
    this.scope.monitor.warn(step, {
      code: 'SPILLWAY_CONTEXT_CHANGED',
      message: `${subject} changed during the job, and workers may have gone on with its old content. Set workers: 0`,
    });
  }

  /** Once in a job, for a segment that would have moved if its functions could. */
  private warnIfHeld(busyMs: number): void {
    const { segment, executors, scope } = this;
    if (!executors.isHeld && segment.holds.length === 0) return;
    if (
      (this.heldMs += busyMs) < LONG_STAY_MS ||
      !this.offload.paysFor(Infinity) ||
      scope.hasWarnedOfStay ||
      coreCount() === 1
    )
      return;
    scope.hasWarnedOfStay = true;
    const { step } = segment.holds.at(0)?.heldBy ?? segment.units.find(hasCalls) ?? this.first;
    const where = executors.explain() ?? onCallingThread(listReasons(segment.holds.map(({ why }) => why)));
    scope.monitor.warn(step, {
      code: 'SPILLWAY_ONE_THREAD',
      message: msg`Seconds have gone by ${where}. With ${optionValue('workers', 'true')}, each worker gets its own copy of data and imports, or an error says what to change. To stay without this warning, set ${optionValue('workers', '0')}`,
    });
  }

  private async report(running: RunningTask, fault: Fault): Promise<void> {
    const { step, settings } = this.segment.units[fault.unit];
    const place = this.positions.ofFault(running, fault, true);
    const error = placeError(fault.error, place);
    const { onError } = settings;
    if (typeof onError !== 'function') return this.scope.monitor.noteSkip(step, error);
    const { index = 0, file, line } = place;
    const where = { ...(file !== undefined && { file }), ...(line !== undefined && { line }) };
    await unlessAborted(onError({ error, record: fault.record, index, ...where }), this.scope.signal);
  }

  private async finish(): Promise<void> {
    const { first, last, scope, executors } = this;
    const summaries = await this.blaming(last, executors.finish(this.offload.obstacle));
    this.runs = summaries.flatMap(({ runs }) => runs);
    this.files = this.runs.flatMap(({ file }) => file ?? []);
    this.countSpill();
    this.segment.units.forEach((unit, at) => {
      scope.monitor.count(unit, { in: 0, out: 0, skipped: 0 }, executors.workers.length);
      const error = unknownFieldError(summaries.flatMap(({ fields }) => fields[at] ?? []));
      if (error) throw placeError(error, { stage: unit.step.name });
    });
    for (const [unit, right] of this.rights) {
      scope.accountOf(right.last.shuffle!).release(sizeOfTable(this.tables[this.segment.units.indexOf(unit)]!));
    }
    if (first.role !== 'merge') return;
    for (const input of this.inputs) input.executors.close();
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
