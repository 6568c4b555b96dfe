// Numbers and bigints share one order, and each value has one spelling. Small whole numbers, the commonest keys, take
// few bytes, so that a short prefix sorts them.
import type { ByteReader, ByteWriter } from '../base/bytes.js';
import { BELOW_ONE, HUGE, INFINITY, NOT_A_NUMBER, SAFE, SMALL, UINT64, ZERO } from './key-tags.js';

const SMALL_LIMIT = 2 ** 31;
/** A double of 1 or more has at most 52 bits of fraction. They take seven bytes: these four, then three more. */
const FRACTION_HIGH = 2 ** 32;
const FRACTION_LOW = 2 ** 24;
const FRACTION_BYTES = 7;

/** Reverses the order of the key that runs from `start` to the end of `out`. */
export function invertKey(out: ByteWriter, start: number): void {
  const { view, length } = out;
  let at = start;
  for (; at + 4 <= length; at += 4) view.setInt32(at, ~view.getInt32(at, true), true);
  for (; at < length; at++) view.setUint8(at, ~view.getUint8(at));
}

export function writeNumberKey(out: ByteWriter, value: number): void {
  const start = out.length;
  const magnitude = Math.abs(value);
  if (magnitude >= 1 && magnitude < SMALL_LIMIT) writeSmall(out, magnitude);
  else writeOther(out, magnitude);
  if (value < 0) invertKey(out, start);
}

function writeSmall(out: ByteWriter, magnitude: number): void {
  out.reserve(13);
  const view = out.view;
  const whole = magnitude | 0;
  // The lowest bit says that a fraction follows, which also puts 1.5 between 1 and 2.
  const head = (whole << 1) | (whole === magnitude ? 0 : 1);
  const unused = Math.clz32(head) >>> 3;
  view.setUint8(out.length, SMALL + 3 - unused);
  view.setInt32(out.length + 1, head << (unused * 8));
  out.length += 5 - unused;
  if (whole === magnitude) return;
  const scaled = (magnitude - whole) * FRACTION_HIGH;
  const high = Math.floor(scaled);
  view.setUint32(out.length, high);
  view.setInt32(out.length + 4, ((scaled - high) * FRACTION_LOW) << 8);
  out.length += FRACTION_BYTES;
}

function writeOther(out: ByteWriter, magnitude: number): void {
  if (magnitude === 0) {
    out.byte(ZERO);
  } else if (magnitude <= Number.MAX_SAFE_INTEGER) {
    out.reserve(9);
    out.view.setUint8(out.length, magnitude < 1 ? BELOW_ONE : SAFE);
    out.view.setFloat64(out.length + 1, magnitude);
    out.length += 9;
  } else if (magnitude < Infinity) {
    writeUnsafe(out, BigInt(magnitude));
  } else {
    out.byte(magnitude === Infinity ? INFINITY : NOT_A_NUMBER);
  }
}

export function writeBigIntKey(out: ByteWriter, value: bigint): void {
  const rounded = Number(value);
  if (Number.isSafeInteger(rounded)) return writeNumberKey(out, rounded);
  const start = out.length;
  writeUnsafe(out, rounded < 0 ? -value : value);
  if (rounded < 0) invertKey(out, start);
}

function writeUnsafe(out: ByteWriter, magnitude: bigint): void {
  if (BigInt.asUintN(64, magnitude) === magnitude) {
    out.reserve(9);
    out.view.setUint8(out.length, UINT64);
    out.view.setBigUint64(out.length + 1, magnitude);
    out.length += 9;
    return;
  }
  const digits = magnitude.toString(16);
  const size = Math.ceil(digits.length / 2);
  out.reserve(5 + size);
  out.view.setUint8(out.length, HUGE);
  out.view.setUint32(out.length + 1, size);
  out.bytes.write(digits.padStart(size * 2, '0'), out.length + 5, size, 'hex');
  out.length += 5 + size;
}

/** Reads what follows `tag`. The result is a bigint only if no double has that value. */
export function readNumberKey(reader: ByteReader, tag: number): number | bigint {
  return tag >= ZERO ? readMagnitude(reader, tag, 0) : -readMagnitude(reader, tag ^ 0xff, 0xff);
}

/** `at` is just past `tag`. Of a key that is cut short, the result is somewhere past the cut. */
export function pastNumberKey(bytes: Uint8Array, at: number, tag: number): number {
  const flip = tag >= ZERO ? 0 : 0xff;
  const kind = tag ^ flip;
  if (kind >= SMALL && kind < SAFE) {
    const end = at + kind - SMALL + 1;
    return (bytes[end - 1] ^ flip) & 1 ? end + FRACTION_BYTES : end;
  }
  if (kind !== HUGE) return kind === BELOW_ONE || kind === SAFE || kind === UINT64 ? at + 8 : at;
  return at + 4 + [0, 1, 2, 3].reduce((size, place) => size * 256 + (bytes[at + place] ^ flip), 0);
}

/** `flip` is 0xff if the bytes are inverted, else 0. */
function readMagnitude(reader: ByteReader, tag: number, flip: number): number | bigint {
  if (tag >= SMALL && tag < SAFE) {
    const head = readUnsigned(reader, tag - SMALL + 1, flip);
    if ((head & 1) === 0) return head >>> 1;
    const high = readUnsigned(reader, 4, flip);
    return (head >>> 1) + (high + readUnsigned(reader, 3, flip) / FRACTION_LOW) / FRACTION_HIGH;
  }
  if (tag === ZERO) return 0;
  if (tag === BELOW_ONE || tag === SAFE) return readEightBytes(reader, flip).getFloat64(0);
  if (tag === UINT64) return narrow(readEightBytes(reader, flip).getBigUint64(0));
  if (tag !== HUGE) return tag === INFINITY ? Infinity : NaN;
  const size = readUnsigned(reader, 4, flip);
  const digits = Buffer.from(
    reader.bytes.subarray(reader.position, (reader.position += size)).map((byte) => byte ^ flip),
  );
  return narrow(BigInt(`0x${digits.toString('hex')}`));
}

function readUnsigned(reader: ByteReader, size: number, flip: number): number {
  let value = 0;
  for (let left = size; left > 0; left--) value = (value << 8) | (reader.bytes[reader.position++] ^ flip);
  return value >>> 0;
}

const eightBytes = new DataView(new ArrayBuffer(8));

function readEightBytes(reader: ByteReader, flip: number): DataView {
  const mask = flip === 0 ? 0 : -1;
  eightBytes.setInt32(0, reader.view.getInt32(reader.position) ^ mask);
  eightBytes.setInt32(4, reader.view.getInt32(reader.position + 4) ^ mask);
  reader.position += 8;
  return eightBytes;
}

function narrow(value: bigint): number | bigint {
  const rounded = Number(value);
  return rounded < Infinity && BigInt(rounded) === value ? rounded : value;
}
