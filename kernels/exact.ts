// What rounding takes from a sum or a product of doubles, as lib/aggregators/millionths.ts explains it.

export function errorOfSum(a: f64, b: f64, sum: f64): f64 {
  const bPart = sum - a;
  return a - (sum - bPart) + (b - bPart);
}

export function upperHalf(number: f64): f64 {
  const stretched = number * <f64>((1 << 27) + 1);
  return stretched - (stretched - number);
}

export function errorOfProduct(a: f64, b: f64, product: f64): f64 {
  const aUpper = upperHalf(a);
  const bUpper = upperHalf(b);
  return aUpper * bUpper - product + aUpper * (b - bUpper) + (a - aUpper) * bUpper + (a - aUpper) * (b - bUpper);
}

/** `(high + low) / divisor`, rounded once; or NaN if doubles cannot tell. `low` is what rounding took from `high`. */
export function divideOnce(high: f64, low: f64, divisor: f64): f64 {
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
