import { types } from 'node:util';
import { BATCH_ROWS, BATCH_WINDOW } from '../base/thresholds.js';
import { sourceText } from '../codec/source-text.js';
import { isWellFormed, NATIVE_WRITE_LENGTH } from '../codec/text.js';
import { DATE_CELL, FALSE_CELL, NULL_CELL, NUMBER_CELL, TEXT_CELL, TRUE_CELL } from '../wasm/codes.js';
import { ROW_LINES, STRIDE, WINDOWS } from '../wasm/layout.js';
import type { Batch } from './batch.js';
import { cellsFrom, type Schema } from './schema.js';

/** Its texts fit the window, whatever is there already. */
const LONGEST_ROW = BATCH_WINDOW / 4;

/** Makes rows of records that have one shape, and hold only text, numbers, dates, booleans and nulls. */
export class RecordRows {
  count = 0;
  readonly schema: Schema;
  private readonly first: number;
  /** Unset for arrays. */
  private readonly names: string[] | undefined;
  private readonly width: number;
  private textEnd = WINDOWS;
  private textLimit = 0;

  /** `model` gives the shape. */
  constructor(
    private readonly batch: Batch,
    model: object,
  ) {
    const names = (this.names = Array.isArray(model) ? undefined : Object.keys(model));
    this.width = (names ?? (model as unknown[])).length;
    this.first = batch.addColumns(this.width);
    const items = cellsFrom(this.first, batch.isOverfull ? 0 : this.width);
    this.schema = names ? { kind: 'object', names, items } : { kind: 'array', items };
  }

  get isFull(): boolean {
    return this.count === BATCH_ROWS || this.textEnd + LONGEST_ROW > WINDOWS + BATCH_WINDOW;
  }

  /** Returns false if the record cannot be a row. */
  add(record: unknown, line: number): boolean {
    if (typeof record !== 'object' || record === null) return false;
    const start = this.textEnd;
    this.textLimit = start + LONGEST_ROW;
    const isBare = (record as { toJSON?: unknown }).toJSON === undefined && sourceText(record) === undefined;
    if (!isBare || !(this.names ? this.setFields(record, this.names) : this.setItems(record))) {
      this.textEnd = start;
      return false;
    }
    this.batch.setInt(ROW_LINES, this.count++, line);
    return true;
  }

  /** The rows stay in the batch until another is added. Returns how many they are. */
  takeAll(): number {
    const { count } = this;
    this.count = 0;
    this.textEnd = WINDOWS;
    return count;
  }

  private setFields(record: object, names: string[]): boolean {
    if (Object.getPrototypeOf(record) !== Object.prototype) return false;
    let at = 0;
    // V8 reads fields fastest inside `for in`.
    for (const name in record) {
      const cell = this.first + at * STRIDE + this.count;
      if (name !== names[at++] || !this.setCell(cell, (record as Record<string, unknown>)[name])) return false;
    }
    return at === names.length;
  }

  private setItems(record: object): boolean {
    if (!Array.isArray(record) || record.length !== this.width) return false;
    for (let at = 0; at < record.length; at++) {
      if (!this.setCell(this.first + at * STRIDE + this.count, record[at])) return false;
    }
    return true;
  }

  private setCell(cell: number, value: unknown): boolean {
    const { kinds, numbers } = this.batch;
    if (typeof value === 'string') return this.setText(cell, value);
    if (typeof value === 'number') {
      kinds[cell] = NUMBER_CELL;
      numbers[cell] = value;
    } else if (typeof value === 'boolean' || value === null) {
      kinds[cell] = value === null ? NULL_CELL : value ? TRUE_CELL : FALSE_CELL;
    } else {
      if (!isPlainDate(value)) return false;
      kinds[cell] = DATE_CELL;
      numbers[cell] = value.getTime();
    }
    return true;
  }

  private setText(cell: number, text: string): boolean {
    const { batch, textEnd: start } = this;
    const { bytes } = batch;
    let { length } = text;
    if (start + length * 3 > this.textLimit) return false;
    let bits = length < NATIVE_WRITE_LENGTH ? 0 : 0x80;
    for (let at = 0; at < length && bits < 0x80; at++) bits |= bytes[start + at] = text.charCodeAt(at);
    if (bits >= 0x80) {
      if (!isWellFormed(text)) return false;
      length = bytes.write(text, start);
    }
    batch.setSpan(cell, TEXT_CELL, start, length);
    this.textEnd = start + length;
    return true;
  }
}

function isPlainDate(value: unknown): value is Date {
  if (!(value instanceof Date) || !types.isDate(value)) return false;
  const { toJSON, toISOString } = Date.prototype as unknown as Record<string, unknown>;
  const isAsMade = (value.toJSON as unknown) === toJSON && (value.toISOString as unknown) === toISOString;
  return isAsMade && !Number.isNaN(value.getTime());
}
