// The common case of ObjectScanner.followTemplate (lib/formats/json/object-scanner.ts): a record with the keys of the one
// before, whose values are strings without escapes and short numbers without exponents. It declines all else.

import { sameBytes } from './bytes';

const DECLINED: isize = -1;
const STEP: usize = 16;
const QUOTE: i8 = 0x22;
const MINUS = 0x2d;
const DOT = 0x2e;
const ZERO: i8 = 0x30;
const EXACT_DIGITS: usize = 15;
// As in lib/formats/scanned-row.ts.
const TEXT = 1;
const NUMBER = 2;
/** A step's field is this, or lower, if no field is wanted there. */
const NO_FIELD = -1;

/** The first quote, backslash or control character. */
function stringStop(at: usize): usize {
  while (true) {
    const bytes = v128.load(at);
    const special = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(0x5c)));
    const stops = i8x16.bitmask(v128.or(special, i8x16.lt_u(bytes, i8x16.splat(0x20))));
    if (stops != 0) return at + ctz(stops);
    at += 16;
  }
}

/** Up to 16. */
function digitCount(at: usize): usize {
  return ctz(i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(ZERO)), i8x16.splat(9))) | 0x10000);
}

/** Both the digits and the power of ten are exact in a double, so one division rounds as JSON.parse does. */
function valueOf(first: usize, wholeEnd: usize, end: usize): f64 {
  let digits: i64 = 0;
  let scale: i64 = 1;
  for (let at = first; at < wholeEnd; at++) digits = digits * 10 + (load<i8>(at) - ZERO);
  for (let at = wholeEnd + 1; at < end; at++, scale *= 10) digits = digits * 10 + (load<i8>(at) - ZERO);
  return <f64>digits / <f64>scale;
}

/**
 * `steps` has four numbers for each value: the start and length of the text before it, its field, and one that is not
 * used here. Fields go to `row`: numbers, starts, ends and kinds, `width` of each. Returns the record's end.
 */
export function followTemplate(
  at: usize,
  steps: usize,
  stepsEnd: usize,
  tail: usize,
  tailLength: usize,
  row: usize,
  width: usize,
  canonical: bool,
): isize {
  for (let step = steps; step < stepsEnd; step += STEP) {
    const length = <usize>load<u32>(step, 4);
    const field = load<i32>(step, 8);
    if (field < NO_FIELD || !sameBytes(at, load<u32>(step), length)) return DECLINED;
    at += length;

    if (load<u8>(at) == QUOTE) {
      const end = stringStop(at + 1);
      if (load<u8>(end) != QUOTE) return DECLINED;
      if (field >= 0) {
        store<u32>(row + width * 8 + field * 4, <u32>at + 1);
        store<u32>(row + width * 12 + field * 4, <u32>end);
        store<u8>(row + width * 16 + field, TEXT);
      }
      at = end + 1;
      continue;
    }

    const first = at + <usize>(load<u8>(at) == MINUS);
    const wholeEnd = first + digitCount(first);
    const startsWithZero = load<u8>(first) == ZERO;
    if (wholeEnd == first || (startsWithZero && wholeEnd > first + 1)) return DECLINED;
    const end = load<u8>(wholeEnd) == DOT ? wholeEnd + 1 + digitCount(wholeEnd + 1) : wholeEnd;
    if (end == wholeEnd + 1 || end - first > EXACT_DIGITS || (load<u8>(end) | 0x20) == 0x65) return DECLINED;
    if (canonical) {
      // JSON.stringify writes no -0 and no trailing zero, and a tiny number with an exponent.
      const unusual = end == wholeEnd ? startsWithZero && first > at : load<u8>(end - 1) == ZERO;
      if (unusual || (startsWithZero && end - wholeEnd > 7)) return DECLINED;
    }
    if (field >= 0) {
      const size = valueOf(first, wholeEnd, end);
      store<f64>(row + field * 8, first > at ? -size : size);
      store<u8>(row + width * 16 + field, NUMBER);
    }
    at = end;
  }
  return sameBytes(at, tail, tailLength) ? at + tailLength : DECLINED;
}
