// Sums and means by long arithmetic on decimal digits.

/** Enough for the smallest double. */
const PLACES = 1080;
const ONE = 10n ** BigInt(PLACES);

function unitsOf(value) {
  if (typeof value === 'bigint' || Number.isInteger(value)) return BigInt(value) * ONE;
  const [whole, decimals] = String(value).split('.');
  if (/^\d{1,6}$/.test(decimals ?? '')) return BigInt(whole + decimals) * 10n ** BigInt(PLACES - decimals.length);
  let halvings = 0n;
  for (; !Number.isInteger(value); halvings++) value *= 2;
  return (BigInt(value) * ONE) / 2n ** halvings;
}

/** JavaScript rounds the digits. A last 1 stands for whatever the division left. */
function nearest(units, count) {
  const size = units < 0n ? -units : units;
  return Number(`${units < 0n ? '-' : ''}${size / count}${size % count === 0n ? 0 : 1}e-${PLACES + 1}`);
}

/** `values` are numbers and bigints. `sawBigInt` is false if those were all text. */
export function exactTotals(values, sawBigInt = values.some((value) => typeof value === 'bigint')) {
  if (values.length === 0) return { sum: 0, mean: null };
  const unbounded = values.filter((value) => typeof value === 'number' && !Number.isFinite(value));
  if (unbounded.length > 0) return { sum: unbounded.reduce((a, b) => a + b), mean: unbounded.reduce((a, b) => a + b) };

  const units = values.reduce((total, value) => total + unitsOf(value), 0n);
  const measured = values.some((value) => typeof value === 'number' && Math.abs(value) >= 2 ** 64);
  const whole = units / ONE;
  if (!measured && units % ONE === 0n && (sawBigInt || !Number.isSafeInteger(Number(whole)))) {
    return { sum: whole, mean: Number(whole) / values.length };
  }
  return { sum: nearest(units, 1n), mean: nearest(units, BigInt(values.length)) };
}

const SCALE = 1100;

/** A double times 2^SCALE. */
function scaled(number) {
  let shift = SCALE;
  for (; !Number.isInteger(number); shift--) number *= 2;
  return BigInt(number) << BigInt(shift);
}

/** Of a sample, from the deviations as bigints. Reading enough decimal digits rounds it once. */
export function exactVariance(numbers) {
  if (numbers.length < 2) return null;
  const [count, wholes] = [BigInt(numbers.length), numbers.map(scaled)];
  const sum = wholes.reduce((a, b) => a + b);
  const squares = wholes.reduce((total, whole) => total + (whole * count - sum) ** 2n, 0n);
  return Number(`${(squares * 10n ** 1200n) / ((count * count * (count - 1n)) << BigInt(2 * SCALE))}e-1200`);
}
