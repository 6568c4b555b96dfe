// One task of one phase: the local engine's segment runner, between Spark's input and output.
import { tmpdir } from 'node:os';
import { deserialize, serialize } from 'node:v8';
import {
  Account,
  asBuffer,
  BATCH_RECORDS,
  columnsTakenBy,
  createFramer,
  formatOf,
  fragileOrder,
  type Framer,
  free,
  type JoinRun,
  type Needs,
  type PackedRecords,
  type ReadFormat,
  SegmentRunner,
  type ShuffleSpec,
  SpillwayError,
  TaskChannel,
  type TaskEnd,
  type TaskEvent,
  type TaskInput,
  type Unit,
  type UnitSpec,
  type Warning,
  unitsMet,
} from '../lib/api/engine.js';
import { receiveBlocks, sendBlocks } from './blocks.js';
import type { Examples } from './examples.js';
import { type Channel, clusterFailed } from './frames.js';
import { rowGroupReader } from './parquet.js';
import type { Phase } from './phases.js';
import { type PhaseOrder, type Split, Tag } from './protocol.js';
import { DriverReporter, TaskFailure } from './reporter.js';
import { piecesOf, type Reading, sourcesOf, type SplitSource } from './splits.js';

const CREDIT_BYTES = 2 * 1024 * 1024;

/** Records that wait between two phases for their numbers. */
type HeldRecords = PackedRecords & { split?: Split };

export interface PhaseAnswer {
  /** How many records it gave. */
  records: number;
  /** It never saw a field that a stage names. */
  missesField: boolean;
  /** The most memory that the process has held, in bytes. */
  peakMemory: number;
}

/** Unwinds a task that has found what it was asked for. */
class LayoutFound extends Error {}

export class PhaseTask {
  private readonly reporter: DriverReporter;
  private readonly runner: SegmentRunner;
  private readonly first: Unit;
  private readonly last: Unit;
  private readonly mergesFrom: ShuffleSpec | undefined;
  private readonly framer: Framer | undefined;
  private readonly columnOrder: readonly string[] | undefined;
  private layout: unknown;
  private examples: Examples | undefined;
  private hasText = false;
  private sequence = 0;

  constructor(
    private readonly phase: Phase,
    units: UnitSpec[],
    private readonly order: PhaseOrder,
    private readonly channel: Channel,
    missedVariables: Set<string>,
    private readonly needs?: Needs[],
  ) {
    const first = (this.first = phase.units[0]);
    const last = (this.last = phase.units[phase.units.length - 1]);
    this.reporter = new DriverReporter(phase.units, order, missedVariables);
    this.layout = order.layout ?? undefined;
    this.columnOrder = fragileOrder(order.heads?.flatMap((head) => head?.columns ?? []));
    this.framer = last.operation.kind === 'format' ? createFramer(last.operation.format) : undefined;

    const taskBudget = Account.open(order.memory).handle.budget;
    const specOf = ({ shuffle }: Unit): ShuffleSpec => {
      const { memory, tmpDir = order.tmpDir ?? tmpdir(), maxDisk = Infinity } = shuffle!.settings;
      const account = Account.open(memory);
      if (memory === undefined) account.handle.budget = taskBudget;
      const { runRecords, blockRecords } = shuffle!.settings;
      const place = { tmpDir, prefix: 'spillway-', maxDisk };
      return { account: account.claimShare().handle, sharers: 1, place, runRecords, blockRecords };
    };
    this.mergesFrom = first.role === 'merge' ? specOf(first) : undefined;
    const collectsInto = last.role === 'collect' ? specOf(last) : undefined;
    const limits = { batchSize: order.findsLayout ? 1 : BATCH_RECORDS, creditBytes: CREDIT_BYTES };
    this.runner = new SegmentRunner(
      { ...limits, units, mergesFrom: this.mergesFrom, collectsInto, keepsLines: true },
      true,
    );
  }

  async run(): Promise<PhaseAnswer> {
    const { channel, reporter, last } = this;
    await this.framer?.prepare?.();
    await this.takeInput();
    try {
      const { runs, fields } = this.runner.finish();
      reporter.report.fields = fields;
      reporter.report.keyTypes = (runs as JoinRun[]).find(({ keyTypes }) => keyTypes)?.keyTypes;
      const limit = last.operation.kind === 'sort' ? last.operation.limit : undefined;
      if (last.role === 'collect') sendBlocks(channel, runs, this.order.ranges ?? 1, limit);
    } catch (error) {
      reporter.split = undefined;
      throw reporter.failure({ unit: this.phase.units.length - 1, error });
    }
    // A part without records still gets the header that the others have.
    if (this.layout !== undefined) this.writeText(Buffer.alloc(0));
    if (this.framer) {
      const columns = columnsTakenBy(last.step);
      channel.write(Tag.text, this.framer.close(!this.hasText, columns?.areCertain ? columns.names : undefined));
    }
    const { counts, fields } = reporter.report;
    channel.write(Tag.report, serialize(reporter.report));
    return {
      records: counts[counts.length - 1].out,
      missesField: fields.some((field) => field !== undefined && field.unseen.length > 0),
      peakMemory: process.resourceUsage().maxRSS * 1024,
    };
  }

