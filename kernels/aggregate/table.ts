// The hash table of lib/batch/hash-table.ts. It only grows, from TABLE on: buckets, keys and whatever states keep.
//
// A bucket is a hash and a key's address. A key is a link, its length, its owner and its bytes. The owner of one of
// `countDistinct`'s values is the state that counts it. Any other key has none, and a sequence and its states follow it.
import { BUCKET, CACHED_TABLE, LARGEST_CHUNK, NEW_ROWS, ROW_HASHES, ROW_STATES, TABLE } from '../../lib/wasm/layout';
import { append, sameBytes } from '../bytes';
import { lengthOf, startOf } from '../cells';

export const KEY_LENGTH = 4;
const OWNER = 8;
export const KEY_BYTES = 12;
const ADDRESS = 4;
const MIXER: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

let buckets = 0;
let mask = 0;
let end = 0;
let count = 0;
/** The keys without an owner are linked from here, in order of arrival. */
let lastKey = 0;

export function tableEnd(): i32 {
  return end;
}

export function keyCount(): i32 {
  return count;
}

export function firstKey(): i32 {
  return load<i32>(TABLE);
}

export function allocate(length: i32): i32 {
  end += length;
  return end - length;
}

function placeBuckets(length: i32): void {
  buckets = allocate(length + BUCKET) & -BUCKET;
  buckets += BUCKET;
  mask = length - BUCKET;
  memory.fill(buckets, 0, length);
}

export function clearTable(bucketBytes: i32): void {
  store<i32>(TABLE, 0);
  lastKey = TABLE;
  end = TABLE + 4;
  count = 0;
  placeBuckets(bucketBytes);
}

/** The old ones stay behind, unused. */
export function doubleBuckets(): void {
  let old = buckets;
  const oldEnd = buckets + mask + BUCKET;
  placeBuckets((mask + BUCKET) * 2);
  for (; old < oldEnd; old += BUCKET) {
    if (load<i32>(old, ADDRESS) == 0) continue;
    let slot = (load<i32>(old) * BUCKET) & mask;
    while (load<i32>(buckets + slot, ADDRESS) != 0) slot = (slot + BUCKET) & mask;
    store<u64>(buckets + slot, load<u64>(old));
  }
}

function mix(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * MIXER;
  return product ^ (product >> 32);
}

function hashOf(key: i32, length: i32, owner: i32): i32 {
  let hash = mix(0, owner);
  for (; length > 16; key += 16, length -= 16) hash = mix(mix(hash, load<u64>(key)), load<u64>(key, 8));
  // Most keys are short, and a branch on their length could not be predicted.
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const last = v128.and(v128.load(key), i8x16.lt_s(places, i8x16.splat(<i8>length)));
  return <i32>mix(mix(mix(hash, i64x2.extract_lane(last, 0)), i64x2.extract_lane(last, 1)), 0);
}

export function statesOf(row: i32): i32 {
  return load<i32>(row << 2, ROW_STATES);
}

/**
 * Call before `intern`. If `offset` is not negative, each row's owner is that state of the row's key. `reach` is how
 * much will be read after each key.
 */
export function hashRows(column: i32, from: i32, to: i32, offset: i32, reach: i32): void {
  for (let row = from; row < to; row++) {
    const owner = offset < 0 ? 0 : statesOf(row) + offset;
    store<i32>(row << 2, inline.always(hashOf(startOf(column + row), lengthOf(column + row), owner)), ROW_HASHES);
  }
  if (end - TABLE < CACHED_TABLE) return;
  // A large table misses the cache twice for each key. These loops wait for many such misses at once.
  let noise = 0;
  for (let row = from; row < to; row++)
    noise |= load<i32>(buckets + ((load<i32>(row << 2, ROW_HASHES) * BUCKET) & mask));
  for (let row = from; row < to; row++) {
    const hash = load<i32>(row << 2, ROW_HASHES);
    const bucket = buckets + ((hash * BUCKET) & mask);
    const key = select(load<i32>(bucket, ADDRESS), TABLE, load<i32>(bucket) == hash);
    const last = min(key + KEY_BYTES + lengthOf(column + row) + reach, end);
    noise |= load<u8>(key) | load<u8>((<u32>(key + last)) >> 1) | load<u8>(last);
  }
  // This only keeps the reads from being dropped.
  store<i32>(to << 2, noise, ROW_HASHES);
}

