// Exact millionths of any size, for what two doubles cannot hold.
import { MILLION } from '../wasm/codes.js';

/** `numerator / 2^shift` millionths. */
export interface Fraction {
  readonly numerator: bigint;
  readonly shift: number;
}

const DECIMALS = 6;

export function fromWhole(whole: bigint): Fraction {
  return { numerator: whole * BigInt(MILLION), shift: 0 };
}

/** Of a finite number. */
export function fromMillionths(millionths: number): Fraction {
  let shift = 0;
  for (; !Number.isInteger(millionths); shift += 32) millionths *= 2 ** 32;
  return { numerator: BigInt(millionths), shift };
}

/** A finite number: as it is printed if that shows one to six decimals, and otherwise its binary value. */
export function fromNumber(number: number): Fraction {
  const printed = Number.isInteger(number) ? null : /^(-?\d+)\.(\d{1,6})$/.exec(String(number));
  if (printed) return { numerator: BigInt(printed[1] + printed[2].padEnd(DECIMALS, '0')), shift: 0 };
  const { numerator, shift } = fromMillionths(number);
  return { numerator: numerator * BigInt(MILLION), shift };
}

export function addFractions(a: Fraction, b: Fraction): Fraction {
  if (a.shift < b.shift) return addFractions(b, a);
  return { numerator: a.numerator + (b.numerator << BigInt(a.shift - b.shift)), shift: a.shift };
}

function denominatorOf({ shift }: Fraction): bigint {
  return BigInt(MILLION) << BigInt(shift);
}

/** In ones, if that is a whole number. */
export function toWhole(fraction: Fraction): bigint | undefined {
  const denominator = denominatorOf(fraction);
  return fraction.numerator % denominator === 0n ? fraction.numerator / denominator : undefined;
}

const SIGNIFICANT_BITS = 53;
const LEAST_EXPONENT = -1074;

/** The double that is nearest to the fraction, in ones, over `count`. A tie goes to the even one. */
export function toNumber(fraction: Fraction, count: number | bigint): number {
  const { numerator } = fraction;
  if (numerator === 0n) return 0;
  const size = numerator < 0n ? -numerator : numerator;
  const denominator = denominatorOf(fraction) * BigInt(count);
  const scaledBy = (exponent: number) =>
    exponent < 0 ? [size << BigInt(-exponent), denominator] : [size, denominator << BigInt(exponent)];

  const estimate = size.toString(2).length - denominator.toString(2).length;
  const [top, bottom] = scaledBy(estimate);
  const lastPlace = Math.max(LEAST_EXPONENT, estimate + Number(top >= bottom) - SIGNIFICANT_BITS);
  const [dividend, divisor] = scaledBy(lastPlace);
  const digits = dividend / divisor;
  const roundsUp = (dividend % divisor) * 2n + (digits & 1n) > divisor;
  // In two steps, since the power alone may be out of a double's range.
  const half = lastPlace >> 1;
  const rounded = Number(roundsUp ? digits + 1n : digits) * 2 ** half * 2 ** (lastPlace - half);
  return numerator < 0n ? -rounded : rounded;
}
