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

/** As `copyBytes`, and returns the copy's end. */
export function append(to: i32, from: i32, length: i32): i32 {
  v128.store(to, v128.load(from));
  for (let at = 16; at < length; at += 16) v128.store(to + at, v128.load(from + at));
  return to + length;
}

/** Negative, zero or positive. A span comes before a longer one that it begins. */
export function compareSpans(a: i32, aLength: i32, b: i32, bLength: i32): i32 {
  const most = min(aLength, bLength);
  const at = <i32>sharedLength(a, b, most);
  return at < most ? byteAt(a + at) - byteAt(b + at) : aLength - bLength;
}

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

/** A bit for each of 16 bytes that is `wanted`. */
export function matches(bytes: v128, wanted: i32): i32 {
  return i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>wanted)));
}

/** A bit for each of the first `count` bytes of 16. */
export function firstBits(count: i32): i32 {
  return (1 << min(count, 16)) - 1;
}

export function isDigit(byte: i32): bool {
  return <u32>(byte - 0x30) <= 9;
}
