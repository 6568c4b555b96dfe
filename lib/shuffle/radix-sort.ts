// Sorts entries by key without calling a comparator: by radix on four bytes, then each tie again on the next four.
// Bytes that a whole tie shares are skipped, so long common prefixes such as URLs and timestamps cost one pass.
import { free } from '../codec/bytes.js';
import { HEADER, keyEndOf, sharedLength, wordAt } from './entry.js';

/** What sorting takes for each entry, its own offset included. */
export const SORT_BYTES_PER_ENTRY = 16;

/** Below this, clearing and summing the counts costs more than insertion does. */
const INSERTION_LIMIT = 48;
/** From here on, three passes of 11 bits beat four of 8. */
const WIDE_DIGIT_LIMIT = 4096;

const counts = new Uint32Array(1 << 11);

/** Stably reorders the first `count` offsets. No key may be a proper prefix of another. */
export function sortEntries(view: DataView, offsets: Uint32Array, count: number): void {
  if (count < 2) return;
  const scratch = new Uint32Array(count * 3);
  const words = scratch.subarray(0, count);
  const spareWords = scratch.subarray(count, count * 2);
  const spareOffsets = scratch.subarray(count * 2);
  const ties = [0, count, 0];
  while (ties.length > 0) {
    let depth = ties.pop()!;
    const end = ties.pop()!;
    const start = ties.pop()!;
    depth += sharedByAll(view, offsets, start, end, depth);
    if (offsets[start] + HEADER + depth >= keyEndOf(view, offsets[start])) continue;

    const varying = loadWords(view, offsets, words, start, end, depth);
    if (end - start <= INSERTION_LIMIT) sortByInsertion(words, offsets, start, end);
    else sortByDigits(words, offsets, spareWords, spareOffsets, start, end, varying);
    findTies(words, start, end, depth + 4, ties);
  }
  free(scratch);
}

function sharedByAll(view: DataView, offsets: Uint32Array, start: number, end: number, depth: number): number {
  const first = offsets[start] + HEADER + depth;
  let shared = keyEndOf(view, offsets[start]) - first;
  for (let at = start + 1; at < end && shared > 0; at++) {
    const other = offsets[at] + HEADER + depth;
    shared = sharedLength(view, first, view, other, Math.min(shared, keyEndOf(view, offsets[at]) - other));
  }
  return shared;
}

/** Returns the bits in which the words differ. */
function loadWords(
  view: DataView,
  offsets: Uint32Array,
  words: Uint32Array,
  start: number,
  end: number,
  depth: number,
): number {
  let anySet = 0;
  let allSet = -1;
  for (let at = start; at < end; at++) {
    const offset = offsets[at];
    const word = wordAt(view, offset + HEADER + depth, keyEndOf(view, offset));
    words[at] = word;
    anySet |= word;
    allSet &= word;
  }
  return anySet ^ allSet;
}

function sortByInsertion(words: Uint32Array, offsets: Uint32Array, start: number, end: number): void {
  for (let next = start + 1; next < end; next++) {
    const word = words[next];
    const offset = offsets[next];
    let at = next;
    for (; at > start && words[at - 1] > word; at--) {
      words[at] = words[at - 1];
      offsets[at] = offsets[at - 1];
    }
    words[at] = word;
    offsets[at] = offset;
  }
}

function sortByDigits(
  words: Uint32Array,
  offsets: Uint32Array,
  spareWords: Uint32Array,
  spareOffsets: Uint32Array,
  start: number,
  end: number,
  varying: number,
): void {
  const bits = end - start >= WIDE_DIGIT_LIMIT ? 11 : 8;
  const mask = (1 << bits) - 1;
  let inSpare = false;
  for (let shift = 0; shift < 32; shift += bits) {
    if (((varying >>> shift) & mask) === 0) continue;
    if (inSpare) scatter(spareWords, spareOffsets, words, offsets, start, end, shift, mask);
    else scatter(words, offsets, spareWords, spareOffsets, start, end, shift, mask);
    inSpare = !inSpare;
  }
  for (let at = start; inSpare && at < end; at++) {
    words[at] = spareWords[at];
    offsets[at] = spareOffsets[at];
  }
}

function scatter(
  words: Uint32Array,
  offsets: Uint32Array,
  toWords: Uint32Array,
  toOffsets: Uint32Array,
  start: number,
  end: number,
  shift: number,
  mask: number,
): void {
  counts.fill(0, 0, mask + 1);
  for (let at = start; at < end; at++) counts[(words[at] >>> shift) & mask]++;
  for (let digit = 0, position = start; digit <= mask; digit++) {
    const count = counts[digit];
    counts[digit] = position;
    position += count;
  }
  for (let at = start; at < end; at++) {
    const word = words[at];
    const to = counts[(word >>> shift) & mask]++;
    toWords[to] = word;
    toOffsets[to] = offsets[at];
  }
}

function findTies(words: Uint32Array, start: number, end: number, depth: number, ties: number[]): void {
  for (let from = start, at = start + 1; at <= end; at++) {
    if (at < end && words[at] === words[from]) continue;
    if (at - from > 1) ties.push(from, at, depth);
    from = at;
  }
}
