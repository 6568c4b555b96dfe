// Exact sums, as lib/aggregators/millionths.ts explains them. A sum is the address of its high double; the low one follows.
import { DECIMAL_LIMIT, LARGEST_MILLIONTHS, LEAST_AMOUNT, MILLION } from '../../lib/wasm/codes';
import { divideOnce, errorOfSum, upperHalf } from '../exact';

export const LOW = 8;

/** Returns false, and leaves the sum as it was, if two doubles cannot hold the result. */
export function addMillionths(sum: i32, millionths: f64): bool {
  const high = load<f64>(sum) + millionths;
  const error = errorOfSum(load<f64>(sum), millionths, high);
  if (error != 0) return addWithError(sum, high, error);
  store<f64>(sum, high);
  return true;
}

function addWithError(sum: i32, high: f64, error: f64): bool {
  const low = load<f64>(sum, LOW) + error;
  if (errorOfSum(load<f64>(sum, LOW), error, low) != 0) return false;
  store<f64>(sum, high + low);
  store<f64>(sum, errorOfSum(high, low, high + low), LOW);
  return true;
}

/** As `addMillionths`, for a number of ones. */
export function addAmount(sum: i32, amount: f64): bool {
  const whole = trunc(amount);
  let rounded = whole * MILLION;
  if (!(abs(amount) < DECIMAL_LIMIT)) return addBinary(sum, amount);
  if (whole != amount) {
    rounded += nearest((amount - whole) * MILLION);
    if (rounded / MILLION != amount) return addBinary(sum, amount);
  }
  return inline.always(addMillionths(sum, rounded));
}

function addBinary(sum: i32, amount: f64): bool {
  const size = abs(amount);
  if (!(size < DECIMAL_LIMIT ? size >= LEAST_AMOUNT : size == floor(size) && size <= f64.MAX_SAFE_INTEGER))
    return false;
  const before = v128.load(sum);
  const upper = upperHalf(amount);
  if (addMillionths(sum, upper * MILLION) && addMillionths(sum, (amount - upper) * MILLION)) return true;
  v128.store(sum, before);
  return false;
}

export function quotientOf(sum: i32, count: f64): f64 {
  const high = load<f64>(sum) + load<f64>(sum, LOW);
  if (abs(high) > LARGEST_MILLIONTHS) return NaN;
  return divideOnce(high, errorOfSum(load<f64>(sum), load<f64>(sum, LOW), high), count * MILLION);
}
