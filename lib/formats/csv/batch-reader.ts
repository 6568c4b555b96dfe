import { BATCH_ROWS } from '../../base/thresholds.js';
import type { Batch } from '../../batch/batch.js';
import type { Schema } from '../../batch/schema.js';
import { isWellFormed } from '../../codec/text.js';
import { DAY_FIRST, MONTH_FIRST, RAGGED, RAGGED_UNREAD, UNDECIDED } from '../../wasm/codes.js';
import type { CsvSyntax } from '../../wasm/kernels.js';
import { MOST_COLUMNS, STRIDE } from '../../wasm/layout.js';
import { LineWindow } from '../line-window.js';
import type { PieceText } from '../piece-text.js';
import type { ReadFormat } from '../types.js';
import type { Column, Dialect } from './dialect.js';
import type { CsvSettings } from './options.js';
import { byteOf } from './row-scanner.js';

const ORDERS = { dmy: DAY_FIRST, mdy: MONTH_FIRST, ymd: UNDECIDED };

/** A unit's bytes as a little-endian number, and how many there are. */
function packed(unit = ''): [bytes: bigint, length: number] {
  const bytes = Buffer.alloc(8);
  const length = bytes.write(unit);
  return [bytes.readBigInt64LE(), length];
}

/** Has kernels cut a piece's rows into a batch, with a column for each of the file's, and give the cells their types. */
export class CsvBatchReader {
  readonly schema: Schema;
  readonly window: LineWindow;
  private readonly first: number;
  private readonly syntax: CsvSyntax;
  private readonly typed: Column[];
  private readonly nulls: { text: number; length: number }[];

  /** `columns` are the dialect's, without the spare ones. */
  constructor(
    readonly batch: Batch,
    text: PieceText,
    { delimiter, quote, trim, comment = '', escape, ragged, arrays, columns: all }: Dialect,
    private readonly columns: Column[],
    { settings, maxRecordSize }: ReadFormat,
    wantedFields: readonly string[] | undefined,
  ) {
    const first = (this.first = batch.addColumns(columns.length));
    const items = columns.map(({ cell }): Schema => ({ kind: 'cell', column: first + cell * STRIDE, isSliced: true }));
    this.schema = arrays
      ? { kind: 'array', items }
      : { kind: 'object', names: columns.map(({ field }) => field), items };
    this.window = new LineWindow(batch, text, maxRecordSize);
    const readsExtras = !wantedFields?.every((name) => columns.some(({ field }) => field === name));
    this.syntax = [
      ragged ? (readsExtras ? RAGGED : RAGGED_UNREAD) : all.length - columns.length,
      byteOf(delimiter),
      byteOf(quote),
      Number(trim),
      byteOf(escape),
      batch.place(Buffer.from(comment)),
      Buffer.byteLength(comment),
    ];
    this.typed = columns.filter(({ type }) => type !== 'string');
    // A cell is trimmed before it is compared with these.
    const nulls = ((settings as CsvSettings).nulls ?? []).filter((text) => text === text.trim() && isWellFormed(text));
    this.nulls = nulls.map((text) => ({ text: batch.place(Buffer.from(text)), length: Buffer.byteLength(text) }));
  }

  static suits({ delimiter, columns }: Dialect, { settings }: ReadFormat): boolean {
    const hasExactTimes = (settings as CsvSettings).exactTimes && columns.some(({ type }) => type === 'date');
    return Buffer.byteLength(delimiter) === 1 && columns.length < MOST_COLUMNS && !hasExactTimes;
  }

  /** Returns how many rows. With none, the row at `position` must go the general way. `unitOf` counts the typed columns. */
  fill(position: number, dropsFiner: boolean, unitOf: (at: number) => string | undefined): number {
    const { batch, window, first } = this;
    const { kernels } = batch;
    if (!window.moveTo(position)) return 0;
    batch.clear();
    const count = kernels.splitCsv(
      window.addressOf(position),
      window.end,
      BATCH_ROWS,
      first,
      this.columns.length,
      ...this.syntax,
    );
    if (count === 0) return 0;
    for (const [at, { cell, type, decimal, dateOrder }] of this.typed.entries()) {
      const column = first + cell * STRIDE;
      for (const { text, length } of this.nulls) kernels.readNulls(column, count, text, length);
      if (type === 'number')
        kernels.readNumbers(column, count, decimal?.charCodeAt(0) ?? UNDECIDED, ...packed(unitOf(at)));
      else if (type === 'boolean') kernels.readBooleans(column, count);
      else kernels.readDates(column, count, dateOrder ? ORDERS[dateOrder] : UNDECIDED, Number(dropsFiner));
    }
    return count;
  }
}
