// Exact sums, as lib/aggregators/millionths.ts explains them. A sum is the address of its high double. The low one follows
// after a tag, as in a stored value.
import { DECIMAL_LIMIT, LARGEST_MILLIONTHS, LEAST_AMOUNT, MILLION } from '../lib/wasm/codes';

export const LOW = 9;

export function isAmount(number: f64): bool {
  const size = abs(number);
  return size < DECIMAL_LIMIT ? size >= LEAST_AMOUNT || size == 0 : size == floor(size) && size <= f64.MAX_SAFE_INTEGER;
}

function errorOfSum(a: f64, b: f64, sum: f64): f64 {
  const bPart = sum - a;
  return a - (sum - bPart) + (b - bPart);
}

function upperHalf(number: f64): f64 {
  const stretched = number * <f64>((1 << 27) + 1);
  return stretched - (stretched - number);
}

function errorOfProduct(a: f64, b: f64, product: f64): f64 {
  const aUpper = upperHalf(a);
  const bUpper = upperHalf(b);
  return aUpper * bUpper - product + aUpper * (b - bUpper) + (a - aUpper) * bUpper + (a - aUpper) * (b - bUpper);
}

/** Returns what did not fit. */
export function addMillionths(sum: usize, millionths: f64): f64 {
  const high = load<f64>(sum) + millionths;
  const error = errorOfSum(load<f64>(sum), millionths, high);
  store<f64>(sum, high);
  return error == 0 ? 0 : addError(sum, high, error);
}

function addError(sum: usize, high: f64, error: f64): f64 {
  const low = load<f64>(sum, LOW) + error;
  const rest = errorOfSum(load<f64>(sum, LOW), error, low);
  store<f64>(sum, high + low);
  store<f64>(sum, errorOfSum(high, low, high + low), LOW);
  return rest;
}

let restHigh: f64 = 0;
let restLow: f64 = 0;

/** The nearest whole number of millionths, for an amount below DECIMAL_LIMIT. */
export function roundedMillionths(amount: f64): f64 {
  const whole = trunc(amount);
  return whole * MILLION + nearest((amount - whole) * MILLION);
}

export function isDecimal(amount: f64): bool {
  return abs(amount) < DECIMAL_LIMIT && roundedMillionths(amount) / MILLION == amount;
}

/** Returns false if something did not fit. `storeRest` then has it. */
export function addAmount(sum: usize, amount: f64): bool {
  const decimal = isDecimal(amount);
  const upper = upperHalf(amount);
  restHigh = addMillionths(sum, decimal ? roundedMillionths(amount) : upper * MILLION);
  restLow = decimal ? 0 : addMillionths(sum, (amount - upper) * MILLION);
  return restHigh == 0 && restLow == 0;
}

export function storeRest(sum: usize): void {
  store<f64>(sum, restHigh);
  store<f64>(sum, restLow, LOW);
}

export function quotientOf(sum: usize, count: f64): f64 {
  const high = load<f64>(sum) + load<f64>(sum, LOW);
  if (abs(high) > LARGEST_MILLIONTHS) return NaN;
  const low = errorOfSum(load<f64>(sum), load<f64>(sum, LOW), high);
  const divisor = count * MILLION;
  const quotient = high / divisor;
  if (low == 0) return quotient;

  const product = quotient * divisor;
  const remainder = high - product - errorOfProduct(quotient, divisor, product);
  const left = remainder + low;
  const correction = left / divisor;
  const margin = correction / <f64>((<i64>1) << 40);
  const isClear = quotient + (correction - margin) == quotient + (correction + margin);
  const isExact =
    errorOfSum(remainder, low, left) == 0 &&
    correction * divisor == left &&
    errorOfProduct(correction, divisor, left) == 0;
  return isClear || isExact ? quotient + correction : NaN;
}
