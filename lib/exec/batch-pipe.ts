// Gives a batch's rows to a consumer. A row that it cannot take goes as a record, and keeps its place.
import { Batch } from '../batch/batch.js';
import type { FieldTree } from '../batch/field-tree.js';
import { Rows } from '../batch/rows.js';
import { fieldTreesOf, type Schema } from '../batch/schema.js';
import { type Consumer, type RowConsumer, takesBatches, type Wait } from '../task/task.js';

/** Checking JSON before it is parsed after all pays only while less than this part of it is. */
const MOST_PARSED_PART = 0.75;
const FEWEST_JUDGED = 64;

export interface PipeEnds {
  next: Consumer;
  /** Has the line of the record in hand. */
  place: { line: number };
  /** Hears of the rows that go on. */
  count(rows: number): void;
}

export class BatchPipe {
  /** The consumer has no use for rows, though they still become its records. */
  isRefused = false;
  readonly rows: Rows;
  private readonly trees: FieldTree[];
  private consumer: RowConsumer | undefined;
  private isSettled = false;
  private row = 0;

  private constructor(
    readonly batch: Batch,
    private readonly isBorrowed: boolean,
    schema: Schema,
    private readonly ends: PipeEnds,
  ) {
    this.rows = new Rows(batch, schema, ends.place);
    this.trees = fieldTreesOf(schema);
  }

  /** `describe` adds the source's columns. Nothing where there are no kernels. */
  static open(describe: (batch: Batch) => Schema, ends: PipeEnds): BatchPipe | undefined {
    const borrowed = takesBatches(ends.next) ? ends.next.openBatch?.() : undefined;
    const batch = borrowed ?? Batch.take();
    return batch && new BatchPipe(batch, batch === borrowed, describe(batch), ends);
  }

  /** Call before each filling. Returns false if the batch has no room for all that is wanted of it. */
  prepare(): boolean {
    const { next } = this.ends;
    const taker = takesBatches(next) ? next : undefined;
    if (!this.isSettled && (taker?.isReady !== false || !this.consumer)) {
      this.isSettled = taker?.isReady !== false;
      const bound = taker?.bind(this.rows);
      for (const tree of this.trees) tree.place();
      this.isRefused = this.isSettled && !bound;
      this.consumer = bound ?? { pushRow: (row) => next.push(this.rows.recordAt(row)) };
    }
    return !this.batch.isOverfull;
  }

  /** `giveOdd` deals with a row that no kernel could read. */
  async deliver(count: number, firstLine: number, giveOdd: (row: number) => Wait): Promise<void> {
    const { rows, trees } = this;
    rows.firstLine = firstLine;
    this.row = rows.wholeCount = 0;
    for (const tree of trees) tree.unpack(count);
    for (let wait; (wait = this.advance(count, giveOdd));) {
      try {
        this.consumer!.flush?.();
      } catch (error) {
        // Whoever is waited for may still read the batch.
        await wait.catch(() => undefined);
        throw error;
      }
      await wait;
    }
    const isWasted = count >= FEWEST_JUDGED && rows.wholeCount > count * MOST_PARSED_PART;
    if (isWasted && this.isSettled && trees.some((tree) => tree.isUnchecked)) this.isRefused = true;
  }

  close(): void {
    if (!this.isBorrowed) this.batch.giveBack();
  }

  private advance(count: number, giveOdd: (row: number) => Wait): Wait {
    const { batch } = this;
    const consumer = this.consumer!;
    for (consumer.flush?.(); this.row < count; consumer.flush?.()) {
      let wait: Wait;
      if (batch.isOdd(this.row)) {
        this.rows.wholeCount++;
        wait = giveOdd(this.row++);
      } else {
        wait = this.pushRows(consumer, batch.nextOdd(this.row, count));
      }
      if (wait !== undefined) return wait;
    }
    return undefined;
  }

  private pushRows(consumer: RowConsumer, to: number): Wait {
    const { rows, ends, row: from } = this;
    this.row = to;
    if (consumer.pushRows) {
      ends.count(to - from);
      return void consumer.pushRows(from, to);
    }
    for (let row = from; row < to; row++) {
      ends.count(1);
      rows.enter(row);
      const wait = consumer.pushRow(row);
      if (wait === undefined) continue;
      this.row = row + 1;
      return wait;
    }
    return undefined;
  }
}
