import { type Identity, writeIdentity } from '../../aggregators/count-distinct.js';
import type { Ranked } from '../../aggregators/top.js';
import type { KernelFold } from '../../aggregators/types.js';
import { type ByteSource, ByteWriter } from '../../base/bytes.js';
import { BATCH_ROWS, BATCH_WINDOW, LIST_PIECE_BYTES } from '../../base/thresholds.js';
import type { Batch } from '../../batch/batch.js';
import { HashTable } from '../../batch/hash-table.js';
import type { TakeRows } from '../../batch/rows.js';
import { columnOf, columnOfField, type Schema } from '../../batch/schema.js';
import { addKey, addStored, Template } from '../../batch/template.js';
import type { Header } from '../../codec/shapes.js';
import { writeValue } from '../../codec/value-writer.js';
import type { RunStore } from '../../shuffle/run-store.js';
import { MISSING, NULL_CELL, NUMBER_CELL, STORED_CELL, TRUE_CELL } from '../../wasm/codes.js';
import type { Aggregators } from '../../wasm/kernels.js';
import {
  KEY_OVERHEAD,
  LARGEST_CHUNK,
  LEFTOVERS,
  NO_COLUMN,
  OUT,
  OUT_COUNT,
  OUT_END,
  STRIDE,
  WINDOW_BYTES,
} from '../../wasm/layout.js';
import { type FoldSet, placeAggregators } from './fold-set.js';

/** Is given what an aggregator's kernel cannot add, such as a bigint, as the fold has read it. */
export type Leftover = (key: ByteSource, start: number, end: number, aggregator: number, read: unknown) => void;

/** The columns from which one filling is added. `nulls` says which rows an aggregator passes over. For one
 * that ranks it has the ranks, and the column after it the positions. */
interface Columns {
  key: number;
  inputs: { column: number; nulls: number }[];
}

/** Makes an aggregator's column for the rows from `from` on. Returns the first row that it has left. */
type Prepare = (from: number, to: number) => number;

/** Aggregators' states by key, in a table that kernels keep. Records become rows of the batch on their way in. */
export class StateTable {
  /** Of the task in hand. */
  sequence = 0;
  private readonly table: HashTable;
  private readonly kernels: KernelFold[];
  private readonly aggregators: Aggregators;
  private readonly offsets: number[];
  private readonly keysPerRow: number;
  /** Records that wait to be added: their own columns, their count, and the bytes of their keys and values. */
  private readonly recordColumns: Columns;
  private records = 0;
  private readonly encoded = new ByteWriter();
  private encodedEnd = 0;
  /** Where the next of a filling's encoded columns goes. */
  private out = OUT;

  /** The batch must be as new, and all the folds must have kernels. */
  constructor(
    private readonly batch: Batch,
    private readonly folds: FoldSet,
    private readonly leftover: Leftover,
  ) {
    const kernels = (this.kernels = folds.kernels!);
    this.table = new HashTable(batch);
    ({ aggregators: this.aggregators, offsets: this.offsets } = placeAggregators(batch, kernels));
    this.keysPerRow = 1 + kernels.filter(({ isList }) => isList).length;
    const inputs = kernels.map(({ input }) => {
      const column = batch.addColumns();
      return { column, nulls: input === 'ranked' ? batch.addColumns(2) : column };
    });
    this.recordColumns = { key: batch.addColumns(), inputs };
    batch.keep();
  }

  get size(): number {
    return this.table.size;
  }

  /** Write a record's key to this, and then call `addRecord`. */
  beginKey(): ByteWriter {
    this.encoded.length = this.encodedEnd;
    return this.encoded;
  }

