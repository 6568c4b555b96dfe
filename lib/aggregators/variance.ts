// The sums of the values and of their squares are kept exactly, so nothing cancels, and the order of the values cannot show.
//
// A sum is a list of doubles. Each takes what rounding left over when a number was added to the one before.
import { GREATEST_SQUARED, LEAST_SQUARED, MILLION, MOMENTS, MOMENTS_BYTES } from '../wasm/codes.js';
import { addFractions, type Fraction, fromMillionths, toNumber } from './fraction.js';
import { errorOfProduct, errorOfSum } from './millionths.js';
import { readNumber } from './total.js';
import type { Fold } from './types.js';

/** `rest` has the two sums of the values whose squares no double can hold, or is NaN after one that is not finite. */
type Moments = [count: number, sum: number[], squares: number[], rest?: [Fraction, Fraction] | number];

const ZERO: Fraction = { numerator: 0n, shift: 0 };

export function varianceFold(name: 'variance' | 'stddev', field: string | undefined): Fold {
  return {
    init: (): Moments => [0, [], []],
    read: (value) => readNumber(value, name, field),
    add,
    merge,
    finish: (moments: Moments) =>
      moments[0] < 2 ? null : name === 'variance' ? varianceOf(moments) : Math.sqrt(varianceOf(moments)),
    ordered: false,
    fixedSize: true,
    objects: 5,
    kernel: { code: MOMENTS, stateBytes: MOMENTS_BYTES, input: 'amount' },
  };
}

function addExactly(sum: number[], number: number): void {
  for (let at = 0; number !== 0; at++) {
    if (at === sum.length) return void sum.push(number);
    const before = sum[at];
    sum[at] += number;
    number = errorOfSum(before, number, sum[at]);
  }
}

function add(moments: Moments, number: number | undefined): Moments {
  if (number === undefined) return moments;
  const size = Math.abs(number);
  if (!Number.isFinite(size)) return merge(moments, [1, [], [], NaN]);
  if (size !== 0 && (size < LEAST_SQUARED || size > GREATEST_SQUARED)) {
    const exact = fromMillionths(number);
    return merge(moments, [1, [], [], [exact, squared(exact)]]);
  }
  moments[0]++;
  addExactly(moments[1], number);
  addExactly(moments[2], number * number);
  addExactly(moments[2], errorOfProduct(number, number, number * number));
  return moments;
}

function merge(a: Moments, [count, sum, squares, rest]: Moments): Moments {
  a[0] += count;
  for (const part of sum) addExactly(a[1], part);
  for (const part of squares) addExactly(a[2], part);
  if (rest === undefined) return a;
  const [, , , held = [ZERO, ZERO]] = a;
  a[3] =
    typeof held === 'number' || typeof rest === 'number'
      ? NaN
      : [addFractions(held[0], rest[0]), addFractions(held[1], rest[1])];
  return a;
}

function squared({ numerator, shift }: Fraction): Fraction {
  return { numerator: numerator * numerator, shift: shift * 2 };
}

/** Here a fraction counts ones, until the last step. */
function varianceOf([count, sum, squares, rest = [ZERO, ZERO]]: Moments): number {
  if (typeof rest === 'number') return NaN;
  const total = (parts: number[], more: Fraction) => parts.map(fromMillionths).reduce(addFractions, more);
  const times = ({ numerator, shift }: Fraction, factor: number) => ({ numerator: numerator * BigInt(factor), shift });
  const spread = addFractions(times(total(squares, rest[1]), count), times(squared(total(sum, rest[0])), -1));
  return toNumber(times(spread, MILLION), BigInt(count) * BigInt(count - 1));
}
