// Numbers from and to decimal text, wherever 64 bits give exactly what JavaScript would.
import { UNDECIDED } from '../lib/wasm/codes';
import { byteAt, isDigit } from './bytes';
import { DECLINED } from './cells';
import { divideOnce } from './exact';

export const EXACT_DIGITS = 15;
export const PLUS = 0x2b;
export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const LOWER_E = 0x65;
const ZEROS: u64 = 0x3030303030303030;
/** Added to a byte, this sets its high bit unless it is 0 to 9. */
const SEVENTY_SIXES: u64 = (ZEROS / 0x30) * 0x76;
const HIGH_BITS: u64 = (ZEROS / 0x30) * 0x80;

/** Those that a double holds exactly. */
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);
const LARGEST_POWER = 22;
const MOST_DIGITS = 18;

export function powerOfTen(power: i32): f64 {
  return load<f64>(POWERS_OF_TEN + (power << 3));
}

/** Three digits after a point may be thousands, until the column has shown its mark. */
function isMark(byte: i32, places: i32, mark: i32): bool {
  return mark == UNDECIDED ? byte == POINT && places != 3 : byte == mark;
}

/**
 * Digits, with perhaps a minus, one `mark` and an exponent. NaN for anything else, and for a size past 2^53, of which
 * each format makes something else. Up to 15 digits and their power of ten are exact, so one division rounds rightly.
 */
export function parseNumber(start: i32, end: i32, mark: i32): f64 {
  const first = start + <i32>(byteAt(start) == MINUS);
  const length = end - first;
  if (<u32>(length - 1) < 8) {
    const unused = 64 - <u64>length * 8;
    let digits = (load<u64>(first) ^ ZEROS) << unused;
    const others = ((digits + SEVENTY_SIXES) | digits) & HIGH_BITS;
    if (others == 0) return withSign(<f64>valueOfDigits(digits), first - start);
    const place = ctz(others) & -8;
    const decimals = 7 - ((<i32>place) >> 3);
    if (popcnt(others) == 1 && length > 1 && isMark(byteAt(end - 1 - decimals), decimals, mark)) {
      // The digits before the mark move up over it.
      const before = ((<u64>1) << place) - 1;
      digits = ((digits & before) << 8) | (digits & (~before << 8));
      return withSign(<f64>valueOfDigits(digits) / powerOfTen(decimals), first - start);
    }
  }
  if (<u32>(length - 1) >= <u32>EXACT_DIGITS) return parseLongNumber(start, end, mark);
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const inNumber = i8x16.gt_s(places, i8x16.splat(<i8>(15 - length)));
  let digits = v128.and(i8x16.sub(v128.load(end - 16), i8x16.splat(<i8>ZERO)), inNumber);
  const others = i8x16.bitmask(i8x16.gt_s(i8x16.min_u(digits, i8x16.splat(10)), i8x16.splat(9)));
  let decimals = 0;
  if (others != 0) {
    decimals = 15 - ctz(others);
    const isPlain = others >> ctz(others) == 1 && length > 1 && isMark(byteAt(end - 1 - decimals), decimals, mark);
    if (!isPlain) return parseLongNumber(start, end, mark);
    // The digits before the mark move up over it.
    digits = i8x16.swizzle(digits, i8x16.add(places, i8x16.lt_s(places, i8x16.splat(<i8>(16 - decimals)))));
  }
  const twos = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i32x4.splat((1 << 16) | 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat((1 << 16) | 10000));
  const whole = <f64>i32x4.extract_lane(eights, 0) * 1e8 + <f64>i32x4.extract_lane(eights, 1);
  return withSign(whole / powerOfTen(decimals), first - start);
}

function withSign(size: f64, isNegative: i32): f64 {
  return reinterpret<f64>(reinterpret<u64>(size) | ((<u64>isNegative) << 63));
}

/** A digit a byte, the first in the lowest. */
function valueOfDigits(digits: u64): i32 {
  const twos = ((digits * (10 * 256 + 1)) >> 8) & 0xff00ff00ff00ff;
  const fours = ((twos * (100 * 65536 + 1)) >> 16) & 0xffff0000ffff;
  return <i32>((fours * (((<u64>10000) << 32) + 1)) >> 32);
}

