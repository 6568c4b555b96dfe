// An exact sum in two doubles, which together hold about 106 bits. It counts millionths, so a value of up to six decimals
// is a whole number in it, and any other adds its own binary value. kernels/aggregate/millionths.ts is the same in WebAssembly.
import { DECIMAL_LIMIT, LARGEST_MILLIONTHS, LEAST_AMOUNT, MILLION } from '../wasm/codes.js';

/** The sum of the two, without rounding. */
export type Millionths = [high: number, low: number];

/** Whether `addAmount` takes the number. */
export function isAmount(number: number): boolean {
  const size = Math.abs(number);
  return size < DECIMAL_LIMIT ? size >= LEAST_AMOUNT || size === 0 : Number.isSafeInteger(number);
}

/** What rounding took from `sum`, which is `a + b` (Knuth's TwoSum). */
export function errorOfSum(a: number, b: number, sum: number): number {
  const bPart = sum - a;
  return a - (sum - bPart) + (b - bPart);
}

/** The first 26 bits (Veltkamp's split). They and the rest can each be multiplied by 27 bits without rounding. */
function upperHalf(number: number): number {
  const stretched = number * (2 ** 27 + 1);
  return stretched - (stretched - number);
}

/** What rounding took from `product`, which is `a * b` (Dekker's TwoProduct). */
export function errorOfProduct(a: number, b: number, product: number): number {
  const aUpper = upperHalf(a);
  const bUpper = upperHalf(b);
  return aUpper * bUpper - product + aUpper * (b - bUpper) + (a - aUpper) * bUpper + (a - aUpper) * (b - bUpper);
}

/** Returns what did not fit: nearly always 0. */
export function addMillionths(sum: Millionths, millionths: number): number {
  const high = sum[0] + millionths;
  const error = errorOfSum(sum[0], millionths, high);
  sum[0] = high;
  if (error === 0) return 0;
  const low = sum[1] + error;
  const rest = errorOfSum(sum[1], error, low);
  sum[0] = high + low;
  sum[1] = errorOfSum(high, low, sum[0]);
  return rest;
}

/** Returns what did not fit, if anything. */
export function addAmount(sum: Millionths, amount: number): Millionths | undefined {
  const whole = Math.trunc(amount);
  const rounded = whole * MILLION + Math.floor((amount - whole) * MILLION + 0.5);
  const isDecimal = Math.abs(amount) < DECIMAL_LIMIT && rounded / MILLION === amount;
  const upper = upperHalf(amount);
  const high = addMillionths(sum, isDecimal ? rounded : upper * MILLION);
  const low = isDecimal ? 0 : addMillionths(sum, (amount - upper) * MILLION);
  return high === 0 && low === 0 ? undefined : [high, low];
}

/** The sum, in ones, over `count` and rounded once. NaN if doubles cannot tell, or the sum is near 2^53 or past it. */
export function quotientOf(sum: Millionths, count: number): number {
  const high = sum[0] + sum[1];
  if (Math.abs(high) > LARGEST_MILLIONTHS) return NaN;
  const low = errorOfSum(sum[0], sum[1], high);
  const divisor = count * MILLION;
  const quotient = high / divisor;
  if (low === 0) return quotient;

  const product = quotient * divisor;
  const remainder = high - product - errorOfProduct(quotient, divisor, product);
  const left = remainder + low;
  const correction = left / divisor;
  // The correction's own rounding matters only halfway between two doubles.
  const margin = correction * 2 ** -40;
  const isClear = quotient + (correction - margin) === quotient + (correction + margin);
  const isExact =
    errorOfSum(remainder, low, left) === 0 &&
    correction * divisor === left &&
    errorOfProduct(correction, divisor, left) === 0;
  return isClear || isExact ? quotient + correction : NaN;
}
