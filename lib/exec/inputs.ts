// The starts of a segment: each pushes one task's input into the first consumer.
import type { SpillwayError } from '../base/errors.js';
import type { Message } from '../base/message.js';
import { type BatchSink, countingRows } from '../batch/pipe.js';
import { readValues } from '../codec/value.js';
import { createParser } from '../formats/formats.js';
import type { FileRange, ParseSink, ReadFormat, TextBlock } from '../formats/types.js';
import { type Attempt, Halt, type Reporter } from '../task/reporter.js';
import { type BatchConsumer, type Consumer, type PackedRecords, takesBatches, type Wait } from '../task/task.js';

/** Few enough that parsed records die young, and enough that the checks between batches cost nothing. */
const PARSE_BATCH = 256;

export function unpack({ bytes, count }: PackedRecords): unknown[] {
  return readValues(bytes, count);
}

export async function pushRecords(
  records: unknown[],
  lines: number[] | undefined,
  attempt: Attempt,
  next: Consumer,
): Promise<void> {
  let at = 0;
  // The loop is kept out of the async function, whose variables live on the heap.
  const pushUntilWait = (): Wait => {
    for (let index = at; index < records.length; index++) {
      if (lines !== undefined) attempt.line = lines[index];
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
    private readonly reporter: Reporter,
    private readonly next: Consumer,
  ) {}

  push(record: unknown): Wait {
    const { reporter } = this;
    reporter.in++;
    if (record instanceof Unparsed) return reporter.reject(record.error, record.rawText);
    if (record === null || record === undefined) {
      reporter.skipNull();
      return undefined;
    }
    reporter.out++;
    return this.next.push(record);
  }
}

class RecordSink implements ParseSink {
  records: unknown[] = [];
  lines: number[] = [];

  constructor(protected readonly reporter: Reporter) {}

  record(value: unknown, line: number): void {
    const { records, lines } = this;
    // With `push`, each new array's change from numbers to objects would undo V8's compiled code.
    records[records.length] = value;
    lines[lines.length] = line;
  }

  bad(error: SpillwayError, rawText: string, line: number): void {
    this.record(new Unparsed(error, rawText), line);
  }

  warn(code: string, message: Message, line: number): void {
    this.reporter.warn(code, message, line);
  }
}

/** A batch is valid only for a moment, so the records between its rows go on at once too. */
class DirectSink extends RecordSink {
  readonly batches: BatchSink;
  private readonly gate: Consumer;

  constructor(reporter: Reporter, next: BatchConsumer) {
    super(reporter);
    this.gate = new SourceGate(reporter, { push: (record) => void next.pushNow(record) });
    this.batches = countingRows(next, (count) => {
      reporter.in += count;
      reporter.out += count;
    });
  }

  override record(value: unknown, line: number): void {
    this.reporter.attempt.line = line;
    void this.gate.push(value);
  }

  override bad(error: SpillwayError, rawText: string, line: number): void {
    this.reporter.attempt.line = line;
    this.reporter.in++;
    this.reporter.skip(error, rawText);
  }
}

/** Returns how many lines the piece held. */
export async function pushParsed(
  body: FileRange | TextBlock,
  format: ReadFormat,
  reporter: Reporter,
  next: Consumer,
): Promise<number> {
  const sink = takesBatches(next) ? new DirectSink(reporter, next) : new RecordSink(reporter);
  const gate = new SourceGate(reporter, next);
  const parser = createParser(body, format);
  for (let more = true; more;) {
    let failure: Halt | undefined;
    try {
      more = parser.parse(sink, PARSE_BATCH);
    } catch (error) {
      if (error instanceof Halt) throw error;
      failure = new Halt({ ...reporter.halt(error).fault, line: (error as SpillwayError).line });
    }
    const { records, lines } = sink;
    if (records.length > 0) {
      sink.records = [];
      sink.lines = [];
      await pushRecords(records, lines, reporter.attempt, gate);
    }
    if (failure) throw failure;
    const wait = reporter.attempt.channel.ready();
    if (wait) await wait;
  }
  return parser.lineCount;
}
