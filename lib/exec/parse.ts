// The start of a segment that parses a piece.
import type { SpillwayError } from '../base/errors.js';
import type { Message } from '../base/message.js';
import type { Batch } from '../batch/batch.js';
import type { Schema } from '../batch/schema.js';
import { createParser } from '../formats/formats.js';
import type { Body, Filling, ParseSink, ReadFormat } from '../formats/types.js';
import { Halt, type Reporter } from '../task/reporter.js';
import { type Consumer, takesBatches, type Wait } from '../task/task.js';
import { BatchPipe } from './batch-pipe.js';
import { pushRecords, SourceGate, Unparsed } from './inputs.js';

/** Few enough that parsed records die young, and enough that the checks between batches cost nothing. */
const PARSE_BATCH = 256;

/** Returns how many lines the piece held. */
export async function pushParsed(body: Body, format: ReadFormat, reporter: Reporter, next: Consumer): Promise<number> {
  const sink = new QueueingSink(reporter, next);
  const parser = await createParser(body, format, reporter.needs.given);
  try {
    for (let more = true; more;) {
      let failure: Halt | undefined;
      try {
        more = parser.parse(sink, PARSE_BATCH);
      } catch (error) {
        failure = haltAt(error, reporter);
      }
      await sink.passOn();
      if (failure) throw failure;
      const wait = reporter.attempt.channel.ready();
      if (wait) await wait;
    }
  } finally {
    sink.close();
  }
  return parser.lineCount;
}

function haltAt(error: unknown, reporter: Reporter): Halt {
  return new Halt({ ...reporter.halt(error).fault, line: (error as SpillwayError).line });
}

/** Holds what one call of a parser gives, since a parser cannot wait. */
class QueueingSink implements ParseSink {
  readonly mayTakeRows: boolean;
  private records: unknown[] = [];
  private lines: number[] = [];
  private filling: Filling | undefined;
  private pipe: BatchPipe | undefined;
  private readonly gate: SourceGate;

  constructor(
    private readonly reporter: Reporter,
    private readonly next: Consumer,
  ) {
    this.gate = new SourceGate(reporter, next);
    this.mayTakeRows = takesBatches(next);
  }

  get wantedFields(): string[] | undefined {
    const fields = this.reporter.needs.given?.fields;
    return fields && [...fields.keys()];
  }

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

  openPipe(describe: (batch: Batch) => Schema): BatchPipe | undefined {
    const { reporter, next } = this;
    function count(rows: number): void {
      reporter.in += rows;
      reporter.out += rows;
    }
    return (this.pipe = BatchPipe.open(describe, { next, place: reporter.attempt, count }));
  }

  rows(filling: Filling): void {
    this.filling = filling;
  }

  async passOn(): Promise<void> {
    const { records, lines, filling } = this;
    this.filling = undefined;
    if (records.length > 0) {
      this.records = [];
      this.lines = [];
      await pushRecords(records, lines, this.reporter.attempt, this.gate);
    }
    if (filling) await this.pipe!.deliver(filling.count, filling.firstLine, (row) => this.giveOdd(filling, row));
  }

  close(): void {
    this.pipe?.close();
  }

  private giveOdd(filling: Filling, row: number): Wait {
    try {
      filling.parseRow(row);
    } catch (error) {
      throw haltAt(error, this.reporter);
    }
    if (this.records.length === 0) return undefined;
    this.reporter.attempt.line = this.lines.pop()!;
    return this.gate.push(this.records.pop());
  }
}
