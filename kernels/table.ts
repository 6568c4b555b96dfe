// KeyTable.intern (lib/shuffle/key-table.ts) for a batch of keys, on the same buckets and stored keys.
import { copyBytes, sameBytes } from './bytes';

const NUMBER = 4;
const SEQUENCE = 8;
const HEADER: u32 = 12;

function scramble(word: u32): u32 {
  return rotl<u32>(word * 0xcc9e2d51, 15) * 0x1b873593;
}

/** As `hashKey` in lib/codec/byte-ranges.ts. */
function hashOf(at: u32, length: u32): u32 {
  let hash: u32 = 0;
  for (const end = at + (length & ~3); at < end; at += 4) {
    hash = rotl<u32>(hash ^ scramble(load<u32>(at)), 13) * 5 + 0xe6546b64;
  }
  hash ^= scramble(load<u32>(at) & ((1 << ((length & 3) * 8)) - 1)) ^ length;
  hash = (hash ^ (hash >>> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >>> 13)) * 0xc2b2ae35;
  return hash ^ (hash >>> 16);
}

/** Returns the bits that it read, which only keeps the reads from being dropped. */
function prefetch(hashes: u32, end: u32, buckets: u32, mask: u32, keys: u32): u32 {
  let noise: u32 = 0;
  for (let hash = hashes; hash < end; hash += 4) noise |= load<u32>(buckets + ((load<u32>(hash) << 3) & mask));
  for (let hash = hashes; hash < end; hash += 4) {
    noise |= load<u32>(keys + load<u32>(buckets + ((load<u32>(hash) << 3) & mask), 4), HEADER);
  }
  return noise;
}

/**
 * The batch's keys lie one after another from `text`, and `ends` says where each ends, counted from there. Each key's
 * number goes to `numbers`. There must be room for all to be new. Returns the new length of the stored keys.
 */
export function internBatch(
  text: u32,
  ends: u32,
  numbers: u32,
  count: u32,
  buckets: u32,
  keys: u32,
  keysLength: u32,
  nextNumber: u32,
  sequence: u32,
): u32 {
  const mask = keys - buckets - 8;
  for (let at: u32 = 0, start: u32 = 0; at < count * 4; at += 4) {
    const end = load<u32>(ends + at);
    store<u32>(numbers + at, hashOf(text + start, end - start));
    start = end;
  }
  store<u32>(keys + keysLength, prefetch(numbers, numbers + count * 4, buckets, mask, keys));

  for (let at: u32 = 0, start: u32 = 0; at < count * 4; at += 4) {
    const length = load<u32>(ends + at) - start;
    const hash = load<u32>(numbers + at);
    let slot = (hash << 3) & mask;
    let stored = load<u32>(buckets + slot, 4);
    while (stored != 0) {
      const key = keys + stored - 1;
      const alike = load<u32>(buckets + slot) == hash && load<u32>(key) == length;
      if (alike && sameBytes(key + HEADER, text + start, length)) break;
      slot = (slot + 8) & mask;
      stored = load<u32>(buckets + slot, 4);
    }
    if (stored == 0) {
      const key = keys + keysLength;
      store<u32>(key, length);
      store<u32>(key, nextNumber++, NUMBER);
      store<u32>(key, sequence, SEQUENCE);
      copyBytes(key + HEADER, text + start, length);
      stored = keysLength + 1;
      store<u32>(buckets + slot, hash);
      store<u32>(buckets + slot, stored, 4);
      keysLength += HEADER + length;
    }
    store<u32>(numbers + at, load<u32>(keys + stored - 1, NUMBER) & 0x7fffffff);
    start += length;
  }
  return keysLength;
}
