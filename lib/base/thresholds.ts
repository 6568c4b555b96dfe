// The sizes at which a job changes its way of working. They bear on speed alone, never on the answer. The differential
// test lowers them through the environment, which workers share, so that a few kilobytes take every path.

const lowered = process.env.SPILLWAY_TEST_THRESHOLDS === 'low';

/** Starting workers takes about as long as this much work, or as reading this much input. */
export const WORTHWHILE_MS = lowered ? 0 : 50;
export const WORTHWHILE_BYTES = lowered ? 8 * 1024 : 2 * 1024 * 1024;

/** The most text that one task parses, unless a single record is longer. */
export const LARGEST_PIECE = lowered ? 2 * 1024 : 1024 * 1024;

/** How much of a file the calling thread reads at a time. */
export const READ_BYTES = lowered ? 2 * 1024 : 1024 * 1024;
/** With less than this left of a CSV file or a JSON array, the calling thread finds the records itself. */
export const LEAST_CHAIN_BYTES = lowered ? 1024 : 1024 * 1024;
/** How far before its range a task looks, to guess where its first record starts. */
export const LOOK_BEHIND = lowered ? 256 : 16 * 1024;

// Less than these is scanned, sorted or merged before a kernel's arena could be set up.
export const LEAST_KERNEL_PIECE = lowered ? 512 : 16 * 1024;
export const LEAST_KERNEL_ROWS = lowered ? 16 : 1024;
export const LEAST_KERNEL_SORT = lowered ? 1024 : 32 * 1024;
export const LEAST_KERNEL_MERGE = lowered ? 512 : 32 * 1024;

/** The most rows in a batch, and the most input that it is filled from. lib/wasm/layout.ts has room for no more. */
export const BATCH_ROWS = lowered ? 24 : 4096;
export const BATCH_WINDOW = lowered ? 1536 : 256 * 1024;

/** About how many bytes of entries `merge` and `tee` pass on at a time. */
export const RELAY_BYTES = lowered ? 1024 : 256 * 1024;

/** This many records are aggregated before a kernel's arena could be set up. */
export const LEAST_KERNEL_RECORDS = lowered ? 16 : 4096;

/** While a table has this few keys, finding one in a Map beats encoding it. */
export const MOST_KNOWN_KEYS = lowered ? 8 : 1024;

/** A buffer gets this much whatever other jobs hold, so that every job makes progress. */
export const SMALLEST_GRANT = lowered ? 2 * 1024 : 64 * 1024;

/** About how much of a key's list of values one entry of the shuffle carries. */
export const LIST_PIECE_BYTES = lowered ? 256 : 8 * 1024;

/** Passes over open windows are this far apart for each byte that they hold, which is a few times what a pass takes. */
export const PASS_MS_PER_BYTE = lowered ? 1e-3 : 1e-4;
