// Gives a piece's text: a block's own bytes, or a range of a file in a buffer that is reused from piece to piece.
import fs from 'node:fs';
import { allocate, asBuffer, free } from '../base/bytes.js';
import { findLineEnd, LF, pastLastLineEnd, pastLineEnd } from '../base/line-ends.js';
import { LARGEST_PIECE } from '../base/thresholds.js';
import { readFailed } from '../io/input/errors.js';
import type { FileRange, TextBlock } from './types.js';

/** `bytes` stop at `end`. */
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

/** Read with a range, so that its last line seldom needs a second read. */
const READ_AHEAD = 4096;
const SEARCH_BYTES = 64 * 1024;
/** A fresh buffer of this size costs a fault for each of its pages. A piece and what is read around it fit. */
const SPARE_BYTES = LARGEST_PIECE + 64 * 1024;

const borrowed = new WeakMap<ArrayBufferLike, Buffer>();
let spare: WeakRef<Buffer> | undefined;

function borrow(length: number): Buffer {
  let room: Buffer | undefined;
  if (length <= SPARE_BYTES) [room, spare] = [spare?.deref(), undefined];
  room ??= allocate(Math.max(length, SPARE_BYTES));
  borrowed.set(room.buffer, room);
  return room.subarray(0, length);
}

/** Takes back the `bytes` of a `PieceText`. Those of an abandoned parser are left to the collector. */
export function giveBack({ buffer }: Buffer): void {
  const room = borrowed.get(buffer);
  if (!room) return;
  borrowed.delete(buffer);
  if (room.length > SPARE_BYTES || spare?.deref()) free(room);
  else spare = new WeakRef(room);
}

export function textIn(bytes: Buffer, start: number, end: number, endsInLongLine = false): PieceText {
  return { bytes: bytes.subarray(0, end), start, end, endsInLongLine };
}

export function loadBlock({ bytes, dialect }: TextBlock): PieceText {
  return textIn(asBuffer(bytes), 0, bytes.length, (dialect as LinesDialect | undefined)?.endsInLongLine);
}

/** These bytes of a file, in a buffer that must be given back. */
export function readBytes(fd: number, position: number, length: number): Buffer {
  const bytes = borrow(length);
  readFully(fd, bytes, position);
  return bytes;
}

/** The whole lines that start in a range. */
export function loadRange(range: FileRange, maxRecordSize: number, cr: number): PieceText {
  // The byte before the range says whether a line starts with it.
  const offset = Math.max(range.textStart, range.start - 1);
  const rangeEnd = Math.min(range.end, range.textEnd) - offset;
  const length = Math.min(range.end + READ_AHEAD, range.textEnd) - offset;
  const bytes = readBytes(range.fd, offset, length);

  const start = range.start <= range.textStart ? 0 : pastLineEnd(bytes, findLineEnd(bytes, 0, rangeEnd, cr));
  if (start >= rangeEnd) return textIn(bytes, 0, 0);
  const lastEnd = findLineEnd(bytes, rangeEnd - 1, length, cr);
  if (lastEnd < length) return textIn(bytes, start, lastEnd + 1);
  if (offset + length === range.textEnd) return textIn(bytes, start, length);

  const lastStart = pastLastLineEnd(bytes, start, rangeEnd, cr);
  const end = searchLineEnd(range, offset + length, offset + lastStart + maxRecordSize, cr) - offset;
  if (end - lastStart > maxRecordSize) return textIn(bytes, start, lastStart, true);
  const longer = borrow(end);
  bytes.copy(longer, 0, 0, length);
  giveBack(bytes);
  readFully(range.fd, longer.subarray(length, end), offset + length);
  return textIn(longer, start, end);
}

/** The place in the file of the next line end, or a place past `limit`. Keeps nothing, as the line may be endless. */
function searchLineEnd({ fd, textEnd }: FileRange, from: number, limit: number, cr: number): number {
  const scratch = allocate(SEARCH_BYTES);
  let position = from;
  while (position <= limit && position < textEnd) {
    const bytes = scratch.subarray(0, Math.min(SEARCH_BYTES, textEnd - position));
    readFully(fd, bytes, position);
    if (bytes.includes(LF) || bytes.includes(cr)) {
      position += findLineEnd(bytes, 0, bytes.length, cr);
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
