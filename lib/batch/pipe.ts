// Gives a batch's rows to whoever takes them. A row that no kernel takes goes as a record, and keeps its place.
import { BATCH_ROWS } from '../base/thresholds.js';
import type { Batch } from './batch.js';
import type { FieldTree } from './field-tree.js';
import { fieldTreesOf, type Schema } from './schema.js';

/** Takes rows from `from` on, and returns the first that it has left. If it takes none, that one must come as a record. */
export type TakeRows = (from: number, to: number) => number;

export interface BatchSink {
  /** The batch to fill in this task. Nothing if only records will do. */
  openBatch(): Batch | undefined;
  /** Until this is true, rows must come as records. */
  readonly isReady: boolean;
  /** Nothing if rows of this schema must all come as records. */
  bind(schema: Schema, batch: Batch): TakeRows | undefined;
}

const FEWEST_OFFERED = 16;

export class BatchPipe {
  /** The sink will take no row, so filling the batch is of no use to it. */
  isRefused = false;
  private take: TakeRows | undefined;
  private readonly trees: FieldTree[];
  /** A sink may work through all the rows that it is offered before it finds one to leave, so after that it gets few. */
  private offered = BATCH_ROWS;

  constructor(
    private readonly sink: BatchSink,
    private readonly batch: Batch,
    private readonly schema: Schema,
  ) {
    this.trees = fieldTreesOf(schema);
  }

  deliver(count: number, giveRecord: (row: number) => void): void {
    let row = 0;
    while (row < count && !this.isBound()) giveRecord(row++);
    if (row < count) for (const tree of this.trees) tree.unpack(count);
    while (row < count) {
      const to = this.batch.nextOdd(row, Math.min(count, row + this.offered));
      const stop = to > row ? this.take!(row, to) : row;
      this.offered = Math.min(BATCH_ROWS, 2 * (stop < to ? Math.max(FEWEST_OFFERED, stop - row) : this.offered));
      if (stop > row) row = stop;
      else giveRecord(row++);
    }
  }

  private isBound(): boolean {
    if (this.take !== undefined || this.isRefused || !this.sink.isReady) return this.take !== undefined;
    const take = this.sink.bind(this.schema, this.batch);
    for (const tree of this.trees) tree.place();
    this.isRefused = take === undefined || this.batch.isOverfull;
    if (!this.isRefused) this.take = take;
    return !this.isRefused;
  }
}

/** The same sink, with `count` called for the rows that it takes. */
export function countingRows(sink: BatchSink, count: (rows: number) => void): BatchSink {
  return {
    openBatch: () => sink.openBatch(),
    get isReady() {
      return sink.isReady;
    },
    bind(schema, batch) {
      const take = sink.bind(schema, batch);
      if (!take) return undefined;
      return (from, to) => {
        const stop = take(from, to);
        count(stop - from);
        return stop;
      };
    },
  };
}
