// A running sum in which whole numbers stay exact, in whatever order and grouping they are added.
import { SpillwayError } from '../errors.js';
import { preview } from '../preview.js';
import { isBlank, LEAST_MEASUREMENT, parseNumeric } from './decimal.js';

/** A plain number while it is within ±(2^53 - 1), where doubles add whole numbers exactly. */
export type Total = number | WideTotal;

interface WideTotal {
  readonly whole: bigint;
  /** The sum of the inputs that are not exact whole numbers. */
  readonly rest: number;
  readonly sawBigInt: boolean;
  readonly sawMeasurement: boolean;
}

/** One input as a total, or `undefined` for one to pass over. `call` and `field` are for the error. */
export function readTotal(value: unknown, call: string, field: string | undefined): Total | undefined {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : widen(value);
  if (typeof value === 'bigint') return { whole: value, rest: 0, sawBigInt: true, sawMeasurement: false };
  const number = typeof value === 'string' ? parseNumeric(value) : undefined;
  if (typeof number === 'number') return readTotal(number, call, field);
  if (number !== undefined) return { whole: number, rest: 0, sawBigInt: false, sawMeasurement: false };
  if (isBlank(value)) return undefined;
  throw notANumber(value, call, field);
}

function notANumber(value: unknown, call: string, field: string | undefined): SpillwayError {
  let remedy = 'Leave such records out with filter(), or convert them with map()';
  if (typeof value === 'string' && /^\s*[+-]?\d+(?:[,.'\s]\d+)+\s*$/.test(value)) {
    remedy = `For decimal commas and thousands separators, give readCsv the option \`types: { ${optionName(field)}: 'number' }\``;
  } else if (typeof value === 'object' && field === undefined) {
    remedy = `Name the field to read, as in agg.${call}('amount')`;
  }
  const problem = field === undefined ? `got ${preview(value)}` : `field '${field}' holds ${preview(value)}`;
  return new SpillwayError('SPILLWAY_NOT_A_NUMBER', `agg.${call} needs numbers, but ${problem}. ${remedy}`);
}

function optionName(field = 'field'): string {
  return /^[a-z_$][\w$]*$/i.test(field) ? field : preview(field);
}

function widen(total: Total): WideTotal {
  if (typeof total !== 'number') return total;
  const sawMeasurement = !(Math.abs(total) < LEAST_MEASUREMENT);
  const exact = !sawMeasurement && Number.isInteger(total);
  return { whole: exact ? BigInt(total) : 0n, rest: exact ? 0 : total, sawBigInt: false, sawMeasurement };
}

export function addTotals(a: Total, b: Total): Total {
  if (typeof a === 'number' && typeof b === 'number') {
    const sum = a + b;
    if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) return sum;
  }
  return addWide(widen(a), widen(b));
}

function addWide(a: WideTotal, b: WideTotal): WideTotal {
  return {
    whole: a.whole + b.whole,
    rest: a.rest + b.rest,
    sawBigInt: a.sawBigInt || b.sawBigInt,
    sawMeasurement: a.sawMeasurement || b.sawMeasurement,
  };
}

/** A whole total is a bigint if it is past 2^53 or if an input was a bigint. Any other is a number. */
export function finishTotal(total: Total): number | bigint {
  if (typeof total === 'number') return total;
  if (total.sawMeasurement || !Number.isSafeInteger(total.rest)) return Number(total.whole) + total.rest;
  const whole = total.whole + BigInt(total.rest);
  return total.sawBigInt || !Number.isSafeInteger(Number(whole)) ? whole : Number(whole);
}
