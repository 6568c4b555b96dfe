import { ROW_LINES } from '../wasm/layout.js';
import type { Batch } from './batch.js';
import { project, whole } from './projection.js';
import { type RecordBuilder, recordBuilder } from './record-builder.js';
import type { Schema } from './schema.js';
import type { Wanted } from './wanted.js';

/** Takes rows from `from` on, and returns the first that it has left. If it takes none, that one must come as a record. */
export type TakeRows = (from: number, to: number) => number;

/** In place of a row: the record in hand came as a record. */
export const NO_ROW = -1;

/** The rows that one task puts in a batch, filling after filling, and the records that they stand for. */
export class Rows {
  /** The line of this filling's first row. Negative if rows have no lines. */
  firstLine = -1;
  /** How many of this filling's rows have been needed as whole records. */
  wholeCount = 0;
  private buildWhole: RecordBuilder | undefined;

  /** `place` has the line of the record in hand. */
  constructor(
    readonly batch: Batch,
    readonly schema: Schema,
    private readonly place: { line: number },
  ) {}

  /** Call before anything that may report the row. */
  enter(row: number): void {
    if (this.firstLine >= 0) this.place.line = this.firstLine + this.batch.intAt(ROW_LINES, row);
  }

  recordAt(row: number): unknown {
    this.wholeCount++;
    return (this.buildWhole ??= recordBuilder(whole(this.schema)))(this.batch, row);
  }

  /** For a reader of just this part of each record. Nothing if it needs the record itself. */
  builderFor(wanted: Wanted | undefined): RecordBuilder | undefined {
    const projection = wanted && project(this.schema, wanted);
    return projection && recordBuilder(projection);
  }
}
