// A running sum that never rounds, so that its result is the same in whatever order and grouping the values are added.
import { splitUnit } from '../base/amount.js';
import { SpillwayError } from '../base/errors.js';
import { aggregatorTerm, type Message, msg, phrase } from '../base/message.js';
import { isBlank, LEAST_MEASUREMENT, parseNumeric } from '../base/numbers.js';
import { preview } from '../base/preview.js';
import { addFractions, type Fraction, fromMillionths, fromNumber, fromWhole, toNumber, toWhole } from './fraction.js';
import { addAmount, addMillionths, isAmount, type Millionths, quotientOf } from './millionths.js';
import { optionName } from './option-name.js';

/** In the cheapest form that holds it. A sum is a number while it is whole and safe; one input is, if it `isAmount`. */
export type Total = number | Millionths | WideTotal;

/** The sum of its first three fields. */
interface WideTotal {
  /** Ordinary values go on adding here, which costs far less than a bigint does. */
  readonly usual: Millionths;
  rest: Fraction;
  /** 0, or the sum of the infinities and NaNs. */
  unbounded: number;
  sawBigInt: boolean;
  sawMeasurement: boolean;
}

const NOTHING: Fraction = { numerator: 0n, shift: 0 };

function wide(rest: Fraction, usual: Millionths = [0, 0]): WideTotal {
  return { usual, rest, unbounded: 0, sawBigInt: false, sawMeasurement: false };
}

/** One input as a total, or `undefined` for one to pass over. `call` and `field` are for the error. */
export function readTotal(value: unknown, call: string, field: string | undefined): Total | undefined {
  if (typeof value === 'number') return isAmount(value) ? value : unusualNumber(value);
  if (typeof value === 'bigint') return Object.assign(wide(fromWhole(value)), { sawBigInt: true });
  const number = typeof value === 'string' ? parseNumeric(value) : undefined;
  if (typeof number === 'number') return readTotal(number, call, field);
  if (number !== undefined) return wide(fromWhole(number));
  if (isBlank(value)) return undefined;
  throw notANumber(value, call, field);
}

/** One input as the nearest number, or `undefined` for one to pass over. */
export function readNumber(value: unknown, call: string, field: string | undefined): number | undefined {
  const number = typeof value === 'string' ? parseNumeric(value) : value;
  if (typeof number === 'number' || typeof number === 'bigint') return Number(number);
  if (isBlank(value)) return undefined;
  throw notANumber(value, call, field);
}

function unusualNumber(number: number): WideTotal {
  const total = wide(Number.isFinite(number) ? fromNumber(number) : NOTHING);
  if (!Number.isFinite(number)) total.unbounded = number;
  total.sawMeasurement = Math.abs(number) >= LEAST_MEASUREMENT;
  return total;
}

function notANumber(value: unknown, call: string, field: string | undefined): SpillwayError {
  let remedy: Message = phrase('leave out records', 'Leave such records out with filter(), or convert them with map()');
  const text = typeof value === 'string' ? value.trim() : '';
  const hasUnit = /^[-+(]?[\d.,'\s]+[-)]?$/.test(splitUnit(text)?.number ?? '');
  if (hasUnit || /^[+-]?\d+(?:[,.'\s]\d+)+$/.test(text)) {
    const typing = `give readCsv the option \`types: { ${optionName(field)}: 'number' }\``;
    const what = hasUnit ? 'a currency or percent sign' : 'decimal commas and thousands separators';
    remedy = msg`For ${what}, ${phrase('read separators', typing)}`;
  } else if (typeof value === 'object' && field === undefined) {
    remedy = `Name the field to read, as in agg.${call}('amount')`;
  }
  const problem = field === undefined ? `got ${preview(value)}` : `field '${field}' holds ${preview(value)}`;
  return new SpillwayError(
    'SPILLWAY_NOT_A_NUMBER',
    msg`${aggregatorTerm(call)} needs numbers, but ${problem}. ${remedy}`,
  );
}

/** `sum` may be changed. */
export function addTotals(sum: Total, more: Total): Total {
  if (typeof sum === 'number') {
    if (typeof more === 'number' && Number.isInteger(more) && Math.abs(sum + more) <= Number.MAX_SAFE_INTEGER) {
      return sum + more;
    }
    return addTo(addTo([0, 0], sum), more);
  }
  return addTo(sum, more);
}

function addTo(sum: Millionths | WideTotal, more: Total): Millionths | WideTotal {
  const usual = usualOf(sum);
  if (typeof more === 'number') {
    const rest = addAmount(usual, more);
    return rest === undefined ? sum : addRest(sum, fractionOf(rest));
  }
  const [high, low] = usualOf(more);
  const rest: Millionths = [addMillionths(usual, high), addMillionths(usual, low)];
  if (rest[0] !== 0 || rest[1] !== 0) sum = addRest(sum, fractionOf(rest));
  if (Array.isArray(more)) return sum;
  const total = addRest(sum, more.rest);
  total.unbounded += more.unbounded;
  total.sawBigInt ||= more.sawBigInt;
  total.sawMeasurement ||= more.sawMeasurement;
  return total;
}

function usualOf(total: Millionths | WideTotal): Millionths {
  return Array.isArray(total) ? total : total.usual;
}

function addRest(sum: Millionths | WideTotal, rest: Fraction): WideTotal {
  if (Array.isArray(sum)) return wide(rest, sum);
  sum.rest = addFractions(sum.rest, rest);
  return sum;
}

function fractionOf([high, low]: Millionths): Fraction {
  return addFractions(fromMillionths(high), fromMillionths(low));
}

/** A whole total is a bigint if it is past 2^53 or if an input was a bigint. Any other is the nearest number. */
export function finishSum(total: Total): number | bigint {
  return typeof total === 'number' ? total : finish(total, 1);
}

export function finishMean(total: Total, count: number): number {
  if (typeof total === 'number') return total / count;
  const result = finish(total, count);
  return typeof result === 'number' ? result : Number(result) / count;
}

/** The total over `count`; or, undivided, one that is to be a bigint. */
function finish(total: Millionths | WideTotal, count: number): number | bigint {
  const quotient = Array.isArray(total) ? quotientOf(total, count) : NaN;
  if (!Number.isNaN(quotient)) return quotient;
  const { usual, rest, unbounded, sawBigInt, sawMeasurement } = Array.isArray(total) ? wide(NOTHING, total) : total;
  if (unbounded !== 0) return unbounded;
  const exact = addFractions(rest, fractionOf(usual));
  const whole = sawMeasurement ? undefined : toWhole(exact);
  return whole !== undefined && (sawBigInt || !Number.isSafeInteger(Number(whole))) ? whole : toNumber(exact, count);
}