  /** Nothing if this task has no output. */
  async findLayout(examples: Examples | undefined): Promise<unknown> {
    this.examples = examples;
    try {
      await this.takeInput();
    } catch (error) {
      if (examples ? examples.answer.progress < 1 : this.layout === undefined) throw error;
    }
    return examples?.answer ?? this.layout;
  }

  private async takeInput(): Promise<void> {
    const { first, mergesFrom, channel, reporter } = this;
    try {
      if (first.operation.kind === 'parse') return await this.readFiles(first.operation.format);
      if (!mergesFrom) return await this.readHeldRecords();
      const store = { ...mergesFrom, account: new Account(mergesFrom.account) };
      await this.push(receiveBlocks(channel, this.order, this.phase.inputs.length, store), 0);
    } catch (error) {
      const hasNoStage = error instanceof SpillwayError && error.code === 'SPILLWAY_CLUSTER_FAILED';
      if (error instanceof TaskFailure || hasNoStage) throw error;
      // A cutter counts lines from the start of its split.
      const line = error instanceof SpillwayError ? error.line : undefined;
      reporter.firstLine = 0;
      throw reporter.failure({ unit: 0, error, line });
    }
  }

  private async readFiles(format: ReadFormat): Promise<void> {
    const { reporter } = this;
    const { heads, phase, tops } = this.order;
    const shared: Reading['shared'] = { csvFields: heads?.[phase]?.csvFields };
    const reading = { format, shared, tops, warn: (warning: Warning) => reporter.warn(0, warning) };
    const cut = formatOf(format).isColumnar
      ? rowGroupReader(heads![phase]!)
      : (source: SplitSource) => piecesOf(source, reading);
    for (const source of sourcesOf(this.channel)) {
      reporter.split = source.split;
      let nextLine = 1;
      for await (const piece of cut(source)) {
        const { body, firstLine = nextLine } = piece;
        // Records that come parsed have their lines already.
        reporter.firstLine = body.kind === 'parsed' ? 0 : firstLine;
        const input = body.kind === 'parsed' ? { ...body, kind: 'records' as const, weight: 0 } : body;
        nextLine = firstLine + (await this.push(input, body.kind === 'block' ? body.bytes.length : piece.inputBytes));
      }
      if (source.split.end !== undefined) reporter.report.splits.push({ split: source.split, lineCount: nextLine - 1 });
    }
    reporter.report.numberUnits = unitsMet(format.settings);
    reporter.report.marks = [...(shared.csvMarks ?? []), ...Object.values(tops ?? {}).flatMap(({ marks }) => marks)];
  }

  private async readHeldRecords(): Promise<void> {
    for (const payload of this.channel.payloads()) {
      const held = deserialize(payload) as HeldRecords;
      this.reporter.split = held.split;
      await this.push(held, payload.length);
    }
  }

  /** Returns how many lines the input held. */
  private async push(input: TaskInput, inputBytes: number): Promise<number> {
    const { reporter, layout, columnOrder } = this;
    const firstIndex = (this.order.firstIndex ?? 0) + reporter.report.counts[0].in;
    let end: TaskEnd | undefined;
    let failure: { error: unknown } | undefined;
    // Events also come from a timer, where an error could reach nobody.
    const events: TaskChannel = new TaskChannel(Infinity, (event) => {
      try {
        if (event.kind === 'end') end = event;
        else this.receive(event);
      } catch (error) {
        failure = { error };
        events.cancel();
      }
    });
    const headers = this.order.heads?.map((head) => head?.columns ?? []);
    const place = { sequence: this.sequence++, partition: this.order.task };
    const task = { ...place, input, inputBytes, firstIndex, layout, columnOrder, headers, needs: this.needs };
    await this.runner.run(task, events);
    if (failure) throw failure.error;
    reporter.count(end!);
    return end!.lineCount;
  }

  private receive(event: TaskEvent): void {
    const { reporter } = this;
    if (event.kind === 'fault') {
      reporter.skip(event.fault);
    } else if (event.kind === 'warning') {
      reporter.warn(event.unit, { ...event, line: reporter.lineOf(event.line) });
    } else if (event.kind === 'packed') {
      const lines = event.lines?.map((line) => reporter.firstLine + line);
      this.channel.write(Tag.records, serialize({ ...event, lines, split: reporter.split } satisfies HeldRecords));
      free(event.bytes);
    } else if (event.kind === 'text' && event.sample) {
      if (!this.examples) throw clusterFailed('The job gave records, though it gave none when its schema was learned');
      this.examples.add(event.bytes);
      if (this.examples.answer.progress >= 1) throw new LayoutFound();
    } else if (event.kind === 'text') {
      this.layout ??= event.layout;
      if (this.order.findsLayout) throw new LayoutFound();
      this.writeText(asBuffer(event.bytes));
      free(event.bytes);
    }
  }

  private writeText(text: Buffer): void {
    const framer = this.framer!;
    const framed = this.hasText ? (framer.more?.(text) ?? text) : framer.open(text, this.layout);
    if (framed.length > 0) this.channel.write(Tag.text, framed);
    this.hasText = true;
  }
}
