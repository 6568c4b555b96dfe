import { makerOf } from '../lib/aggregators/built-in.js';
import type { Aggregator } from '../lib/aggregators/types.js';
import { oneOrList } from '../lib/api/stages/rules.js';
import type { FieldOf, Fn, MissingAsNull } from '../lib/api/stages/types.js';
import { rule, wholeNumber } from '../lib/base/options.js';

/** A built-in aggregator. Its state is private to it. */
type BuiltIn<Value, Result, Context = unknown> = Required<Aggregator<Value, never, Result, Context>>;

type Select<Value, Picked, Context> = Fn<(value: Value, context: Context) => Picked>;

/** What each aggregator that hands values back gives for values of type `Picked`. */
interface Results<Picked> {
  one: Picked | null;
  all: Picked[];
  /** A numeric string is read as a number. */
  extreme: (Picked extends string ? string | number : Picked extends undefined ? never : Picked) | null;
}

interface Measuring<Result> {
  (field?: string | number): BuiltIn<unknown, Result>;
  <Value, Context = unknown>(select: Select<Value, unknown, Context>): BuiltIn<Value, Result, Context>;
}

interface Picking<Result extends keyof Results<unknown>> {
  <Value>(): BuiltIn<Value, Results<Value>[Result]>;
  <Value, const Field extends string | number = string | number>(
    field: Field,
  ): BuiltIn<Value, Results<MissingAsNull<FieldOf<Value, Field>>>[Result]>;
  <Value, Picked = unknown, Context = unknown>(
    select: Select<Value, Picked, Context>,
  ): BuiltIn<Value, Results<MissingAsNull<Picked>>[Result], Context>;
}

interface Quantiles {
  (quantile: number, field?: string | number): BuiltIn<unknown, number | null>;
  (quantiles: readonly number[], field?: string | number): BuiltIn<unknown, number[] | null>;
  <Value, Context = unknown>(
    quantile: number,
    select: Select<Value, unknown, Context>,
  ): BuiltIn<Value, number | null, Context>;
  <Value, Context = unknown>(
    quantiles: readonly number[],
    select: Select<Value, unknown, Context>,
  ): BuiltIn<Value, number[] | null, Context>;
}

type Ranking = <Value, Context = unknown>(
  count: number,
  selector?: string | number | Select<Value, unknown, Context>,
) => BuiltIn<Value, Value[], Context>;

const quantiles = rule(
  'a number from 0 to 1, or a list of these',
  oneOrList((part) => typeof part === 'number' && part >= 0 && part <= 1),
);

interface Agg {
  /** Counts all values or, with a selector, those that are not null or missing. */
  readonly count: Measuring<number>;
  /**
   * Adds numbers and numeric strings, and passes over null, missing and empty values. Whole numbers add exactly: the
   * result is a bigint, despite its type, if it is past 2^53 or if an input was a bigint.
   */
  readonly sum: Measuring<number>;
  /** The mean of the values that `sum` would add, or null if there are none. */
  readonly mean: Measuring<number | null>;
  /** The least value in key order, or null. It reads numeric strings and passes over values as `sum` does. */
  readonly min: Picking<'extreme'>;
  /** The greatest value in key order, or null. It reads numeric strings and passes over values as `sum` does. */
  readonly max: Picking<'extreme'>;
  /** The first value in input order, even if it is null. */
  readonly first: Picking<'one'>;
  /** The last value in input order, even if it is null. */
  readonly last: Picking<'one'>;
  /** An array of the values in input order. A missing field is null in it. */
  readonly collect: Picking<'all'>;
  /** Counts values that differ as keys. With a selector, it passes over null and missing ones. */
  readonly countDistinct: Measuring<number>;
  /** `quantile(0.5)`. */
  readonly median: Measuring<number | null>;
  /** The exact quantile, from 0 to 1, of the values that `sum` would add, or null. A list of them gives a list. */
  readonly quantile: Quantiles;
  /** The variance of a sample of the values that `sum` would add, or null if there are fewer than two. */
  readonly variance: Measuring<number | null>;
  /** The square root of `variance`. */
  readonly stddev: Measuring<number | null>;
  /** The `count` values whose selector is greatest, as `max` compares, best first. Ties keep input order. */
  readonly top: Ranking;
  /** The `count` values whose selector is least, as `min` compares, best first. Ties keep input order. */
  readonly bottom: Ranking;
}

/** The built-in aggregators. Each takes an optional field name, array index or function that picks what it reads. */
export const agg = Object.freeze({
  count: makerOf('count'),
  sum: makerOf('sum'),
  mean: makerOf('mean'),
  min: makerOf('min'),
  max: makerOf('max'),
  first: makerOf('first'),
  last: makerOf('last'),
  collect: makerOf('collect'),
  countDistinct: makerOf('countDistinct'),
  median: makerOf('median'),
  quantile: makerOf('quantile', quantiles),
  variance: makerOf('variance'),
  stddev: makerOf('stddev'),
  top: makerOf('top', wholeNumber(1)),
  bottom: makerOf('bottom', wholeNumber(1)),
}) as Agg;