function parseLongNumber(start: i32, end: i32, mark: i32): f64 {
  const first = start + <i32>(byteAt(start) == MINUS);
  let digits: i64 = 0;
  let significant = 0;
  let markAt = 0;
  let at = first;
  for (; at < end && (byteAt(at) | 0x20) != LOWER_E; at++) {
    if (isDigit(byteAt(at))) {
      digits = digits * 10 + (byteAt(at) - ZERO);
      if (digits != 0 && ++significant > MOST_DIGITS) return NaN;
    } else if (markAt == 0) markAt = at;
    else return NaN;
  }
  const decimals = markAt == 0 ? 0 : at - markAt - 1;
  const count = at - first - <i32>(markAt != 0);
  if (count <= 0 || count > 100 || (markAt != 0 && !isMark(byteAt(markAt), decimals, mark))) return NaN;
  const power = (at < end ? parseExponent(at + 1, end) : 0) - decimals;
  if (abs(power) > LARGEST_POWER) return NaN;
  const high = <f64>digits;
  const size = power > 0 ? high * powerOfTen(power) : divideOnce(high, <f64>(digits - <i64>high), powerOfTen(-power));
  if (!(size <= f64.MAX_SAFE_INTEGER)) return NaN;
  return first > start ? -size : size;
}

/** Far out of range unless it is up to three digits, with perhaps a sign. */
function parseExponent(start: i32, end: i32): i32 {
  const first = start + <i32>(byteAt(start) == MINUS || byteAt(start) == PLUS);
  let size = 0;
  let at = first;
  for (; at < end && at < first + 3 && isDigit(byteAt(at)); at++) size = size * 10 + byteAt(at) - ZERO;
  if (at != end || at == first) return 1000;
  return byteAt(start) == MINUS ? -size : size;
}

/** A digit a byte, the first in the lowest. It halves the number's digits three times, all halves at once. */
function eightDigits(number: u32): u64 {
  const upper = number / 10000;
  const fours = (<u64>upper) | ((<u64>(number - upper * 10000)) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x7f0000007f;
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & 0xf000f000f000f;
  return tens | ((twos - tens * 10) << 8);
}

/** With leading zeros up to `width`, which is at most 8, as the number's digits are. */
export function writeDigits(out: i32, number: u32, width: i32): i32 {
  const digits = eightDigits(number);
  const unused = min(8 - width, (<i32>ctz(digits)) >> 3);
  store<u64>(out, (digits | ZEROS) >> (<u64>unused * 8));
  return out + 8 - unused;
}

function writeWhole(out: i32, whole: i64): i32 {
  if (whole < 100000000) return writeDigits(out, <u32>whole, 1);
  const upper = whole / 100000000;
  return writeDigits(writeDigits(out, <u32>upper, 1), <u32>(whole - upper * 100000000), 8);
}

/** Eight decimals, without the zeros at their end. */
function writeDecimals(out: i32, decimals: u32): i32 {
  const digits = eightDigits(decimals);
  store<u64>(out, digits | ZEROS);
  return out + 8 - ((<i32>clz(digits)) >> 3);
}

/** The fewest digits that no other double is nearer to. */
function writeFraction(out: i32, size: f64): i32 {
  const pattern = reinterpret<u64>(size);
  // The fraction counts halves of the double's last place, of 2^bits.
  const bits = 1076 - (pattern >> 52);
  const one = (<u64>1) << bits;
  let rest = (((pattern & 0xfffffffffffff) | 0x10000000000000) << 1) & (one - 1);
  let margin: u64 = 1;
  while (true) {
    rest *= 10;
    margin *= 10;
    const digit = <u32>(rest >> bits);
    rest &= one - 1;
    const mayRoundDown = rest < margin;
    const mayRoundUp = rest + margin > one;
    if (mayRoundDown || mayRoundUp) {
      const upIsNearer = rest * 2 + (digit & 1) > one;
      store<u8>(out, ZERO + digit + <u32>(mayRoundUp && (upIsNearer || !mayRoundDown)));
      return out + 1;
    }
    store<u8>(out++, ZERO + digit);
  }
}

/** Writes `String(number)`. It declines a size past 2^53 or below a millionth, and a long fraction below 2^-7. */
export function writeNumber(out: i32, number: f64): i32 {
  const size = abs(number);
  if (!(size <= f64.MAX_SAFE_INTEGER)) return DECLINED;
  store<u8>(out, MINUS);
  const whole = trunc(size);
  out = writeWhole(out + <i32>(number < 0), <i64>whole);
  if (whole == size) return out;
  if (size < 1e-6) return DECLINED;
  store<u8>(out++, POINT);
  // No two decimals of up to 15 digits are one double, so one that gives this double is its shortest spelling.
  const scaled = nearest(size * 1e8);
  if (size < 1e7 && scaled / 1e8 == size) return writeDecimals(out, <i32>(scaled - whole * 1e8));
  if (size >= 1.0 / 128) return writeFraction(out, size);
  const fine = <i64>nearest(size * 1e16);
  if (<f64>fine / 1e16 != size) return DECLINED;
  return writeDecimals(writeDigits(out, <u32>(fine / 100000000), 8), <u32>(fine % 100000000));
}
