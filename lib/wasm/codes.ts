// Numbers that JavaScript and the kernels both use. The kernels import this file, so it holds only constants.

// The kinds of a batch's cells.
/** The record has no such field. */
export const MISSING = 0;
export const NULL_CELL = 1;
export const FALSE_CELL = 2;
export const TRUE_CELL = 3;
export const NUMBER_CELL = 4;
/** Its number is milliseconds since 1970. */
export const DATE_CELL = 5;
// These are spans of bytes.
/** Valid UTF-8, without escapes. */
export const TEXT_CELL = 6;
/** The text of a JSON object or array. */
export const JSON_CELL = 7;
/** As that, on one line, for a record that goes on carrying its text. */
export const SOURCE_CELL = 8;
/** A value as the shuffle stores it. */
export const STORED_CELL = 9;
/** As that, for the array of a group's records. */
export const GROUP_CELL = 10;

// The styles in which a template writes a cell.
export const NO_CELL = 0;
export const AS_KEY = 1;
export const AS_DESCENDING_KEY = 2;
export const AS_STORED = 3;
export const AS_JSON = 4;
export const AS_CSV = 5;
export const AS_LINE = 6;
/** The cell's span is in the right form already. */
export const AS_BYTES = 7;
/** As AS_STORED. If the field is missing, the row is written by the template whose address is the settings. */
export const AS_PRESENT = 8;

// What AS_CSV is told, above the byte of its delimiter.
export const ESCAPES_FORMULAS = 0x100;
/** It is the row's only cell. */
export const IS_ALONE = 0x200;
/** A missing field is left to the general formatter, which looks for it in another letter case. */
export const DECLINES_MISSING = 0x400;

// What the JSON kernel is told about a column of text that nobody has checked.
export const IS_UNCHECKED = 1;
export const IS_MULTILINE = 2;
export const KEEPS_TEXT = 4;
export const ROUNDS_INTEGERS = 8;

// The conventions of a typed CSV column. A decimal mark stands for itself.
export const UNDECIDED = 0;
export const DAY_FIRST = 1;
export const MONTH_FIRST = 2;

/** In place of a list's count of parts: the key is one value. */
export const NO_LIST = -1;

// The aggregators that kernels keep.
export const COUNT = 0;
export const SUM = 1;
export const MEAN = 2;
export const MIN = 3;
export const MAX = 4;
export const FIRST = 5;
export const LAST = 6;
export const COLLECT = 7;
export const COUNT_DISTINCT = 8;
export const NUMBERS = 9;
export const MOMENTS = 10;
/** `bottom` is this plus twice its count, and `top` one more. */
export const RANKS = 16;

// The state of `top` and `bottom` has room for all its values.
export const MOST_RANKED = 32;
export const RANKS_HEADER = 8;
export const RANKED_BYTES = 32;

// A variance's state is a count, and the parts of two sums (see lib/aggregators/variance.ts).
export const SUM_PARTS = 3;
export const SQUARES_PARTS = 6;
export const MOMENTS_BYTES = 8 * (1 + SUM_PARTS + SQUARES_PARTS);
/** Between these, two doubles hold a square exactly, and no sum of squares overflows. */
export const LEAST_SQUARED = 1e-140;
export const GREATEST_SQUARED = 1e140;

// Sums count millionths (see lib/aggregators/millionths.ts).
export const MILLION = 1e6;
/** 2^33. Below it doubles are less than a millionth apart, so one stands for at most one value of six decimals. */
export const DECIMAL_LIMIT = 8589934592.0;
/** With nothing smaller, no step of adding or dividing underflows. */
export const LEAST_AMOUNT = 1e-150;
/** A little under 2^53 ones, where a whole sum becomes a bigint. */
export const LARGEST_MILLIONTHS = 9e21;

// What a CSV column is watched for: a decimal mark or a date order. Zero is neither.
export const WATCHED_NUMBER = 1;
export const WATCHED_DATE = 2;

// In place of the number of delimiters that may trail a CSV row: it may have any number of cells.
export const RAGGED = -1;
/** And nothing reads the extra ones. */
export const RAGGED_UNREAD = -2;
