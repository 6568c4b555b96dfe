// Brings a piece's text into a buffer that is padded for scanners and reused from piece to piece.
import fs from 'node:fs';
import { allocate, free } from '../base/bytes.js';
import { CR, findLineEnd, LF, pastLastLineEnd, pastLineEnd } from '../base/line-ends.js';
import { LEAST_KERNEL_PIECE } from '../base/thresholds.js';
import { readFailed } from '../io/input/errors.js';
import { type Arena, ArenaPool } from '../wasm/arena.js';
import type { Kernels } from '../wasm/kernels.js';
import type { FileRange, TextBlock } from './types.js';

/** `bytes[end]` is an LF, and zeros follow, so a scanner needs no test for the end and may read whole words. */
export interface PieceText {
  bytes: Buffer;
  start: number;
  end: number;
  /** The line that starts at `end` is the piece's too, but is past `maxRecordSize`. */
  endsInLongLine: boolean;
}

/** The `dialect` of a block of lines. */
export interface LinesDialect {
  endsInLongLine: boolean;
}

const PADDING = 16;
/** Read with a range, so that its last line seldom needs a second read. */
const READ_AHEAD = 4096;
const SEARCH_BYTES = 64 * 1024;
/** A longer piece would stretch an arena for good. */
const MOST_KERNEL_PIECE = 2 * 1024 ** 2;
/** Past the text in an arena, for what a scanner shares with its kernel. */
export const WORKSPACE_BYTES = 16 * 1024;
/** Past that, for a RowStager. */
export const STAGE_BYTES = 24 * 1024;

const arenas = new ArenaPool();
const lent = new WeakMap<Buffer, Arena>();

function borrow(length: number): Buffer {
  const arena = length >= LEAST_KERNEL_PIECE && length <= MOST_KERNEL_PIECE ? arenas.take() : undefined;
  if (!arena) return allocate(length + PADDING);
  arena.growTo(length + PADDING + WORKSPACE_BYTES + STAGE_BYTES);
  lent.set(arena.bytes, arena);
  return arena.bytes;
}

/** If a piece's `bytes` lie in an arena: its kernels, and where the workspace and the stage start. */
export function kernelsFor(bytes: Buffer): { kernels: Kernels; workspace: number; stage: number } | undefined {
  const arena = lent.get(bytes);
  const stage = bytes.length - STAGE_BYTES;
  return arena && { kernels: arena.kernels, workspace: stage - WORKSPACE_BYTES, stage };
}

/** Takes back the `bytes` of a `PieceText`. Those of an abandoned parser are left to the collector. */
export function giveBack(bytes: Buffer): void {
  const arena = lent.get(bytes);
  if (!arena) return free(bytes);
  lent.delete(bytes);
  arenas.giveBack(arena);
}

export function padded(bytes: Buffer, start: number, end: number, endsInLongLine = false): PieceText {
  bytes.fill(0, end, end + PADDING)[end] = LF;
  return { bytes, start, end, endsInLongLine };
}

export function loadBlock(block: TextBlock): PieceText {
  const bytes = borrow(block.bytes.length);
  bytes.set(block.bytes);
  return padded(bytes, 0, block.bytes.length, (block.dialect as LinesDialect | undefined)?.endsInLongLine);
}

/** A buffer that starts with these bytes of a file, and has room for padding. */
export function readBytes(fd: number, position: number, length: number): Buffer {
  const bytes = borrow(length);
  readFully(fd, bytes.subarray(0, length), position);
  return bytes;
}

/** The whole lines that start in a range. */
export function loadRange(range: FileRange, maxRecordSize: number): PieceText {
  // The byte before the range says whether a line starts with it.
  const offset = Math.max(range.textStart, range.start - 1);
  const rangeEnd = Math.min(range.end, range.textEnd) - offset;
  const length = Math.min(range.end + READ_AHEAD, range.textEnd) - offset;
  const bytes = readBytes(range.fd, offset, length);
  bytes[length] = 0;

  const start = range.start <= range.textStart ? 0 : pastLineEnd(bytes, findLineEnd(bytes, 0, rangeEnd));
  if (start >= rangeEnd) return padded(bytes, 0, 0);
  const lastEnd = findLineEnd(bytes, rangeEnd - 1, length);
  if (lastEnd < length) return padded(bytes, start, lastEnd + 1);
  if (offset + length === range.textEnd) return padded(bytes, start, length);

  const lastStart = pastLastLineEnd(bytes, start, rangeEnd);
  const end = searchLineEnd(range, offset + length, offset + lastStart + maxRecordSize) - offset;
  if (end - lastStart > maxRecordSize) return padded(bytes, start, lastStart, true);
  const longer = borrow(end);
  bytes.copy(longer, 0, 0, length);
  giveBack(bytes);
  readFully(range.fd, longer.subarray(length, end), offset + length);
  return padded(longer, start, end);
}

/** The place in the file of the next line end, or a place past `limit`. Keeps nothing, as the line may be endless. */
function searchLineEnd({ fd, textEnd }: FileRange, from: number, limit: number): number {
  const scratch = allocate(SEARCH_BYTES);
  let position = from;
  while (position <= limit && position < textEnd) {
    const bytes = scratch.subarray(0, Math.min(SEARCH_BYTES, textEnd - position));
    readFully(fd, bytes, position);
    if (bytes.includes(LF) || bytes.includes(CR)) {
      position += findLineEnd(bytes, 0);
      break;
    }
    position += bytes.length;
  }
  free(scratch);
  return position;
}

function readFully(fd: number, bytes: Buffer, position: number): void {
  try {
    for (let done = 0; done < bytes.length;) {
      const count = fs.readSync(fd, bytes, done, bytes.length - done, position + done);
      if (count === 0) throw new Error('it became shorter while it was being read');
      done += count;
    }
  } catch (cause) {
    throw readFailed('the file', cause);
  }
}
