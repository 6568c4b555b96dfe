// Numbers from and to decimal text, wherever 64 bits give exactly what JavaScript would.

export const EXACT_DIGITS: usize = 15;
export const MINUS: u32 = 0x2d;
export const POINT: u32 = 0x2e;
export const ZERO: u32 = 0x30;

/**
 * Digits, with perhaps a minus and one `mark`, or else NaN. Both the digits and the power of ten are exact in a double,
 * so one division rounds as `Number` does.
 */
export function parseDecimal(start: usize, end: usize, mark: u32): f64 {
  const first = start + <usize>(load<u8>(start) == MINUS);
  let digits: i64 = 0;
  let scale: i64 = 1;
  let at = first;
  for (; at < end && <u32>load<u8>(at) - ZERO <= 9; at++) digits = digits * 10 + (<i64>load<u8>(at) - ZERO);
  const marked = at < end && load<u8>(at) == mark;
  if (marked) {
    for (at++; at < end && <u32>load<u8>(at) - ZERO <= 9; at++, scale *= 10) {
      digits = digits * 10 + (<i64>load<u8>(at) - ZERO);
    }
  }
  if (at != end || end - first - <usize>marked - 1 >= EXACT_DIGITS) return NaN;
  const size = <f64>digits / <f64>scale;
  return first > start ? -size : size;
}

function writeWhole(out: usize, whole: u64): usize {
  let end = out + 1;
  for (let power: u64 = 10; power <= whole; power *= 10) end++;
  for (let at = end; at > out; whole /= 10) store<u8>(--at, <u8>(whole % 10) + ZERO);
  return end;
}

/** The fewest digits that no other double is nearer to. `rest` counts halves of the double's last place, of 2^bits. */
function writeFraction(out: usize, rest: u64, bits: u64): usize {
  const one = (<u64>1) << bits;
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

/** Writes `String(number)` and returns its end; or 0, unless the number is 0 or its size is from 2^-7 to below 2^53. */
export function writeDecimal(out: usize, number: f64): usize {
  const size = abs(number);
  if (!(size <= f64.MAX_SAFE_INTEGER) || (size < 1.0 / 128 && size != 0)) return 0;
  if (number < 0) store<u8>(out++, MINUS);
  const whole = <i64>size;
  out = writeWhole(out, whole);
  if (<f64>whole == size) return out;
  store<u8>(out, POINT);
  const pattern = reinterpret<u64>(size);
  const bits = 1076 - (pattern >> 52);
  const halves = ((pattern & 0xfffffffffffff) | 0x10000000000000) << 1;
  return writeFraction(out + 1, halves & (((<u64>1) << bits) - 1), bits);
}
