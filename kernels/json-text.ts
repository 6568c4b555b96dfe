// What reading and writing JSON have in common.

export const QUOTE: i8 = 0x22;
export const BACKSLASH: i8 = 0x5c;
/** The four letters as a little-endian number. */
export const NULL_TEXT: u32 = 0x6c6c756e;

/** A bit for each of 16 bytes that a string cannot hold as it is: a quote, a backslash or a control character. */
export function specialBytes(at: usize): i32 {
  const bytes = v128.load(at);
  const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(BACKSLASH)));
  return i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20))));
}
