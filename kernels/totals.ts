// The hash table of TotalsTable (lib/shuffle/totals-table.ts). A bucket is a key's hash, then one more than where its
// entry is, counted from `entries`. The buckets end where the entries start. Each entry is ready for the shuffle: its
// value has a double for a count, an array of two for a sum, and for a mean an array of a sum and a count.
import * as Value from '../lib/codec/value-tags';
import { STAGED_HEADER } from '../lib/wasm/codes';
import { copyBytes } from './bytes';
import { hasKey, HEADER, keyEndOf, SEQUENCE, VALUE_LENGTH } from './entry';
import { addAmount, isDecimal, roundedMillionths, storeRest } from './millionths';

const HASH = 4;
const PLACE = 4;
const MIXER: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;
/** A tag and a double. */
const NUMBER: usize = 9;
/** A tag and a length of two. */
const PAIR: usize = 2;

let buckets: usize = 0;
let entries: usize = 0;
let totals: u32 = 0;
/** A bit for each aggregator that has a sum, and for each that has a count too. */
let sums: u32 = 0;
let means: u32 = 0;
/** Unless it is wide, a sum's second number is a 0 of one byte. */
let wide: bool = false;
let added: u32 = 0;
let overflowEnd: usize = 0;

export function placeTable(
  bucketsStart: usize,
  entriesStart: usize,
  totalCount: u32,
  sumBits: u32,
  meanBits: u32,
  isWide: bool,
): void {
  wide = isWide;
  buckets = bucketsStart;
  entries = entriesStart;
  totals = totalCount;
  sums = sumBits;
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

function writePair(at: usize): usize {
  store<u16>(at, Value.ARRAY | (2 << 8));
  return at + PAIR;
}

function writeZero(at: usize): usize {
  store<u8>(at, Value.DOUBLE);
  store<f64>(at, 0, 1);
  return at + NUMBER;
}

function writeZeroSum(at: usize): usize {
  at = writeZero(writePair(at));
  if (wide) return writeZero(at);
  store<u8>(at, Value.SMALL_INTEGER);
  return at + 1;
}

/** Returns where the value ends. */
function writeZeros(value: usize): usize {
  for (let total: u32 = 0; total < totals; total++) {
    if ((means >> total) & 1) value = writeZero(writeZeroSum(writePair(value)));
    else value = (sums >> total) & 1 ? writeZeroSum(value) : writeZero(value);
  }
  return value;
}

/** The sum of the sizes of the staged rows' amounts, or Infinity unless all are whole in millionths. */
export function decimalVolume(row: usize, end: usize): f64 {
  let volume: f64 = 0;
  for (; row < end; row += STAGED_HEADER + totals * 8 + load<u32>(row)) {
    for (let total: u32 = 0; total < totals; total++) {
      const amount = load<f64>(row + total * 8, STAGED_HEADER);
      if (((sums >> total) & 1) == 0 || isNaN(amount)) continue;
      volume += isDecimal(amount) ? abs(amount) : Infinity;
    }
  }
  return volume;
}

/** What a sum cannot hold goes into an entry of its own, at `overflow`. Returns where the next such entry would go. */
function addAmounts(entry: usize, amounts: usize, overflow: usize): usize {
  let next = overflow;
  let value = keyEndOf(entry);
  for (let total: u32 = 0; total < totals; total++) {
    const amount = load<f64>(amounts + total * 8);
    if (((sums >> total) & 1) == 0) {
      store<f64>(value, load<f64>(value, 1) + amount, 1);
      value += NUMBER;
      continue;
    }
    const isMean = (<usize>(means >> total)) & 1;
    const sum = value + (isMean + 1) * PAIR + 1;
    value = sum - 1 + (isMean + 1) * NUMBER + (wide ? NUMBER : 1);
    if (isNaN(amount)) continue;
    if (isMean) store<f64>(value - 8, load<f64>(value - 8) + 1);
    if (!wide) store<f64>(sum, load<f64>(sum) + roundedMillionths(amount));
    if (!wide || addAmount(sum, amount)) continue;
    if (next == overflow) {
      copyBytes(overflow, entry, keyEndOf(entry) - entry);
      next = writeZeros(keyEndOf(overflow));
    }
    storeRest(overflow + (sum - entry));
  }
  return next;
}

/** Adds staged rows, after `prefetchTotals`, and returns where the entries now end. There must be room for all to be new. */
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
    }
    overflow = addAmounts(entry, row + STAGED_HEADER, overflow);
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
