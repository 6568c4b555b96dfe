// A run is a sorted sequence of entries, cut into blocks. It is plain data, and any thread can read it.
// docs/internals/shuffle.md has the byte layout.
import type { SpillHandle } from './spill-file.js';

/** A block starts with the length of its entries and, on disk, their CRC-32. */
export const BLOCK_HEADER = 8;

export interface Run {
  /** The blocks, if the run is in memory. Their lengths are reserved in the shuffle's account. */
  blocks?: Uint8Array[];
  file?: SpillHandle;
  /** Entries without values: the start of each stretch's first key, then the run's last key. Long keys are cut. */
  marks: Uint8Array;
  /** Where each stretch starts, then where the run ends. In memory, a stretch is one block. */
  offsets: number[];
  largestBlock: number;
}

/** Consecutive blocks of a run. Those before `checkFrom`, an index or an offset, are known to be below the upper bound. */
export type Extent = (
  { blocks: Uint8Array[] } | { file: SpillHandle; start: number; end: number; largestBlock: number }
) & {
  checkFrom: number;
};

/** A position in the order of entries. */
export interface Bound {
  key: Uint8Array;
  sequence: number;
}

/** The entries from `lower` up to, but without, `upper`. One task merges one range. */
export interface MergeRange {
  kind: 'merge';
  /** For each input of the shuffle, the parts of its runs, in the order in which each thread wrote them. */
  sides: Extent[][];
  lower?: Bound;
  upper?: Bound;
  /** How many leading bytes all keys in the range share. */
  sharedPrefix: number;
}

export function lengthOf({ offsets }: Run): number {
  return offsets[offsets.length - 1] - offsets[0];
}

export function wholeRun({ blocks, file, offsets, largestBlock }: Run): Extent {
  const checkFrom = Infinity;
  return file
    ? { file, start: offsets[0], end: offsets[offsets.length - 1], largestBlock, checkFrom }
    : { blocks: blocks!, checkFrom };
}

export function sizeOf(extent: Extent): { bytes: number; largestBlock: number } {
  if ('file' in extent) return { bytes: extent.end - extent.start, largestBlock: extent.largestBlock };
  return {
    bytes: extent.blocks.reduce((sum, { length }) => sum + length, 0),
    largestBlock: extent.blocks.reduce((most, { length }) => Math.max(most, length), 0),
  };
}

export function blocksOf(holders: (Run | Extent)[]): Uint8Array[] {
  return holders.flatMap((holder) => ('blocks' in holder && holder.blocks) || []);
}

let crc32: ((bytes: Uint8Array, seed: number) => number) | undefined;

export function checksum(bytes: Uint8Array, { seed }: SpillHandle): number {
  return (crc32 ??= process.getBuiltinModule('node:zlib').crc32)(bytes, seed);
}
