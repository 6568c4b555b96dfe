// Numbers that JavaScript and the kernels both use. The kernels import this file, so it holds only constants.

// What a scanned row has in a field.
/** The record has no such field. */
export const MISSING = 0;
/** A string: exactly the valid UTF-8 from the field's start to its end. */
export const TEXT = 1;
export const NUMBER = 2;
export const NULL_VALUE = 3;
/** Anything else. Only JavaScript can see it. */
export const VALUE = 4;

// The aggregators whose states are totals: numbers that are only ever added to.
export const COUNT_ALL = 0;
export const COUNT_PRESENT = 1;
export const SUM = 2;
export const MEAN = 3;

// Sums count millionths (see lib/aggregators/millionths.ts).
export const MILLION = 1e6;
/** 2^33. Below it doubles are less than a millionth apart, so one stands for at most one value of six decimals. */
export const DECIMAL_LIMIT = 8589934592.0;
/** With nothing smaller, no step of adding or dividing underflows. */
export const LEAST_AMOUNT = 1e-150;
/** A little under 2^53 ones, where a whole sum becomes a bigint. */
export const LARGEST_MILLIONTHS = 9e21;

// How a CSV column is read: as text, or as a number whose decimal mark is a point, a comma or not known.
export const TEXT_COLUMN = 0;
export const POINT_COLUMN = 1;
export const COMMA_COLUMN = 2;
export const UNDECIDED_COLUMN = 3;

// What a CSV column is watched for: a decimal mark or a date order. Zero is neither.
export const WATCHED_NUMBER = 1;
export const WATCHED_DATE = 2;

/** A staged row is its key's length, room for a hash, a double for each aggregator to add, and the key. */
export const STAGED_HEADER = 8;
