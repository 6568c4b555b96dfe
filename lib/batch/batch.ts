// A batch is up to a few thousand rows, column by column, in an arena where kernels work on them. Readers and merges fill it;
// collectors and writers take it. lib/wasm/layout.ts has where its parts lie, and codes.ts the kinds of its cells.
import { ByteReader, type ByteSource, ByteWriter, viewOf } from '../base/bytes.js';
import { LF } from '../base/line-ends.js';
import { untyped } from '../base/numbers.js';
import { TextRuns } from '../base/text-runs.js';
import { parseJsonText } from '../codec/json-parse.js';
import { type Header, writeNames } from '../codec/shapes.js';
import { parseKeepingText } from '../codec/source-text.js';
import { readUtf8 } from '../codec/text.js';
import { readValue } from '../codec/value.js';
import { Arena, ArenaPool } from '../wasm/arena.js';
import {
  DATE_CELL,
  JSON_CELL,
  MISSING,
  NULL_CELL,
  NUMBER_CELL,
  STORED_CELL,
  TEXT_CELL,
  TRUE_CELL,
} from '../wasm/codes.js';
import type { Kernels } from '../wasm/kernels.js';
import {
  CELLS,
  MOST_COLUMNS,
  HEADERS,
  HEAP,
  HEAP_END,
  KINDS,
  ODD_ROWS,
  PLAN_BYTES,
  PLANS,
  SELECTION,
  STRIDE,
  TABLE,
  WINDOW_STRIDE,
  WINDOWS,
} from '../wasm/layout.js';

const pool: ArenaPool<Batch> = new ArenaPool(() => new Batch());

export class Batch implements ByteSource {
  // The views are replaced when the arena grows.
  bytes!: Buffer;
  view!: DataView;
  /** By cell, whose number is its column's plus its row. */
  kinds!: Uint8Array;
  numbers!: Float64Array;
  /** Two numbers a cell: its start and its length. */
  spans!: Int32Array;
  /** Columns or plans were asked for that there was no room for. */
  isOverfull = false;
  private readonly arena = new Arena();
  readonly kernels: Kernels = this.arena.kernels;
  private oddRows!: Uint8Array;
  private texts!: TextRuns;
  private readonly reader = new ByteReader();
  private headers: readonly Header[] = [];
  private used = { columns: 0, planBytes: 0 };
  private kept = this.used;

  constructor() {
    this.growTo(TABLE);
  }

  /** Nothing where there are no kernels. */
  static take(): Batch | undefined {
    return pool.take();
  }

  giveBack(): void {
    this.kept = { columns: 0, planBytes: 0 };
    this.reset();
    pool.giveBack(this);
  }

  /** The columns and plans so far outlast `reset`. */
  keep(): void {
    this.kept = this.used;
  }

  /** Forgets a task's columns and plans. */
  reset(): this {
    this.used = this.kept;
    this.isOverfull = false;
    return this;
  }

  /** Call before each filling. */
  clear(): void {
    this.view.setInt32(HEAP_END, HEAP, true);
    this.oddRows.fill(0);
    this.texts.forget();
  }

  /** Returns the first. Each of the others is STRIDE past the one before. */
  addColumns(count = 1): number {
    const { columns } = this.used;
    if ((this.isOverfull ||= columns + count > MOST_COLUMNS)) return 0;
    this.used = { ...this.used, columns: columns + count };
    return columns * STRIDE;
  }

  /** Copies something for kernels to read, and returns its address. */
  place(plan: Uint8Array | Int32Array): number {
    const { planBytes } = this.used;
    if ((this.isOverfull ||= planBytes + plan.byteLength > PLAN_BYTES)) return PLANS;
    this.bytes.set(new Uint8Array(plan.buffer, plan.byteOffset, plan.byteLength), PLANS + planBytes);
    this.used = { ...this.used, planBytes: planBytes + plan.byteLength };
    return PLANS + planBytes;
  }

  /** For cells of stored values. */
  useHeaders(headers: readonly Header[]): void {
    this.headers = headers;
    headers.forEach(({ names }, at) => {
      const out = new ByteWriter();
      writeNames(out, names);
      this.view.setInt32(HEADERS + at * 4, this.place(out.take(0)), true);
    });
  }

  /** Copies input to one of the two windows, with a line end after it, and returns its address. */
  loadWindow(input: Uint8Array, which = 0): number {
    const start = WINDOWS + which * WINDOW_STRIDE;
    this.bytes.set(input, start);
    this.view.setUint16(start + input.length, LF, true);
    return start;
  }

  growTo(length: number): void {
    if (length <= this.arena.bytes.length) return;
    // Growing costs as much as thousands of rows, and pages take no real memory until they are written.
    this.arena.growTo(length + Math.floor(length / 2));
    this.bytes = this.arena.bytes;
    this.view = viewOf(this.bytes);
    this.texts = new TextRuns(this.bytes);
    this.oddRows = new Uint8Array(this.bytes.buffer, ODD_ROWS, STRIDE);
    this.kinds = new Uint8Array(this.bytes.buffer, KINDS);
    this.numbers = new Float64Array(this.bytes.buffer, CELLS);
    this.spans = new Int32Array(this.bytes.buffer, CELLS);
  }

  /** One of the numbers that kernels leave, or the one for a row. */
  intAt(address: number, row = 0): number {
    return this.view.getInt32(address + row * 4, true);
  }

  setInt(address: number, row: number, value: number): void {
    this.view.setInt32(address + row * 4, value, true);
  }

  /** Closes the gaps between the rows that are listed at SELECTION. Returns where they now start. */
  keepRows(count: number): number {
    this.kernels.keepRows(count, this.kept.columns * STRIDE, this.used.columns * STRIDE);
    return this.intAt(SELECTION);
  }

  isOdd(row: number): boolean {
    return this.oddRows[row] !== 0;
  }

  markOdd(row: number): void {
    this.oddRows[row] = 1;
  }

  /** The first odd row from `from` on, or else `to`. */
  nextOdd(from: number, to: number): number {
    return this.kernels.nextOdd(from, to);
  }

  startOf(cell: number): number {
    return this.spans[cell * 2];
  }

  endOf(cell: number): number {
    return this.spans[cell * 2] + this.spans[cell * 2 + 1];
  }

  setSpan(cell: number, kind: number, start: number, length: number): void {
    this.kinds[cell] = kind;
    this.spans[cell * 2] = start;
    this.spans[cell * 2 + 1] = length;
  }

  numberAt(cell: number): number {
    return untyped(this.numbers[cell]);
  }

  valueAt(cell: number): unknown {
    const kind = this.kinds[cell];
    if (kind === TEXT_CELL) return readUtf8(this.bytes, this.startOf(cell), this.endOf(cell));
    if (kind === NUMBER_CELL) return this.numberAt(cell);
    if (kind === DATE_CELL) return new Date(this.numbers[cell]);
    if (kind < NUMBER_CELL) return kind === MISSING ? undefined : kind === NULL_CELL ? null : kind === TRUE_CELL;
    if (kind >= STORED_CELL) return readValue(this.reader.moveTo(this, this.startOf(cell)), this.headers);
    const text = this.bytes.toString('utf8', this.startOf(cell), this.endOf(cell));
    return kind === JSON_CELL ? parseJsonText(text, true) : parseKeepingText(text);
  }

  /** Faster where many cells of a row are text, but a long text keeps a few kilobytes alive. */
  sliceAt(cell: number): unknown {
    return this.kinds[cell] === TEXT_CELL ? this.texts.text(this.startOf(cell), this.endOf(cell)) : this.valueAt(cell);
  }
}
