// Entries, as lib/shuffle/entry.ts lays them out.
import { HEADER, VALUE_LENGTH } from '../../lib/wasm/layout';
import { sameBytes, sharedLength } from '../bytes';

export function keyEndOf(entry: usize): usize {
  return entry + HEADER + load<u32>(entry);
}

export function endOf(entry: usize): usize {
  return keyEndOf(entry) + load<u32>(entry, VALUE_LENGTH);
}

/**
 * Eight bytes of the key, as a number that orders as they do. Bytes past the key's end count as zero. No key begins
 * another, so that never makes two keys equal.
 */
export function wordOf(entry: usize, depth: usize): u64 {
  const left = <i32>(load<u32>(entry) - <u32>depth);
  const word = bswap<u64>(load<u64>(entry + depth, HEADER));
  if (left >= 8) return word;
  return left > 0 ? word & ~((<u64>-1) >>> (<u64>left * 8)) : 0;
}

export function compareKeys(a: usize, b: usize): i32 {
  const most = <usize>min(load<u32>(a), load<u32>(b));
  const at = sharedLength(a + HEADER, b + HEADER, most);
  return at < most ? <i32>load<u8>(a + at, HEADER) - <i32>load<u8>(b + at, HEADER) : 0;
}

export function hasKey(entry: usize, key: usize, length: usize): bool {
  return <usize>load<u32>(entry) == length && sameBytes(entry + HEADER, key, length);
}

/** Whether all of the entry lies before `end`. */
export function isWithin(entry: i32, end: i32): bool {
  return entry + HEADER <= end && <u32>(endOf(entry) - entry) <= <u32>(end - entry);
}

export function hasKeyOf(entry: i32, other: i32): bool {
  return hasKey(entry, other + HEADER, load<u32>(other));
}

/** Where the entries with this one's key end; or 0 if they may go on past `end`. With `isAll`, nothing follows that. */
export function groupEndOf(entry: i32, end: i32, isAll: bool): i32 {
  let next = entry;
  while (isWithin(next, end) && hasKeyOf(next, entry)) next = <i32>endOf(next);
  return next > entry && (isWithin(next, end) || (isAll && next == end)) ? next : 0;
}
