import type { ByteSource } from './bytes.js';

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
/** Up to here the digits and the power of ten are both exact doubles, so one division rounds as `Number` does. */
const MOST_DIGITS = 15;
const POWERS_OF_TEN = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/** Reads up to 15 digits with an optional '-' and '.', without making a string. NaN means: take the general path. */
export function parseDecimal(source: ByteSource, start: number, end: number): number {
  const bytes = source.bytes;
  const first = start < end && bytes[start] === MINUS ? start + 1 : start;
  let digits = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === POINT && point < 0) point = at;
    else return NaN;
  }
  const count = end - first - (point < 0 ? 0 : 1);
  if (count === 0 || count > MOST_DIGITS) return NaN;
  const magnitude = point < 0 ? digits : digits / POWERS_OF_TEN[end - point - 1];
  return first > start ? -magnitude : magnitude;
}

/** A double this large is no counter or id: its digits are an approximation. */
export const LEAST_MEASUREMENT = 2 ** 64;

const NUMERIC = /^\s*([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?\s*$/i;

/**
 * The number in plain decimal or exponent notation, or `undefined`. A whole number past 2^53 is a bigint, unless it has
 * an exponent and the size of a measurement.
 */
export function parseNumeric(text: string): number | bigint | undefined {
  if (!NUMERIC.test(text)) return undefined;
  const number = Number(text);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  const [, sign, whole, fraction = '', exponent = ''] = NUMERIC.exec(text)!;
  if (exponent !== '' && Math.abs(number) >= LEAST_MEASUREMENT) return number;
  const point = whole.length + Number(exponent);
  const digits = (whole + fraction).padEnd(point, '0');
  return /[1-9]/.test(digits.slice(point)) ? number : BigInt(sign + digits.slice(0, point));
}

/** Null, missing, or text that is empty or all spaces. */
export function isBlank(value: unknown): boolean {
  return value === null || value === undefined || (typeof value === 'string' && value.trim() === '');
}
