import { sameBytes } from '../../../base/byte-ranges.js';

/** Values in the plain encoding, each of four bytes or more. One ends where the next starts. */
export interface PlainValues {
  view: DataView;
  starts: Int32Array;
  count: number;
}

export interface Dictionary {
  /** For each of its entries, the first value that is it. */
  firsts: Int32Array;
  /** For each value, its entry. */
  indexes: Int32Array;
}

/** With more entries than this part of the values, or more bytes, it saves too little. */
const MOST_PART = 0.25;
const MOST_BYTES = 1024 * 1024;
const MIXER = 0x9e3779b1;

/** Nothing if the values differ too much. */
export function dictionaryOf({ view, starts, count }: PlainValues): Dictionary | undefined {
  const most = Math.floor(count * MOST_PART);
  const bits = 33 - Math.clz32(most);
  const mask = 2 ** bits - 1;
  // An entry, counted from 1.
  const slots = new Int32Array(mask + 1);
  const firsts = new Int32Array(most);
  const indexes = new Int32Array(count);
  let size = 0;
  let bytes = 0;
  for (let at = 0; at < count; at++) {
    const start = starts[at];
    const length = starts[at + 1] - start;
    let hash = view.getInt32(start + length - 4, true);
    for (let word = start; word < start + length - 4; word += 4) {
      hash = Math.imul(hash, MIXER);
      hash = hash ^ (hash >>> 15) ^ view.getInt32(word, true);
    }
    let slot = Math.imul(hash, MIXER) >>> (32 - bits);
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const known = firsts[slots[slot] - 1];
      if (starts[known + 1] - starts[known] === length && sameBytes(view, starts[known], view, start, length)) break;
    }
    if (slots[slot] === 0) {
      if (size === most || (bytes += length) > MOST_BYTES) return undefined;
      firsts[size] = at;
      slots[slot] = ++size;
    }
    indexes[at] = slots[slot] - 1;
  }
  return size > 0 ? { firsts: firsts.subarray(0, size), indexes } : undefined;
}
