import { splitUnit } from '../../base/amount.js';
import type { DecimalMark } from './dialect.js';

/** Powers that a double holds exactly, so that one division rounds as `Number` does. */
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const MOST_EXACT_DIGITS = 15;
const POINT = 46;
const COMMA = 44;

/** No number or date is longer, and the patterns must not be run over megabytes. */
export const LONGEST_VALUE = 1000;

/** Digits in threes, with one kind of separator throughout. */
const IN_THREES = String.raw`[1-9]\d{0,2}(?<by>[SEPARATORS])(?:\d{3}\k<by>)*\d{3}`;
/** In twos and a last three, as in India. With points or spaces, that is a version or a phone number. */
const IN_TWOS = String.raw`[1-9]\d?(?:,\d\d)+,\d{3}`;
const SPELLINGS = { '.': spelling('.', ',', `${IN_THREES}|${IN_TWOS}`), ',': spelling(',', '.', IN_THREES) };
const PLAIN_FRACTION = /^-?\d+\.\d+$/;

function spelling(mark: string, separator: string, grouped: string): RegExp {
  const whole = grouped.replace('SEPARATORS', `${separator} '\u2019`);
  return new RegExp(`^(?<whole>\\d*|${whole})(?:[${mark}](?<fraction>\\d*))?(?<power>e[+-]?\\d+)?$`, 'i');
}

/** Whether the trimmed `text` is a number with either decimal mark. */
export function isNumber(text: string): boolean {
  return text.length <= LONGEST_VALUE && (readNumber(text, '.') ?? readNumber(text, ',')) !== undefined;
}

/** Whether the trimmed `text` is a fraction with a decimal point, and a whole number with a decimal comma. */
export function mayBeThousands(text: string): boolean {
  return text.includes('.') && readNumber(text, ',') !== undefined && readNumber(text, '.') !== undefined;
}

/**
 * The usual number straight from bytes, or NaN for any that needs `readNumber`. With no `decimal` it takes a point,
 * but leaves three digits after it alone, since they may be thousands.
 */
export function scanNumber(bytes: Buffer, start: number, end: number, decimal: DecimalMark | undefined): number {
  const mark = decimal === ',' ? COMMA : POINT;
  const negative = bytes[start] === 45;
  let digits = 0;
  let markAt = -1;
  let value = 0;
  for (let at = negative ? start + 1 : start; at < end; at++) {
    const byte = bytes[at];
    if (byte >= 48 && byte <= 57) {
      value = value * 10 + (byte - 48);
      digits++;
    } else if (byte === mark && markAt < 0) {
      markAt = at;
    } else {
      return NaN;
    }
  }
  if (digits === 0 || digits > MOST_EXACT_DIGITS) return NaN;
  if (markAt >= 0) {
    const places = end - markAt - 1;
    if (places === 3 && decimal === undefined) return NaN;
    value /= POWERS_OF_TEN[places];
  }
  return negative ? -value : value;
}

/** The number that the trimmed `text` spells with this decimal mark, less any unit. A whole one past 2^53 is a bigint. */
export function readNumber(text: string, decimal: DecimalMark): number | bigint | undefined {
  if (decimal === '.' && text.length <= 24 && PLAIN_FRACTION.test(text)) {
    const value = Number(text);
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  }
  return readBareNumber(splitUnit(text)?.number ?? text, decimal);
}

function readBareNumber(text: string, decimal: DecimalMark): number | bigint | undefined {
  // This turns full-width digits and no-break spaces into plain ones, and leaves superscripts to be refused.
  const plain = text.replace(/[\u00a0\u2009\u202f\uff01-\uff5e]/g, (odd) => odd.normalize('NFKC'));
  const negative = /^[-\u2212](.*)$|^\((.*)\)$|^(.*)-$/.exec(plain);
  const unsigned = negative ? (negative[1] ?? negative[2] ?? negative[3]) : plain.replace(/^\+/, '');
  if (/^inf(?:inity)?$/i.test(unsigned)) return negative ? -Infinity : Infinity;
  const parts = SPELLINGS[decimal].exec(unsigned)?.groups;
  if (!parts) return undefined;
  const { fraction = '', power = '' } = parts as { fraction?: string; power?: string };
  const whole = (negative ? '-' : '') + parts.whole.replace(/\D/g, '');
  const value = Number(`${whole}.${fraction}${power}`);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER && power === '' && !/[1-9]/.test(fraction)) return BigInt(whole);
  return Number.isFinite(value) ? value : undefined;
}
