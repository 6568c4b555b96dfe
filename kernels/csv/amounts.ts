// The usual spellings of a number with a unit or with groups of digits, among those of lib/formats/csv/numbers.ts.
import { UNDECIDED } from '../../lib/wasm/codes';
import { byteAt, isDigit } from '../bytes';
import { EXACT_DIGITS, MINUS, parseNumber, POINT, powerOfTen, ZERO } from '../decimal';
import { COMMA } from '../json/scan';
import { SPACE } from '../rows';

const OPEN_PARENTHESIS = 0x28;
const CLOSE_PARENTHESIS = 0x29;
/** In UTF-8, as a little-endian number. */
const NO_BREAK_SPACE = 0xa0c2;

function hasUnitAt(at: i32, unit: u64, length: i32): bool {
  return (load<u64>(at) ^ unit) << (64 - <u64>length * 8) == 0;
}

/** Digits in threes, and perhaps a fraction. */
function parseGroups(start: i32, end: i32, mark: i32): f64 {
  if (mark == UNDECIDED || byteAt(start) == ZERO) return NaN;
  let value: i64 = 0;
  let at = start;
  for (; at < end && isDigit(byteAt(at)); at++) value = value * 10 + byteAt(at) - ZERO;
  let digits = at - start;
  const separator = byteAt(at);
  if (digits > 3 || (separator != SPACE && separator != (mark == POINT ? COMMA : POINT))) return NaN;
  for (; at + 4 <= end && byteAt(at) == separator; at += 4, digits += 3) {
    if (!isDigit(byteAt(at + 1)) || !isDigit(byteAt(at + 2)) || !isDigit(byteAt(at + 3))) return NaN;
    value = value * 1000 + (byteAt(at + 1) * 100 + byteAt(at + 2) * 10 + byteAt(at + 3) - 111 * ZERO);
  }
  let decimals = 0;
  if (at < end && byteAt(at) == mark) {
    for (at++; at < end && isDigit(byteAt(at)); at++, decimals++) value = value * 10 + byteAt(at) - ZERO;
  }
  return at == end && digits + decimals <= EXACT_DIGITS ? <f64>value / powerOfTen(decimals) : NaN;
}

/** `unit` is the column's, as a little-endian number of `unitLength` bytes. NaN for any other spelling. */
export function parseAmount(start: i32, end: i32, mark: i32, unit: u64, unitLength: i32): f64 {
  const isInParentheses = byteAt(start) == OPEN_PARENTHESIS && byteAt(end - 1) == CLOSE_PARENTHESIS;
  let isNegative = isInParentheses || byteAt(start) == MINUS;
  start += <i32>isNegative;
  end -= <i32>isInParentheses;
  if (unitLength > 0 && end - start > unitLength) {
    if (hasUnitAt(start, unit, unitLength)) {
      start += unitLength;
      start += <i32>(byteAt(start) == SPACE);
      if (!isNegative && byteAt(start) == MINUS) {
        isNegative = true;
        start++;
      }
    } else if (hasUnitAt(end - unitLength, unit, unitLength)) {
      end -= unitLength;
      end -= byteAt(end - 1) == SPACE ? 1 : load<u16>(end - 2) == NO_BREAK_SPACE ? 2 : 0;
    }
  }
  if (start >= end || !isDigit(byteAt(start))) return NaN;
  let size = inline.always(parseNumber(start, end, mark));
  if (isNaN(size)) size = parseGroups(start, end, mark);
  return isNegative ? -size : size;
}
