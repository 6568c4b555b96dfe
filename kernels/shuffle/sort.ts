// Sorts entries that lie one after another.
//
// An item stands for an entry: eight bytes of its key as a number, then its address. Items are scattered by the first
// byte in which they differ, most significant first, and each stretch that is left is treated the same way. Bytes that a
// whole stretch shares are passed over at once, so long common prefixes such as URLs and timestamps cost little.

import { HEADER, ITEM, ITEM_ENTRY } from '../../lib/wasm/layout';
import { copyBytes, sharedLength } from '../bytes';
import { compareKeys, endOf, wordOf } from './entry';

/** Up to this many items, insertion beats counting. */
const FEW: usize = 20;
/** One call of `sortSome` goes through about this many items. */
const SOME: usize = 4096;

function moveItem(to: usize, from: usize): void {
  store<u64>(to, load<u64>(from));
  store<u32>(to, load<u32>(from, ITEM_ENTRY), ITEM_ENTRY);
}

function sortByInsertion(start: usize, end: usize): void {
  for (let next = start + ITEM; next < end; next += ITEM) {
    const word = load<u64>(next);
    const entry = load<u32>(next, ITEM_ENTRY);
    let at = next;
    for (; at > start; at -= ITEM) {
      const before = load<u64>(at - ITEM);
      if (before < word || (before == word && compareKeys(load<u32>(at - ITEM, ITEM_ENTRY), entry) <= 0)) break;
      moveItem(at, at - ITEM);
    }
    store<u64>(at, word);
    store<u32>(at, entry, ITEM_ENTRY);
  }
}

function differingBits(start: usize, end: usize): u64 {
  const first = load<u64>(start);
  let bits: u64 = 0;
  for (let item = start + ITEM; item < end; item += ITEM) bits |= load<u64>(item) ^ first;
  return bits;
}

/** True only if the words alone show it. That spares fetching the entries of a key that repeats. */
function areEqual(start: usize, end: usize, reach: usize): bool {
  return differingBits(start, end) == 0 && <usize>load<u32>(load<u32>(start, ITEM_ENTRY)) <= reach;
}

/** Loads each item's word from the first byte at or after `depth` that not all share. Returns -1 if the keys are equal. */
function loadWords(start: usize, end: usize, depth: usize): isize {
  const first = <usize>load<u32>(start, ITEM_ENTRY);
  const length = <usize>load<u32>(first);
  if (depth >= length) return -1;
  let shared = length - depth;
  for (let item = start + ITEM; item < end && shared > 0; item += ITEM) {
    shared = sharedLength(first + HEADER + depth, <usize>load<u32>(item, ITEM_ENTRY) + HEADER + depth, shared);
  }
  depth += shared;
  if (depth == length) return -1;
  for (let item = start; item < end; item += ITEM) store<u64>(item, wordOf(load<u32>(item, ITEM_ENTRY), depth));
  return depth;
}

/** A stable counting sort by the byte at `digit` in each item. Leaves in `counts` where each byte's stretch ends. */
function scatter(start: usize, end: usize, digit: usize, spare: usize, counts: usize): void {
  memory.fill(counts, 0, 1024);
  for (let item = start; item < end; item += ITEM) {
    const count = counts + ((<usize>load<u8>(item + digit)) << 2);
    store<u32>(count, load<u32>(count) + <u32>ITEM);
  }
  let position: u32 = 0;
  for (let count = counts; count < counts + 1024; count += 4) {
    const length = load<u32>(count);
    store<u32>(count, position);
    position += length;
  }
  for (let item = start; item < end; item += ITEM) {
    const count = counts + ((<usize>load<u8>(item + digit)) << 2);
    const to = load<u32>(count);
    store<u32>(count, to + <u32>ITEM);
    moveItem(spare + to, item);
  }
  memory.copy(start, spare, end - start);
}

let spare: usize = 0;
let counts: usize = 0;
/** The stack holds stretches that are still to sort: start, end, and the depth up to which their words reach. */
let stack: usize = 0;
let top: usize = 0;

/**
 * Begins a stable sort of `count` entries, as items at `items`. Needs 25 bytes there for each entry, and 2048 more.
 * Returns where the entries end.
 */
export function startSort(entry: usize, count: usize, items: usize): usize {
  spare = items + count * ITEM;
  counts = spare + count * ITEM;
  top = stack = counts + 1024;
  for (let item = items; item < spare; entry = endOf(entry), item += ITEM) {
    store<u64>(item, 0);
    store<u32>(item, <u32>entry, ITEM_ENTRY);
  }
  if (count > 1) push(items, spare, 0);
  return entry;
}

/** Returns false once the items are in order. */
export function sortSome(): bool {
  for (let done: usize = 0; top > stack && done < SOME * ITEM;) {
    top -= 12;
    const start = <usize>load<u32>(top);
    const end = <usize>load<u32>(top, 4);
    let reach = <usize>load<u32>(top, 8);
    done += end - start;
    let bits = differingBits(start, end);
    if (bits == 0) {
      const depth = loadWords(start, end, reach);
      if (depth < 0) continue;
      reach = depth + 8;
      bits = differingBits(start, end);
    }
    scatter(start, end, 7 - ((<usize>clz(bits)) >> 3), spare, counts);
    for (let from = start, count = counts; from < end; count += 4) {
      const to = start + load<u32>(count);
      if (to - from > FEW * ITEM) push(from, to, reach);
      else if (to - from > <usize>ITEM && !areEqual(from, to, reach)) sortByInsertion(from, to);
      from = to;
    }
  }
  return top > stack;
}

function push(start: usize, end: usize, reach: usize): void {
  store<u32>(top, <u32>start);
  store<u32>(top, <u32>end, 4);
  store<u32>(top, <u32>reach, 8);
  top += 12;
}

let gatherEnd: usize = 0;
let gatherLast: usize = 0;

/** Copies the entries of the items from `item` to `out`, until `end` or until `full` is reached. Returns the next item. */
export function gather(item: usize, end: usize, out: usize, full: usize): usize {
  // Touching the entries first lets the processor fetch many at once; copying alone would wait for each in turn.
  let touched = item;
  let noise: u32 = 0;
  do {
    if (item == touched) {
      for (const last = min(end, item + 32 * ITEM); touched < last; touched += ITEM) {
        const ahead = <usize>load<u32>(touched, ITEM_ENTRY);
        noise += load<u8>(endOf(ahead) - 1) + load<u8>(ahead, 64);
      }
    }
    const entry = <usize>load<u32>(item, ITEM_ENTRY);
    const length = endOf(entry) - entry;
    copyBytes(out, entry, length);
    gatherLast = out;
    out += length;
    item += ITEM;
  } while (item < end && out < full);
  store<u32>(out, noise);
  gatherEnd = out;
  return item;
}

export function gatheredEnd(): usize {
  return gatherEnd;
}

/** Where the last entry that was gathered starts. */
export function lastGathered(): usize {
  return gatherLast;
}
