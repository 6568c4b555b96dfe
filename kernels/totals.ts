// The hash table of TotalsTable (lib/shuffle/totals-table.ts). A bucket is a key's hash, then one more than where its
// entry is, counted from `entries`. The buckets end where the entries start. Each entry is ready for the shuffle: its
// value has a double for a sum or a count, and an array of two for a mean. `means` has a bit for each aggregator.
import * as Value from '../lib/codec/value-tags';
import { STAGED_HEADER } from '../lib/kernels/codes';
import { copyBytes } from './bytes';
import { endOf, hasKey, HEADER, keyEndOf, SEQUENCE, VALUE_LENGTH } from './entry';

const HASH = 4;
const PLACE = 4;
const MIXER: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;
/** A tag and a double. */
const TOTAL: usize = 9;

let buckets: usize = 0;
let entries: usize = 0;
let totals: u32 = 0;
let means: u32 = 0;
let added: u32 = 0;
let overflowEnd: usize = 0;

export function placeTable(bucketsStart: usize, entriesStart: usize, totalCount: u32, meanBits: u32): void {
  buckets = bucketsStart;
  entries = entriesStart;
  totals = totalCount;
  means = meanBits;
}

function mix(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * MIXER;
  return product ^ (product >> 32);
}

function hashOf(key: usize, length: usize): u32 {
  let hash: u64 = length;
  for (; length > 16; key += 16, length -= 16) hash = mix(mix(hash, load<u64>(key)), load<u64>(key, 8));
  // Most keys are short, and a branch on their length could not be predicted.
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const last = v128.and(v128.load(key), i8x16.lt_s(places, i8x16.splat(<i8>length)));
  return <u32>mix(mix(mix(hash, i64x2.extract_lane(last, 0)), i64x2.extract_lane(last, 1)), 0);
}

/**
 * A large table misses the processor's cache twice for each key. These loops wait for many such misses at once.
 * The result only keeps the reads from being dropped.
 */
export function prefetchTotals(start: usize, end: usize): u32 {
  const toKey = <usize>(STAGED_HEADER + totals * 8);
  const mask = <u32>(entries - buckets - 8);
  let noise: u32 = 0;
  for (let row = start; row < end; row += toKey + load<u32>(row)) {
    store<u32>(row, hashOf(row + toKey, load<u32>(row)), HASH);
  }
  for (let row = start; row < end; row += toKey + load<u32>(row)) {
    noise |= load<u32>(buckets + ((load<u32>(row, HASH) << 3) & mask));
  }
  for (let row = start; row < end; row += toKey + load<u32>(row)) {
    const bucket = buckets + ((load<u32>(row, HASH) << 3) & mask);
    const entry = entries + (load<u32>(bucket, PLACE) & (0 - <u32>(load<u32>(bucket) == load<u32>(row, HASH))));
    noise |= load<u8>(entry) | load<u8>(entry + toKey + load<u32>(row));
  }
  return noise;
}

/** Returns where the value ends. */
function writeZeros(value: usize): usize {
  for (let total: u32 = 0; total < totals; total++) {
    const isMean = (<usize>(means >> total)) & 1;
    if (isMean) store<u16>(value, Value.ARRAY | (2 << 8));
    value += isMean * 2;
    for (const end = value + TOTAL * (isMean + 1); value < end; value += TOTAL) {
      store<u8>(value, Value.DOUBLE);
      store<f64>(value, 0, 1);
    }
  }
  return value;
}

function wouldOverflow(value: usize, amounts: usize): bool {
  for (let total: u32 = 0; total < totals; total++) {
    const isMean = (<usize>(means >> total)) & 1;
    if (abs(load<f64>(value + isMean * 2, 1) + load<f64>(amounts + total * 8)) > f64.MAX_SAFE_INTEGER) return true;
    value += TOTAL + isMean * (TOTAL + 2);
  }
  return false;
}

function addAmounts(value: usize, amounts: usize): void {
  for (let total: u32 = 0; total < totals; total++) {
    const isMean = (<usize>(means >> total)) & 1;
    const amount = load<f64>(amounts + total * 8);
    const sum = value + isMean * 2 + 1;
    if (!isNaN(amount)) {
      store<f64>(sum, load<f64>(sum) + amount);
      if (isMean) store<f64>(sum + TOTAL, load<f64>(sum + TOTAL) + 1);
    }
    value += TOTAL + isMean * (TOTAL + 2);
  }
}

/**
 * Adds staged rows, after `prefetchTotals`, and returns where the entries now end. There must be room for all to be new.
 * An entry whose total would no longer be exact is copied to `overflow`, and starts again from zero.
 */
export function addTotals(row: usize, end: usize, entriesEnd: usize, sequence: u32, overflow: usize): usize {
  const mask = <u32>(entries - buckets - 8);
  added = 0;
  while (row < end) {
    const key = row + STAGED_HEADER + totals * 8;
    const length = <usize>load<u32>(row);
    const hash = load<u32>(row, HASH);
    let slot = (hash << 3) & mask;
    let place = load<u32>(buckets + slot, PLACE);
    while (place != 0 && !(load<u32>(buckets + slot) == hash && hasKey(entries + place - 1, key, length))) {
      slot = (slot + 8) & mask;
      place = load<u32>(buckets + slot, PLACE);
    }
    const entry = place == 0 ? entriesEnd : entries + place - 1;
    const value = entry + HEADER + length;
    if (place == 0) {
      store<u32>(buckets + slot, hash);
      store<u32>(buckets + slot, <u32>(entry - entries) + 1, PLACE);
      copyBytes(entry + HEADER, key, length);
      entriesEnd = writeZeros(value);
      store<u32>(entry, <u32>length);
      store<u32>(entry, <u32>(entriesEnd - value), VALUE_LENGTH);
      store<u32>(entry, sequence, SEQUENCE);
      added++;
    } else if (wouldOverflow(value, row + STAGED_HEADER)) {
      copyBytes(overflow, entry, endOf(entry) - entry);
      overflow = endOf(overflow);
      writeZeros(keyEndOf(entry));
    }
    addAmounts(value, row + STAGED_HEADER);
    row = key + length;
  }
  overflowEnd = overflow;
  return entriesEnd;
}

/** How many keys the last `addTotals` added. */
export function keysAdded(): u32 {
  return added;
}

export function overflowedEnd(): usize {
  return overflowEnd;
}

/** Moves old buckets into the table's, which are empty. */
export function rehashTotals(old: usize, end: usize): void {
  const mask = <u32>(entries - buckets - 8);
  for (; old < end; old += 8) {
    if (load<u32>(old, PLACE) == 0) continue;
    let slot = (load<u32>(old) << 3) & mask;
    while (load<u32>(buckets + slot, PLACE) != 0) slot = (slot + 8) & mask;
    store<u64>(buckets + slot, load<u64>(old));
  }
}
