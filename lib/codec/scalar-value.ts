// The parts of the value format that hold no other value: lengths, numbers, text and bytes.
import type { ByteReader, ByteWriter } from '../base/bytes.js';
import { isWellFormed, NATIVE_WRITE_LENGTH, readAscii, utf8Room } from './text.js';
import * as Tag from './value-tags.js';

const LONGEST_HEADER = 6;

/** Seven bits a byte, lowest first. A set high bit says that more follow. */
export function writeLength(out: ByteWriter, length: number): void {
  out.reserve(5);
  let rest = length;
  for (; rest >= 0x80; rest >>>= 7) out.bytes[out.length++] = rest | 0x80;
  out.bytes[out.length++] = rest;
}

export function readLength(reader: ByteReader): number {
  let byte = reader.bytes[reader.position++];
  if (byte < 0x80) return byte;
  let length = byte & 0x7f;
  for (let shift = 7; byte >= 0x80; shift += 7) {
    byte = reader.bytes[reader.position++];
    length |= (byte & 0x7f) << shift;
  }
  return length >>> 0;
}

export function writeHeader(out: ByteWriter, tag: number, length: number): void {
  out.byte(tag);
  writeLength(out, length);
}

export function writeNumberValue(out: ByteWriter, value: number): void {
  out.reserve(9);
  const { view, length: at } = out;
  if ((value | 0) !== value || (value === 0 && 1 / value < 0)) {
    view.setUint8(at, Tag.DOUBLE);
    view.setFloat64(at + 1, value, true);
    out.length = at + 9;
  } else if (value >= 0 && value < Tag.INLINE_LIMIT) {
    view.setUint8(at, Tag.SMALL_INTEGER + value);
    out.length = at + 1;
  } else {
    view.setUint8(at, Tag.INT32);
    view.setInt32(at + 1, value, true);
    out.length = at + 5;
  }
}

export function writeBigIntValue(out: ByteWriter, value: bigint): void {
  if (BigInt.asIntN(64, value) === value) {
    out.reserve(9);
    out.view.setUint8(out.length, Tag.INT64);
    out.view.setBigInt64(out.length + 1, value, true);
    out.length += 9;
  } else {
    writeBytes(out, Tag.BIGINT, Buffer.from(value.toString(16)));
  }
}

export function readBigInt(reader: ByteReader): bigint {
  const digits = readText(reader, 'latin1');
  return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
}

export function writeStringValue(out: ByteWriter, text: string): void {
  const length = text.length;
  if (length >= NATIVE_WRITE_LENGTH) return writeUtf8(out, text);
  out.reserve(length + 1);
  const bytes = out.bytes;
  let to = out.length;
  bytes[to++] = Tag.SHORT_ASCII + length;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x80) return writeUtf8(out, text);
    bytes[to++] = code;
  }
  out.length = to;
}

function writeUtf8(out: ByteWriter, text: string): void {
  const room = utf8Room(text);
  out.reserve(LONGEST_HEADER + room);
  const { bytes, length: start } = out;
  // The size is known only after writing, so it is padded to the width that `room` needs.
  writeHeader(out, Tag.UTF8, room);
  const textStart = out.length;
  const size = bytes.write(text, textStart, room);
  if (size > text.length && !isWellFormed(text)) {
    out.length = start;
    return writeBytes(out, Tag.UTF16, Buffer.from(text, 'utf16le'));
  }
  let rest = size;
  for (let at = start + 1; at < textStart - 1; at++, rest >>>= 7) bytes[at] = rest | 0x80;
  bytes[textStart - 1] = rest;
  out.length = textStart + size;
}

export function readShortAscii(reader: ByteReader, tag: number): string {
  const start = reader.position;
  reader.position = start + tag - Tag.SHORT_ASCII;
  return readAscii(reader.bytes, start, tag - Tag.SHORT_ASCII);
}

export function readText(reader: ByteReader, encoding: BufferEncoding): string {
  const size = readLength(reader);
  const start = reader.position;
  reader.position = start + size;
  return reader.bytes.toString(encoding, start, start + size);
}

export function writeSourceText(out: ByteWriter, text: string): void {
  const size = Buffer.byteLength(text);
  writeHeader(out, Tag.SOURCE_TEXT, size);
  out.reserve(size);
  out.length += out.bytes.write(text, out.length);
}

export function writeBytes(out: ByteWriter, tag: number, content: Uint8Array): void {
  writeHeader(out, tag, content.length);
  out.reserve(content.length);
  out.bytes.set(content, out.length);
  out.length += content.length;
}

/** A view of the reader's own bytes, which the caller must copy. */
export function borrowBytes(reader: ByteReader): Buffer {
  const size = readLength(reader);
  return reader.bytes.subarray(reader.position, (reader.position += size));
}
