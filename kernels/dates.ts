// Dates from and to text: the spellings in digits among those of lib/formats/csv/dates.ts.
import { DAY_FIRST, MONTH_FIRST } from '../lib/wasm/codes';
import { byteAt, isDigit } from './bytes';
import { DECLINED } from './cells';
import { MINUS, PLUS, POINT, writeDigits, ZERO } from './decimal';
import { COLON } from './json/scan';
import { SPACE } from './rows';

export const SLASH = 0x2f;
const UPPER_T = 0x54;
const UPPER_Z = 0x5a;
// Two lower-case letters, as a little-endian number.
const AM = 0x6d61;
const PM = 0x6d70;
const DAY_MS = 86400000.0;
/** From 1 March of the year 0. Years that start in March have their leap day last. */
const DAYS_TO_1970 = 719468;
const DAYS_IN_400_YEARS = 146097;
/** What `readDigits` gives for too few. It is out of every range. */
const NO_DIGITS = 100000;

let at = 0;
let end = 0;

function readDigits(least: i32, most: i32): i32 {
  const start = at;
  let number = 0;
  for (; at < min(end, start + most) && isDigit(byteAt(at)); at++) number = number * 10 + byteAt(at) - ZERO;
  return at - start < least ? NO_DIGITS : number;
}

function pass(byte: i32): bool {
  const isThere = at < end && byteAt(at) == byte;
  at += <i32>isThere;
  return isThere;
}

function dayStart(year: i32, month: i32, day: i32): f64 {
  const isLeap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  const length = month == 2 ? 28 + <i32>isLeap : 30 + ((month + (month >> 3)) & 1);
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > length) return NaN;
  const years = year - <i32>(month <= 2);
  const months = month > 2 ? month - 3 : month + 9;
  const leapDays = years / 4 - years / 100 + years / 400;
  return <f64>(years * 365 + leapDays + (months * 153 + 2) / 5 + day - 1 - DAYS_TO_1970) * DAY_MS;
}

function clock(hour: i32, minute: i32, second: i32): f64 {
  return hour < 24 && minute < 60 && second < 60 ? <f64>(((hour * 60 + minute) * 60 + second) * 1000) : NaN;
}

function readDay(order: i32): f64 {
  const start = at;
  const first = readDigits(1, 4);
  const width = at - start;
  const separator = byteAt(at);
  if ((separator != MINUS && separator != SLASH && separator != POINT) || !pass(separator)) return NaN;
  const second = readDigits(1, 2);
  if (!pass(separator)) return NaN;
  if (width == 4) return dayStart(first, second, readDigits(1, 2));
  if (width == 3 || (order != DAY_FIRST && order != MONTH_FIRST)) return NaN;
  const year = readDigits(4, 4);
  return order == DAY_FIRST ? dayStart(year, second, first) : dayStart(year, first, second);
}

function readMilliseconds(dropsFiner: bool): f64 {
  const start = at;
  const digits = readDigits(1, 3);
  if (digits == NO_DIGITS) return NaN;
  const scale = at - start == 3 ? 1 : at - start == 2 ? 10 : 100;
  return readDigits(0, 6) == 0 || dropsFiner ? <f64>(digits * scale) : NaN;
}

function readOffset(): f64 {
  if (at == end || pass(UPPER_Z)) return 0;
  pass(SPACE);
  const isWest = pass(MINUS);
  if (!isWest && !pass(PLUS)) return NaN;
  const hours = readDigits(2, 2);
  const offset = clock(hours, pass(COLON) || at < end ? readDigits(2, 2) : 0, 0);
  return isWest ? -offset : offset;
}

function readTime(dropsFiner: bool): f64 {
  if (!pass(UPPER_T) && !pass(SPACE)) return NaN;
  let hour = readDigits(1, 2);
  const minute = pass(COLON) ? readDigits(2, 2) : NO_DIGITS;
  const hasSeconds = pass(COLON);
  const second = hasSeconds ? readDigits(2, 2) : 0;
  const fraction = hasSeconds && pass(POINT) ? readMilliseconds(dropsFiner) : 0;
  const half = end - at == 3 && byteAt(at) == SPACE ? (<i32>load<u16>(at, 1)) | 0x2020 : 0;
  if (half == AM || half == PM) {
    hour = hour > 12 ? NO_DIGITS : (hour % 12) + (half == PM ? 12 : 0);
    at = end;
  }
  return clock(hour, minute, second) + fraction - readOffset();
}

/** Milliseconds since 1970, or NaN. Digits past the milliseconds must be zeros, unless it `dropsFiner`. */
export function parseDate(start: i32, length: i32, order: i32, dropsFiner: bool): f64 {
  at = start;
  end = start + length;
  const day = readDay(order);
  const time = at < end ? readTime(dropsFiner) : 0;
  return at == end ? day + time : NaN;
}

function writePart(out: i32, number: i32, width: i32, after: i32): i32 {
  out = writeDigits(out, number, width);
  store<u8>(out, after);
  return out + 1;
}

/** As `toISOString`, for the years 1 to 9999. */
export function writeDate(out: i32, time: f64): i32 {
  if (!(time >= -62135596800000.0 && time < 253402300800000.0)) return DECLINED;
  const day = floor(time / DAY_MS);
  const ms = <i32>(time - day * DAY_MS);
  const days = <i32>day + DAYS_TO_1970;
  const inEra = days % DAYS_IN_400_YEARS;
  const years = (inEra - inEra / 1460 + inEra / 36524 - inEra / 146096) / 365;
  const inYear = inEra - (years * 365 + years / 4 - years / 100);
  const months = (inYear * 5 + 2) / 153;
  out = writePart(out, (days / DAYS_IN_400_YEARS) * 400 + years + <i32>(months >= 10), 4, MINUS);
  out = writePart(out, months < 10 ? months + 3 : months - 9, 2, MINUS);
  out = writePart(out, inYear - (months * 153 + 2) / 5 + 1, 2, UPPER_T);
  out = writePart(out, ms / 3600000, 2, COLON);
  out = writePart(out, (ms / 60000) % 60, 2, COLON);
  out = writePart(out, (ms / 1000) % 60, 2, POINT);
  return writePart(out, ms % 1000, 3, UPPER_Z);
}
