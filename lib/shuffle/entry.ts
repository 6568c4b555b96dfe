// An entry is the unit of the shuffle: a header of three little-endian 32-bit numbers, the key's bytes, the value's.
// Entries order by key, then by sequence: the number of the task that took the record in, which makes sorts stable.
import type { ByteSource, ByteWriter } from '../base/bytes.js';
import { HEADER, SEQUENCE, VALUE_LENGTH } from '../wasm/layout.js';

/** Where a cursor stands. It is valid until the cursor moves. The value starts at `keyEnd`. */
export interface Entry extends ByteSource {
  readonly keyStart: number;
  readonly keyEnd: number;
  readonly valueEnd: number;
  readonly sequence: number;
}

/** The one contract under every merge: entries in order, then `undefined`. */
export interface EntryCursor {
  next(): Entry | undefined;
}

/** Moves a cursor that is its own current entry to the one that follows it in the same bytes. */
export function stepToNext(cursor: { -readonly [Field in keyof Entry]: Entry[Field] }): void {
  const { view, valueEnd: start } = cursor;
  cursor.keyStart = start + HEADER;
  cursor.keyEnd = cursor.keyStart + view.getInt32(start, true);
  cursor.valueEnd = cursor.keyEnd + view.getInt32(start + VALUE_LENGTH, true);
  cursor.sequence = view.getUint32(start + SEQUENCE, true);
}

/** Leaves room for a header, and returns where the entry starts. */
export function openEntry(out: ByteWriter): number {
  const start = out.length;
  out.reserve(HEADER);
  out.length = start + HEADER;
  return start;
}

/** Fills in the header of the entry that runs from `start` to the end of `out`. */
export function closeEntry(out: ByteWriter, start: number, keyEnd: number, sequence: number): void {
  const { view } = out;
  view.setUint32(start, keyEnd - start - HEADER, true);
  view.setUint32(start + VALUE_LENGTH, out.length - keyEnd, true);
  view.setUint32(start + SEQUENCE, sequence, true);
}

export function keyEndOf(view: DataView, start: number): number {
  return start + HEADER + view.getUint32(start, true);
}

export function endOf(view: DataView, start: number): number {
  return keyEndOf(view, start) + view.getUint32(start + VALUE_LENGTH, true);
}

/** The four bytes at `at` as a number that orders as they do; those from `end` on count as zero. */
export function wordAt(view: DataView, at: number, end: number): number {
  if (at + 4 <= end) return view.getUint32(at);
  let word = 0;
  for (let shift = 24; at < end; at++, shift -= 8) word |= view.getUint8(at) << shift;
  return word >>> 0;
}
