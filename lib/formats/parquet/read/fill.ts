// Puts the entries that flat columns have in hand into a batch.
import { copyBytes, viewOf } from '../../../base/bytes.js';
import { BATCH_WINDOW } from '../../../base/thresholds.js';
import type { Batch } from '../../../batch/batch.js';
import { FALSE_CELL, NULL_CELL, TEXT_CELL } from '../../../wasm/codes.js';
import { MOST_ROWS, ROW_LINES, STRIDE, WINDOWS } from '../../../wasm/layout.js';
import { type Cursor, NULL_INDEX } from './cursor.js';

const LINES = new Uint8Array(Int32Array.from({ length: MOST_ROWS }, (_, row) => row).buffer);
/** The most that lies between two texts of a page. */
const GAP_BYTES = 4;

/** Takes up to `most` rows, and returns how many. None if the next row's text does not fit the window. */
export function fill(batch: Batch, firstColumn: number, cursors: Cursor[], most: number): number {
  let count = cursors.reduce((least, cursor) => Math.min(least, cursor.ready()), most);
  let sizes;
  for (;;) {
    sizes = cursors.map((cursor) => (cursor.values.kind === TEXT_CELL ? textSize(cursor, count) : 0));
    const total = sizes.reduce((sum, size) => sum + size, 0);
    if (total <= BATCH_WINDOW) break;
    if (count === 1) return 0;
    count = Math.max(1, Math.floor((0.9 * count * BATCH_WINDOW) / total));
  }
  batch.clear();
  batch.bytes.set(LINES.subarray(0, count * 4), ROW_LINES);
  let address = WINDOWS;
  for (const [at, cursor] of cursors.entries()) {
    const column = (firstColumn + at * STRIDE) | 0;
    batch.kinds.fill(cursor.values.kind, column, column + count);
    if (cursor.values.kind === TEXT_CELL) fillTexts(batch, column, cursor, count, address, sizes[at]);
    else fillNumbers(batch, column, cursor, count);
    if (cursor.hasNulls) markNulls(batch, column, cursor, count);
    cursor.position += count;
    address += sizes[at];
  }
  return count;
}

function markNulls({ kinds }: Batch, column: number, { indexes, position }: Cursor, count: number): void {
  for (let row = 0; row < count; row++) if (indexes[position + row] === NULL_INDEX) kinds[column + row] = NULL_CELL;
}

function fillNumbers(batch: Batch, column: number, cursor: Cursor, count: number): void {
  const { indexes, position, values } = cursor;
  const { kinds, numbers } = batch;
  const all = values.numbers;
  if (cursor.isInOrder && !cursor.hasNulls) {
    numbers.set(all.subarray(indexes[position], indexes[position] + count), column);
  } else {
    gather(all, indexes.subarray(position, position + count), numbers.subarray(column, column + count));
  }
  if (values.kind === FALSE_CELL)
    for (let row = 0; row < count; row++) if (numbers[column + row]) kinds[column + row]++;
  if (values.other) for (let row = 0; row < count; row++) if (Number.isNaN(numbers[column + row])) batch.markOdd(row);
}

function gather(all: Float64Array, indexes: Int32Array, into: Float64Array): void {
  for (let row = 0; row < indexes.length; row++) {
    const index = indexes[row];
    into[row] = index === NULL_INDEX ? 0 : all[index];
  }
}

/** Kernels count on the cells of a batch to add up to no more than a window, also where they share their bytes. */
function textSize({ indexes, position, values }: Cursor, count: number): number {
  const { starts, ends } = values.spans;
  const rows = indexes.subarray(position, position + count);
  let size = count * GAP_BYTES;
  for (let row = 0; row < rows.length; row++) {
    const index = rows[row];
    if (index !== NULL_INDEX) size += (ends[index] - starts[index]) | 0;
  }
  return size;
}

function gatherSpans(starts: Int32Array, ends: Int32Array, indexes: Int32Array, shift: number, into: Int32Array): void {
  for (let row = 0; row < indexes.length; row++) {
    const index = indexes[row];
    if (index === NULL_INDEX) continue;
    const start = starts[index];
    into[row << 1] = start + shift;
    into[(row << 1) | 1] = ends[index] - start;
  }
}

function fillTexts(batch: Batch, column: number, cursor: Cursor, count: number, address: number, room: number): void {
  const indexes = cursor.indexes.subarray(cursor.position, cursor.position + count);
  const { bytes, starts, ends } = cursor.values.spans;
  let [start, end] = [0, bytes.length];
  if (cursor.isInOrder) {
    const first = indexes.find((index) => index !== NULL_INDEX);
    if (first === undefined) return;
    [start, end] = [starts[first], ends[indexes.findLast((index) => index !== NULL_INDEX)!]];
  }
  const { spans } = batch;
  if (end - start <= room) {
    batch.bytes.set(bytes.subarray(start, end), address);
    return gatherSpans(starts, ends, indexes, (address - start) | 0, spans.subarray(2 * column, 2 * (column + count)));
  }
  const source = { bytes, view: viewOf(bytes) };
  for (let row = 0, to = address; row < count; row++) {
    const index = indexes[row];
    if (index === NULL_INDEX) continue;
    copyBytes(source, starts[index], ends[index], batch, to);
    spans[2 * (column + row)] = to;
    to += spans[2 * (column + row) + 1] = ends[index] - starts[index];
  }
}
