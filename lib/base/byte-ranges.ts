/**
 * A well-mixed int32 of some bytes (MurmurHash3, 32 bits, seed 0). It decides a key's partition, so it must be the same
 * on every machine and in every release.
 */
export function hashKey(view: DataView, start: number, end: number): number {
  let hash = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash ^= scramble(view.getInt32(at, true));
    hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + (0xe6546b64 | 0)) | 0;
  }
  let tail = 0;
  for (let last = end - 1; last >= at; last--) tail = (tail << 8) | view.getUint8(last);
  hash ^= scramble(tail) ^ (end - start);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

function scramble(word: number): number {
  const product = Math.imul(word, 0xcc9e2d51);
  return Math.imul((product << 15) | (product >>> 17), 0x1b873593);
}

/** Negative, zero or positive, as `memcmp` gives. A range comes before a longer one that it begins. */
export function compareBytes(
  a: DataView,
  aStart: number,
  aEnd: number,
  b: DataView,
  bStart: number,
  bEnd: number,
): number {
  const shared = Math.min(aEnd - aStart, bEnd - bStart);
  let offset = 0;
  for (; offset + 4 <= shared; offset += 4) {
    const left = a.getUint32(aStart + offset);
    const right = b.getUint32(bStart + offset);
    if (left !== right) return left < right ? -1 : 1;
  }
  for (; offset < shared; offset++) {
    const difference = a.getUint8(aStart + offset) - b.getUint8(bStart + offset);
    if (difference !== 0) return difference;
  }
  return aEnd - aStart - (bEnd - bStart);
}

/** How many bytes, up to `most`, are the same from `a` and from `b` on. */
export function sharedLength(aView: DataView, a: number, bView: DataView, b: number, most: number): number {
  let length = 0;
  while (length + 4 <= most && aView.getInt32(a + length) === bView.getInt32(b + length)) length += 4;
  while (length < most && aView.getUint8(a + length) === bView.getUint8(b + length)) length++;
  return length;
}

export function sameBytes(aView: DataView, a: number, bView: DataView, b: number, length: number): boolean {
  if (length < 4) return sharedLength(aView, a, bView, b, length) === length;
  const last = length - 4;
  for (let at = 0; at < last; at += 4) if (aView.getInt32(a + at, true) !== bView.getInt32(b + at, true)) return false;
  return aView.getInt32(a + last, true) === bView.getInt32(b + last, true);
}
