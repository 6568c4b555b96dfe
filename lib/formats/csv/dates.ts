// Dates as milliseconds since 1970, in UTC unless the text has an offset. `Date.parse` is no help: it reads some
// spellings in the machine's zone, takes 01/02/2024 as January, and rolls 30 February over into March.
import type { DateOrder } from './dialect.js';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const DAY_MS = 86_400_000;
/** Two-digit years from this one on are in the 1900s, as in POSIX. */
const FIRST_SHORT_YEAR = 69;

/** As web servers log it. */
const IN_BRACKETS = /^\[(.*)\]$/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/;
const TIME =
  /(?:t|(?<=[a-z]\/\d{4}):|(?<! ),? +(?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt)?(?:([+-])(\d\d?)(?::?(\d\d))?)?(?: utc)?$/;
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$|^(\d{4})(\d\d)(\d\d)$|^(\d{4})年(\d\d?)月(\d\d?)日$/;
const NUMERIC = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})$/;
const DAY_THEN_NAME = /^(\d\d?|\d{4})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d\d?|\d{4})$/;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(\d\d|\d{4})$/;

const FINER_DIGITS = /:\d\d[.,]\d{3}(\d{1,6})/;

/** `2024-01-31`, also with `T12:00:00`, `.000` and `Z`, straight from bytes. NaN for any that needs `readDate`. */
export function scanIsoDate(bytes: Buffer, start: number, end: number): number {
  if (end - start < 10 || bytes[start + 4] !== 45 || bytes[start + 7] !== 45) return NaN;
  const day = dayStart(digits(bytes, start, 4), digits(bytes, start + 5, 2), digits(bytes, start + 8, 2));
  if (end - start === 10) return day;
  const length = end - start - (bytes[end - 1] === 90 ? 1 : 0);
  if (length !== 19 && (length !== 23 || bytes[start + 19] !== 46)) return NaN;
  if ((bytes[start + 10] !== 84 && bytes[start + 10] !== 32) || bytes[start + 13] !== 58 || bytes[start + 16] !== 58) {
    return NaN;
  }
  const time = clock(digits(bytes, start + 11, 2), digits(bytes, start + 14, 2), digits(bytes, start + 17, 2));
  return day + time + (length === 23 ? digits(bytes, start + 20, 3) : 0);
}

/** The time that the trimmed `text` spells, if any. `order` matters only where the spelling leaves it open. */
export function readDate(text: string, order: DateOrder): number | undefined {
  const lower = text.toLowerCase().replace(/\s/g, ' ').replace(IN_BRACKETS, '$1').replace(WEEKDAY, '');
  const time = TIME.exec(lower);
  const value = time ? readDay(lower.slice(0, time.index), order) + readTime(time) : readDay(lower, order);
  return Number.isNaN(value) ? undefined : value;
}

/** What the text of a time has past its milliseconds, in nanoseconds. */
export function finerPart(text: string): number {
  return Number(FINER_DIGITS.exec(text)?.[1].padEnd(6, '0') ?? 0);
}

/** A time in nanoseconds since 1970, which a Date cannot hold. */
export function exactTime(milliseconds: number, finer: number): bigint {
  return BigInt(milliseconds) * 1_000_000n + BigInt(finer);
}

/** As `toISOString`, with six or nine decimals where the time has them. */
export function formatExactTime(time: bigint): string {
  const finer = ((time % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const digits = String(finer)
    .padStart(6, '0')
    .replace(/(?:000){1,2}$/, '');
  return new Date(Number((time - finer) / 1_000_000n)).toISOString().replace('Z', `${digits}Z`);
}

function readDay(text: string, order: DateOrder): number {
  let match = YEAR_FIRST.exec(text);
  if (match) {
    const [year, month, day] = match.slice(1).filter(Boolean);
    return dayStart(+year, +month, +day);
  }
  if ((match = NUMERIC.exec(text))) {
    const [, first, , second, third] = match;
    if (order === 'ymd')
      return first.length === 2 && third.length === 2 ? dayStart(yearOf(first), +second, +third) : NaN;
    return order === 'dmy' ? dayStart(yearOf(third), +second, +first) : dayStart(yearOf(third), +first, +second);
  }
  if ((match = DAY_THEN_NAME.exec(text))) {
    const [, first, name, last] = match;
    if (first.length === 4) return dayStart(+first, monthOf(name), +last);
    return last.length === 1 ? NaN : dayStart(yearOf(last), monthOf(name), +first);
  }
  match = NAME_THEN_DAY.exec(text);
  return match ? dayStart(yearOf(match[3]), monthOf(match[1]), +match[2]) : NaN;
}

function readTime(match: (string | undefined)[]): number {
  const [, hourText, minute, second = '0', fraction = '', half, sign, offsetHours = '0', offsetMinutes = '0'] = match;
  let hour = Number(hourText);
  if (half) hour = hour > 12 ? NaN : (hour % 12) + (half === 'p' ? 12 : 0);
  const offset = clock(+offsetHours, +offsetMinutes, 0) * (sign === '-' ? -1 : 1);
  return clock(hour, Number(minute), +second) + Number(fraction.padEnd(3, '0').slice(0, 3)) - offset;
}

function yearOf(text: string): number {
  return text.length === 4 ? +text : +text + (+text < FIRST_SHORT_YEAR ? 2000 : 1900);
}

function monthOf(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

function clock(hour: number, minute: number, second: number): number {
  return hour < 24 && minute < 60 && second < 60 ? ((hour * 60 + minute) * 60 + second) * 1000 : NaN;
}

/** NaN for a day that does not exist. Counts from March, which puts a leap day at the end of its year. */
function dayStart(year: number, month: number, day: number): number {
  if (!(year >= 0 && month >= 1 && month <= 12 && day >= 1 && day <= daysIn(year, month))) return NaN;
  const years = month > 2 ? year : year - 1;
  const months = month > 2 ? month - 3 : month + 9;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const daysTo1970 = 719_468;
  return (years * 365 + leapDays + Math.floor((months * 153 + 2) / 5) + day - 1 - daysTo1970) * DAY_MS;
}

function daysIn(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

function digits(bytes: Buffer, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = bytes[at] - 48;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}
