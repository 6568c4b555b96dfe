import { sameBytes } from '../../../base/byte-ranges.js';
import type { Scratch } from './scratch.js';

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
const MIXER = 0x9e3779b1 | 0;

/** A slot has an entry, counted from 1, and the first and the last word of its value. Those settle most comparisons. */
const ENTRY = 0;
const HEAD = 1;
const TAIL = 2;
const SLOT = 4;

/** Nothing if the values differ too much. */
export function dictionaryOf({ view, starts, count }: PlainValues, scratch: Scratch): Dictionary | undefined {
  const most = Math.floor(count * MOST_PART) | 0;
  const bits = 33 - Math.clz32(most);
  const mask = (SLOT << bits) - 1;
  const room = scratch.take(count + most + mask + 1);
  const indexes = room.subarray(0, count);
  const firsts = room.subarray(count, count + most);
  const slots = room.subarray(count + most).fill(0);
  let size = 0;
  let bytes = 0;
  for (let at = 0; at < count; at++) {
    const start = starts[at];
    const length = (starts[at + 1] - start) | 0;
    const last = (start + length - 4) | 0;
    const head = view.getInt32(start, true);
    const tail = view.getInt32(last, true);
    let hash = mix(head, tail);
    for (let word = start + 4; word < last; word += 4) hash = mix(hash, view.getInt32(word, true));
    let slot = (Math.imul(hash, MIXER) >>> (32 - bits)) * SLOT;
    for (; slots[slot + ENTRY] !== 0; slot = (slot + SLOT) & mask) {
      // Where lengths vary, the first word is the length.
      if (slots[slot + HEAD] !== head || slots[slot + TAIL] !== tail) continue;
      if (length <= 8 || sameBytes(view, starts[firsts[slots[slot + ENTRY] - 1]], view, start, length)) break;
    }
    if (slots[slot + ENTRY] === 0) {
      if (size === most || (bytes += length) > MOST_BYTES) return undefined;
      firsts[size] = at;
      slots[slot + ENTRY] = ++size;
      slots[slot + HEAD] = head;
      slots[slot + TAIL] = tail;
    }
    indexes[at] = slots[slot + ENTRY] - 1;
  }
  return size > 0 ? { firsts: firsts.subarray(0, size), indexes } : undefined;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash, MIXER);
  return product ^ (product >>> 15) ^ word;
}
