// The starts of a segment: each pushes one task's input into the first consumer.
import { readValues } from '../codec/value.js';
import type { SpillwayError } from '../errors.js';
import { createParser } from '../formats/parser.js';
import type { ScannedRow } from '../formats/scanned-row.js';
import type { FileRange, ParseSink, ReadFormat, TextBlock, TotalsSink } from '../formats/types.js';
import { Collector } from './collector.js';
import { Halt, type Tally, type Work } from './tally.js';
import type { Consumer, PackedRecords, Wait } from './task.js';

/** Few enough that parsed records die young, and enough that the checks between batches cost nothing. */
const PARSE_BATCH = 256;

export function unpack({ bytes, count }: PackedRecords): unknown[] {
  return readValues(bytes, count);
}

export async function pushRecords(
  records: unknown[],
  lines: number[] | undefined,
  work: Work,
  next: Consumer,
): Promise<void> {
  let at = 0;
  // The loop is kept out of the async function, whose variables live on the heap.
  const pushUntilWait = (): Wait => {
    for (let index = at; index < records.length; index++) {
      if (lines !== undefined) work.line = lines[index];
      const wait = next.push(records[index]);
      if (wait === undefined) continue;
      at = index + 1;
      return wait;
    }
    return undefined;
  };
  for (let wait; (wait = pushUntilWait());) await wait;
}

/** Stands in a batch for input that could not be parsed, so that faults keep their order among records. */
class Unparsed {
  constructor(
    readonly error: SpillwayError,
    readonly rawText: string,
  ) {}
}

/** Counts a source's records, and keeps back those that cannot go on. */
export class SourceGate implements Consumer {
  constructor(
    private readonly tally: Tally,
    private readonly next: Consumer,
  ) {}

  push(record: unknown): Wait {
    const { tally } = this;
    tally.in++;
    if (record instanceof Unparsed) return tally.reject(record.error, record.rawText);
    if (record === null || record === undefined) {
      tally.skipNull();
      return undefined;
    }
    tally.out++;
    return this.next.push(record);
  }
}

class BatchSink implements ParseSink {
  records: unknown[] = [];
  lines: number[] = [];

  constructor(protected readonly tally: Tally) {}

  record(value: unknown, line: number): void {
    const { records, lines } = this;
    // With `push`, each new array's change from numbers to objects would undo V8's compiled code.
    records[records.length] = value;
    lines[lines.length] = line;
  }

  row(row: ScannedRow, line: number): void {
    this.record(row.toRecord(), line);
  }

  bad(error: SpillwayError, rawText: string, line: number): void {
    this.record(new Unparsed(error, rawText), line);
  }

  warn(code: string, message: string, line: number): void {
    this.tally.warn(code, message, line);
  }
}

/** A row is valid only for a moment, so with a projection everything goes to the collector at once. */
class DirectSink extends BatchSink {
  readonly totals: TotalsSink | undefined;
  private readonly collect: Consumer;

  constructor(
    tally: Tally,
    private readonly collector: Collector,
  ) {
    super(tally);
    this.collect = new SourceGate(tally, { push: (record) => void collector.pushNow(record) });
    const { totals } = collector;
    this.totals = totals && {
      takesStaged: () => totals.takesStaged(),
      staged(rows) {
        tally.in += rows.count;
        tally.out += rows.count;
        totals.staged(rows);
      },
    };
  }

  override record(value: unknown, line: number): void {
    this.tally.work.line = line;
    void this.collect.push(value);
  }

  override row(row: ScannedRow, line: number): void {
    const { tally } = this;
    tally.work.line = line;
    tally.in++;
    tally.out++;
    this.collector.pushRow(row);
  }

  override bad(error: SpillwayError, rawText: string, line: number): void {
    this.tally.work.line = line;
    this.tally.in++;
    this.tally.skip(error, rawText);
  }
}

/** Returns how many lines the piece held. */
export async function pushParsed(
  body: FileRange | TextBlock,
  format: ReadFormat,
  tally: Tally,
  next: Consumer,
): Promise<number> {
  const collector = next instanceof Collector && next.projection ? next : undefined;
  const sink = collector ? new DirectSink(tally, collector) : new BatchSink(tally);
  const gate = new SourceGate(tally, next);
  const parser = createParser(body, format, collector?.projection);
  for (let more = true; more;) {
    let failure: Halt | undefined;
    try {
      more = parser.parse(sink, PARSE_BATCH);
    } catch (error) {
      if (error instanceof Halt) throw error;
      failure = new Halt({ ...tally.halt(error).fault, line: (error as SpillwayError).line });
    }
    const { records, lines } = sink;
    if (records.length > 0) {
      sink.records = [];
      sink.lines = [];
      await pushRecords(records, lines, tally.work, gate);
    }
    if (failure) throw failure;
    const wait = tally.work.port.ready();
    if (wait) await wait;
  }
  return parser.lineCount;
}
