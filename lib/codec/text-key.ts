// Text and bytes as keys: a tag, the content, END. Inside, 0x00 is written 0x01 0x01 and 0x01 is written 0x01 0x02.
// Text is WTF-8: UTF-8 in which a lone surrogate takes three bytes, like the code points around it.
import type { ByteReader, ByteWriter } from '../base/bytes.js';
import { BYTES, END, TEXT } from './key-tags.js';
import { isWellFormed, NATIVE_WRITE_LENGTH, readAscii, utf8Room } from './text.js';

const ESCAPE = 0x01;
const HIGH_BITS = 0x80808080 | 0;
/** A surrogate's first byte, and the least second byte. */
const SURROGATE_LEAD = 0xed;
const SURROGATE_NEXT = 0xa0;

/** Whether one of four bytes is END or ESCAPE: only those borrow when 2 is taken from each. */
function hasLowByte(word: number): boolean {
  return ((word - 0x02020202) & ~word & HIGH_BITS) !== 0;
}

function findLowByte(view: DataView, start: number, end: number): number {
  let at = start;
  while (at + 4 <= end && !hasLowByte(view.getInt32(at, true))) at += 4;
  while (at < end && view.getUint8(at) > ESCAPE) at++;
  return at;
}

export function writeStringKey(out: ByteWriter, text: string): void {
  const length = text.length;
  if (length >= NATIVE_WRITE_LENGTH) return writeLongString(out, text);
  out.reserve(length + 2);
  const bytes = out.bytes;
  let to = out.length;
  bytes[to++] = TEXT;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x80 || code <= ESCAPE) return writeCodePoints(out, text);
    bytes[to++] = code;
  }
  bytes[to++] = END;
  out.length = to;
}

function writeLongString(out: ByteWriter, text: string): void {
  const room = utf8Room(text);
  out.reserve(room + 2);
  const start = out.length + 1;
  const end = start + out.bytes.write(text, start, room);
  if (findLowByte(out.view, start, end) < end || (end - start > text.length && !isWellFormed(text))) {
    return writeCodePoints(out, text);
  }
  out.bytes[start - 1] = TEXT;
  out.bytes[end] = END;
  out.length = end + 1;
}

function writeCodePoints(out: ByteWriter, text: string): void {
  out.reserve(text.length * 3 + 2);
  const bytes = out.bytes;
  let to = out.length;
  bytes[to++] = TEXT;
  for (let index = 0; index < text.length; index++) {
    const code = text.codePointAt(index)!;
    if (code <= ESCAPE) {
      bytes[to++] = ESCAPE;
      bytes[to++] = code + 1;
    } else if (code < 0x80) {
      bytes[to++] = code;
    } else {
      let shift = code < 0x800 ? 6 : code < 0x10000 ? 12 : 18;
      if (shift === 18) index++;
      bytes[to++] = (shift === 6 ? 0xc0 : shift === 12 ? 0xe0 : 0xf0) | (code >> shift);
      while ((shift -= 6) >= 0) bytes[to++] = 0x80 | ((code >> shift) & 0x3f);
    }
  }
  bytes[to++] = END;
  out.length = to;
}

export function writeBytesKey(out: ByteWriter, bytes: Uint8Array): void {
  writeEscaped(out, BYTES, bytes, 0, bytes.length);
}

function writeEscaped(out: ByteWriter, tag: number, source: Uint8Array, start: number, end: number): void {
  out.reserve((end - start) * 2 + 2);
  const bytes = out.bytes;
  let to = out.length;
  bytes[to++] = tag;
  for (let at = start; at < end; at++) {
    const byte = source[at];
    if (byte <= ESCAPE) bytes[to++] = ESCAPE;
    bytes[to++] = byte <= ESCAPE ? byte + 1 : byte;
  }
  bytes[to++] = END;
  out.length = to;
}

/** Reads what follows the tag. */
export function readStringKey(reader: ByteReader): string {
  const { bytes, view, position: start } = reader;
  const limit = bytes.length;
  let end = start;
  let bits = 0;
  for (; end + 4 <= limit; end += 4) {
    const word = view.getInt32(end, true);
    if (hasLowByte(word)) break;
    bits |= word;
  }
  while (bytes[end] > ESCAPE) bits |= bytes[end++];
  if (bytes[end] === ESCAPE) return decodeWtf8(readBytesKey(reader));
  reader.position = end + 1;
  if ((bits & HIGH_BITS) === 0) return readAscii(bytes, start, end - start);
  const text = bytes.toString('utf8', start, end);
  return text.includes('\ufffd') ? decodeWtf8(bytes.subarray(start, end)) : text;
}

function decodeWtf8(bytes: Buffer): string {
  let text = '';
  let done = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== SURROGATE_LEAD || bytes[at + 1] < SURROGATE_NEXT) continue;
    text += bytes.toString('utf8', done, at);
    text += String.fromCharCode(0xd000 | ((bytes[at + 1] & 0x3f) << 6) | (bytes[at + 2] & 0x3f));
    done = at + 3;
  }
  return text + bytes.toString('utf8', done);
}

/** Reads what follows the tag. */
export function readBytesKey(reader: ByteReader): Buffer {
  const bytes = reader.bytes;
  let size = 0;
  for (let at = reader.position; bytes[at] > END; at += bytes[at] === ESCAPE ? 2 : 1) size++;
  const content = Buffer.allocUnsafe(size);
  let at = reader.position;
  for (let to = 0; to < size; to++, at++) content[to] = bytes[at] === ESCAPE ? bytes[++at] - 1 : bytes[at];
  reader.position = at + 1;
  return content;
}

/** Code point order. `<` compares UTF-16 units, which puts U+10000 before U+E000. */
export function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  let index = 0;
  while (index < shared && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  if (index === shared) return a.length - b.length;
  // The first difference may be in the second half of a pair.
  return (
    (index > 0 && a.codePointAt(index - 1)! - b.codePointAt(index - 1)!) ||
    a.codePointAt(index)! - b.codePointAt(index)!
  );
}