  /** Takes what the folds have read. Returns false if the record is too long for a batch. */
  addRecord(): boolean {
    const { batch, encoded, encodedEnd: start, records: row, kernels } = this;
    const { key, inputs } = this.recordColumns;
    const { reads } = this.folds;
    const keyEnd = encoded.length;
    let hasLeftovers = false;
    batch.setSpan(key + row, STORED_CELL, OUT + start, keyEnd - start);
    for (let at = 0; at < reads.length; at++) {
      const { input } = kernels[at];
      const { column, nulls } = inputs[at];
      const isSet =
        input === 'ranked'
          ? this.setRanked(column + row, nulls + row, reads[at] as Ranked | undefined)
          : this.setCell(column + row, input, reads[at]);
      if (!isSet) hasLeftovers = true;
    }
    if (encoded.length - start > BATCH_WINDOW) return false;
    for (let at = 0; hasLeftovers && at < reads.length; at++) {
      if (batch.kinds[inputs[at].nulls + row] === MISSING) this.leftover(encoded, start, keyEnd, at, reads[at]);
    }
    this.encodedEnd = encoded.length;
    this.records++;
    return true;
  }

  get isFull(): boolean {
    return this.records === BATCH_ROWS || this.encodedEnd >= BATCH_WINDOW;
  }

  /** Adds the records that wait. */
  flush(): void {
    const { records, encodedEnd } = this;
    if (records === 0) return;
    this.records = this.encodedEnd = 0;
    this.encoded.bytes.copy(this.batch.bytes, OUT, 0, encodedEnd);
    this.add(this.recordColumns, 0, records, encodedEnd);
  }

  /** As `Collector.bindRows`. */
  bind(schema: Schema, key: Template, headers: readonly Header[]): TakeRows | undefined {
    const steps: Prepare[] = [];
    const keyColumn = this.encoding(key, steps);
    const numbers = new Map<string, number>();
    const inputs = this.kernels.map((_, at) => this.bindInput(at, schema, headers, steps, numbers));
    if (!inputs.every((input) => input !== undefined)) return undefined;
    return (from, to) => {
      this.flush();
      this.out = OUT;
      let stop = to;
      for (let at = 0; at < steps.length && stop > from; at++) stop = steps[at](from, stop);
      if (stop > from) this.add({ key: keyColumn, inputs }, from, stop, this.out - OUT);
      return stop;
    };
  }

  /** Empties it into entries. A negative `sequence` stands for that of each key's first task. */
  drain(store: RunStore, sequence: number): void {
    const { batch, table } = this;
    this.flush();
    if (table.isEmpty) return;
    const out = table.end;
    batch.growTo(out + BATCH_WINDOW + (this.kernels.length + 1) * (2 * WINDOW_BYTES + LIST_PIECE_BYTES));
    batch.kernels.startDrain();
    for (;;) {
      const end = batch.kernels.drainSome(...this.aggregators, sequence, LIST_PIECE_BYTES, out, out + BATCH_WINDOW);
      if (end === out) return table.clear();
      store.buffer.addAll(batch, out, end, batch.intAt(OUT_COUNT));
      store.makeRoom();
    }
  }

  release(): void {
    this.table.shrink();
    this.encoded.release();
    this.records = this.encodedEnd = 0;
  }

  /** Returns false, and leaves the cell MISSING, for what the kernel cannot add. */
  private setCell(cell: number, input: KernelFold['input'], read: unknown): boolean {
    const { batch, encoded } = this;
    if (input === 'presence') {
      batch.kinds[cell] = read === 0 ? NULL_CELL : TRUE_CELL;
    } else if (input === 'amount' || input === 'comparable') {
      const isNumber = typeof read === 'number';
      const isNothing = read === null || read === undefined;
      if (isNumber) batch.numbers[cell] = read;
      batch.kinds[cell] = isNumber ? NUMBER_CELL : isNothing ? NULL_CELL : MISSING;
      return isNumber || isNothing;
    } else if (input === 'member' && read === undefined) {
      // It is hashed with the others, though never looked up.
      batch.setSpan(cell, NULL_CELL, OUT, 0);
    } else {
      const start = encoded.length;
      if (input === 'value') writeValue(encoded, read);
      else writeIdentity(encoded, read as Identity);
      batch.setSpan(cell, STORED_CELL, OUT + start, encoded.length - start);
    }
    return true;
  }

  private setRanked(cell: number, rankCell: number, read: Ranked | undefined): boolean {
    if (!this.setCell(rankCell, 'comparable', read?.[0])) return false;
    if (!read) return true;
    this.batch.numbers[rankCell + STRIDE] = read[2];
    return this.setCell(cell, 'value', read[1]);
  }

