/** How many of the first `most` bytes are the same at `a` and `b`. */
export function sharedLength(a: usize, b: usize, most: usize): usize {
  for (let at: usize = 0; at < most; at += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(a + at), v128.load(b + at)));
    if (differing != 0) return min(most, at + ctz(differing));
  }
  return most;
}

export function sameBytes(a: usize, b: usize, length: usize): bool {
  return sharedLength(a, b, length) == length;
}

/** Writes up to 15 bytes more, which is faster than stopping exactly. */
export function copyBytes(to: usize, from: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}
