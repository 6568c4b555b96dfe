// The cells of a batch (lib/batch/batch.ts). A cell's number is its column's plus its row.
import { CELLS, HEAP_END, KINDS, MOST_ROWS, ODD_ROWS } from '../lib/wasm/layout';

/** In place of an address: the kernel leaves this to the general path. */
export const DECLINED = 0;
/** A cell for a value on its way: the first column's, past its last row. */
export const SCRATCH = MOST_ROWS;

export function kindOf(cell: i32): i32 {
  return load<u8>(cell, KINDS);
}

export function numberOf(cell: i32): f64 {
  return load<f64>(cell << 3, CELLS);
}

export function startOf(cell: i32): i32 {
  return load<i32>(cell << 3, CELLS);
}

export function lengthOf(cell: i32): i32 {
  return load<i32>(cell << 3, CELLS + 4);
}

export function setKind(cell: i32, kind: i32): void {
  store<u8>(cell, kind, KINDS);
}

export function setNumber(cell: i32, kind: i32, number: f64): void {
  store<f64>(cell << 3, number, CELLS);
  setKind(cell, kind);
}

export function setSpan(cell: i32, kind: i32, start: i32, length: i32): void {
  store<i32>(cell << 3, start, CELLS);
  store<i32>(cell << 3, length, CELLS + 4);
  setKind(cell, kind);
}

export function copyCell(to: i32, from: i32): void {
  store<u64>(to << 3, load<u64>(from << 3, CELLS), CELLS);
  setKind(to, kindOf(from));
}

export function markOdd(row: i32): void {
  store<u8>(row, 1, ODD_ROWS);
}

/** Write there, and then call `setFromHeap`. */
export function heapEnd(): i32 {
  return load<i32>(HEAP_END);
}

export function setFromHeap(cell: i32, kind: i32, end: i32): void {
  setSpan(cell, kind, heapEnd(), end - heapEnd());
  store<i32>(HEAP_END, end);
}