/**
 * Room for an item of a list. A list's items lie together in chunks, so that reading it does not miss the cache at each.
 * At `chunk` are where the present one's free part starts and ends, and its size.
 */
export function allocateItem(chunk: i32, length: i32): i32 {
  let item = load<i32>(chunk);
  // `append` writes past the end.
  if (item + length + 16 > load<i32>(chunk, 4)) {
    const size = length + 16 + min(load<i32>(chunk, 8), LARGEST_CHUNK);
    item = allocate(size);
    store<i32>(chunk, item + size, 4);
    store<i32>(chunk, size + (size >> 1), 8);
  }
  store<i32>(chunk, item + length);
  return item;
}

/** Returns the key's address, inverted if the key is new. There must be room for it. */
export function intern(row: i32, cell: i32, owner: i32, chunk: i32): i32 {
  const hash = load<i32>(row << 2, ROW_HASHES);
  const length = lengthOf(cell);
  let slot = (hash * BUCKET) & mask;
  for (let key: i32; (key = load<i32>(buckets + slot, ADDRESS)) != 0; slot = (slot + BUCKET) & mask) {
    if (load<i32>(buckets + slot) != hash || load<i32>(key, KEY_LENGTH) != length) continue;
    if (load<i32>(key, OWNER) == owner && sameBytes(key + KEY_BYTES, startOf(cell), length)) return key;
  }
  const added = owner == 0 ? allocate(KEY_BYTES + length) : allocateItem(chunk, KEY_BYTES + length);
  store<i32>(buckets + slot, hash);
  store<i32>(buckets + slot, added, ADDRESS);
  store<i32>(added, 0);
  store<i32>(added, length, KEY_LENGTH);
  store<i32>(added, owner, OWNER);
  append(added + KEY_BYTES, startOf(cell), length);
  count++;
  return ~added;
}

export function clearStates(states: i32, length: i32): void {
  for (let at = 0; at < length; at += 8) store<u64>(states + at, 0);
}

/** Looks up the keys in `column`. Sets each row's states, which start as zeros, and whether its key is new. */
export function findKeys(column: i32, from: i32, to: i32, stateBytes: i32, sequence: i32): void {
  hashRows(column, from, to, -1, stateBytes);
  for (let row = from; row < to; row++) {
    let key = inline.always(intern(row, column + row, 0, 0));
    store<u8>(row, <i32>(key < 0), NEW_ROWS);
    if (key < 0) {
      key = ~key;
      store<i32>(lastKey, key);
      lastKey = key;
      store<i32>(allocate(4), sequence);
      clearStates(allocate(stateBytes), stateBytes);
    }
    store<i32>(row << 2, key + KEY_BYTES + lengthOf(column + row) + 4, ROW_STATES);
  }
}

/** Copies a span to a state: its start and length, and the room that it has there. */
export function keepSpan(state: i32, start: i32, length: i32): void {
  if (length > load<i32>(state, 8)) {
    store<i32>(state, allocate(length));
    store<i32>(state, length, 8);
  }
  store<i32>(state, length, 4);
  const to = load<i32>(state);
  if (length < 16) {
    for (let at = 0; at < length; at++) store<u8>(to + at, load<u8>(start + at));
    return;
  }
  // Other things follow the room, so the last move overlaps the one before.
  for (let at = 0; at < length - 16; at += 16) v128.store(to + at, v128.load(start + at));
  v128.store(to + length - 16, v128.load(start + length - 16));
}