  /** `numbers` has the columns of numbers so far, which aggregators of one field share. */
  private bindInput(
    at: number,
    schema: Schema,
    headers: readonly Header[],
    steps: Prepare[],
    numbers: Map<string, number>,
  ) {
    const { batch } = this;
    const { input } = this.kernels[at];
    const { field } = this.folds.bound[at];
    const source = field === undefined ? columnOf(schema) : columnOfField(schema, field);
    if (field !== undefined && source === undefined) return undefined;
    const nulls = field === undefined ? NO_COLUMN : source!;
    if (input === 'presence') return { column: 0, nulls };
    if (input === 'ranked') return source === undefined ? undefined : this.bindRanked(source, schema, headers, steps);
    if (input === 'value' || input === 'member') {
      const template = new Template();
      const selected: Schema = field === undefined ? schema : { kind: 'cell', column: source! };
      if (input === 'member') addKey(template, selected);
      else if (!addStored(template, selected, headers)) return undefined;
      return { column: this.encoding(template, steps), nulls: input === 'value' ? NO_COLUMN : nulls };
    }
    if (source === undefined) return undefined;
    const name = `${input} ${source}`;
    if (!numbers.has(name)) {
      const column = batch.addColumns();
      numbers.set(name, column);
      steps.push((from, to) => batch.kernels.toNumbers(source, column, from, to, Number(input === 'amount')));
    }
    return { column: numbers.get(name)!, nulls: numbers.get(name)! };
  }

  private bindRanked(source: number, schema: Schema, headers: readonly Header[], steps: Prepare[]) {
    const { batch, folds } = this;
    const template = new Template();
    if (!addStored(template, schema, headers)) return undefined;
    const ranks = batch.addColumns(2);
    // JavaScript reads the values whose ranks are left over.
    batch.useHeaders(headers);
    steps.push((from, to) => {
      for (let row = from; row < to; row++) batch.numbers[ranks + STRIDE + row] = folds.position + row - from;
      folds.position += to - from;
      return batch.kernels.toNumbers(source, ranks, from, to, 0);
    });
    return { column: this.encoding(template, steps), nulls: ranks };
  }

  /** Adds the step that writes rows by the template, and returns the column that it fills. */
  private encoding(template: Template, steps: Prepare[]): number {
    const { batch } = this;
    const column = batch.addColumns();
    const address = template.placeIn(batch);
    steps.push((from, to) => {
      const stop = batch.kernels.encodeRows(from, to, address, column, this.out);
      this.out = batch.intAt(OUT_END);
      return stop;
    });
    return column;
  }

  private add(columns: Columns, from: number, to: number, encodedBytes: number): void {
    const { kernels, offsets } = this;
    const rows = to - from;
    const stateBytes = offsets[kernels.length];
    // An aggregator may also keep a text of each row, from either window.
    const rowBytes = stateBytes + (this.keysPerRow - 1) * (LARGEST_CHUNK + 2 * KEY_OVERHEAD);
    this.table.reserve(rows * this.keysPerRow, rows * rowBytes + encodedBytes + kernels.length * 2 * WINDOW_BYTES);
    const step = this.table.rowsAtOnce;
    for (let row = from; row < to; row += step) this.addReserved(columns, row, Math.min(to, row + step));
  }

  private addReserved({ key, inputs }: Columns, from: number, to: number): void {
    const { batch, kernels, offsets } = this;
    batch.kernels.findKeys(key, from, to, offsets[kernels.length], this.sequence);
    for (let at = 0; at < kernels.length; at++) {
      const { column, nulls } = inputs[at];
      const left = batch.kernels.addColumn(kernels[at].code, offsets[at], column, nulls, from, to);
      for (let each = 0; each < left; each++) {
        const row = batch.intAt(LEFTOVERS, each);
        const value = batch.valueAt(column + row);
        const ranks = kernels[at].input === 'ranked';
        const selected = ranks ? [batch.valueAt(nulls + row), value, batch.numbers[nulls + STRIDE + row]] : value;
        const read = this.folds.folds[at].read(selected);
        this.leftover(batch, batch.startOf(key + row), batch.endOf(key + row), at, read);
      }
    }
  }
}
