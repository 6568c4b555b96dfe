// How each type of value is stored. None takes a value that it would round, but for `float`.
import { types } from 'node:util';
import type { ByteWriter } from '../../../base/bytes.js';
import { isWellFormed, NATIVE_WRITE_LENGTH, utf8Room } from '../../../codec/text.js';
import { LENGTH_BYTES } from '../layout.js';
import { decimalOf } from '../schema.js';
import type { SchemaElement } from './metadata.js';

export interface Scalar {
  element: Omit<SchemaElement, 'name'>;
  /** Of a value in the plain encoding. Zero if each starts with its length. A boolean takes a byte until its page is made. */
  width: number;
  /** Returns false, and writes nothing, if the value does not fit. */
  write(out: ByteWriter, value: unknown): boolean;
}

const DAY_MS = 86_400_000;
const LONGEST_VALUE = 128 * 1024 * 1024;

function writeInt32(out: ByteWriter, value: unknown): boolean {
  const number = typeof value === 'bigint' ? Number(value) : value;
  if (typeof number !== 'number' || (number | 0) !== number) return false;
  out.reserve(4);
  out.view.setInt32(out.length, number, true);
  out.length += 4;
  return true;
}

function writeInt64(out: ByteWriter, value: unknown, least = -(2 ** 63)): boolean {
  if (typeof value === 'number' ? !Number.isInteger(value) : typeof value !== 'bigint') return false;
  const integer = value as number | bigint;
  if (integer < least || integer >= least + 2 ** 64) return false;
  out.reserve(8);
  if (typeof integer === 'bigint') {
    out.view.setBigInt64(out.length, integer, true);
  } else {
    out.view.setInt32(out.length, integer | 0, true);
    out.view.setInt32(out.length + 4, Math.floor(integer / 2 ** 32), true);
  }
  out.length += 8;
  return true;
}

function writeDouble(out: ByteWriter, value: unknown): boolean {
  const number = typeof value === 'bigint' && (Number(value) as unknown) == value ? Number(value) : value;
  if (typeof number !== 'number') return false;
  out.reserve(8);
  out.view.setFloat64(out.length, number, true);
  out.length += 8;
  return true;
}

function writeFloat(out: ByteWriter, value: unknown): boolean {
  if (typeof value !== 'number' || Number.isFinite(value) !== Number.isFinite(Math.fround(value))) return false;
  out.reserve(4);
  out.view.setFloat32(out.length, value, true);
  out.length += 4;
  return true;
}

function writeBoolean(out: ByteWriter, value: unknown): boolean {
  if (typeof value === 'boolean') out.byte(Number(value));
  return typeof value === 'boolean';
}

function writeString(out: ByteWriter, value: unknown): boolean {
  if (typeof value !== 'string') return false;
  const room = utf8Room(value);
  if (room > LONGEST_VALUE) return false;
  out.reserve(LENGTH_BYTES + room);
  const { bytes } = out;
  const start = out.length + LENGTH_BYTES;
  let { length } = value;
  let bits = length < NATIVE_WRITE_LENGTH ? 0 : 0x80;
  for (let at = 0; at < length && bits < 0x80; at++) bits |= bytes[start + at] = value.charCodeAt(at);
  if (bits >= 0x80) {
    if (!isWellFormed(value)) return false;
    length = bytes.write(value, start);
  }
  out.view.setInt32(out.length, length, true);
  out.length = start + length;
  return true;
}

/** For a column that the user has said is text. */
function writeAsText(out: ByteWriter, value: unknown): boolean {
  if (types.isDate(value)) return writeString(out, value.toJSON());
  return writeString(out, ['number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : value);
}

function writeBinary(out: ByteWriter, value: unknown): boolean {
  if (!types.isUint8Array(value) || value.length > LONGEST_VALUE) return false;
  writeInt32(out, value.length);
  out.reserve(value.length);
  out.bytes.set(value, out.length);
  out.length += value.length;
  return true;
}

const ISO_8601 = /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)?)?$/;

/** Milliseconds, and the nanoseconds after them. Text without an offset is in UTC. NaN if it is no time. */
function timeOf(value: unknown): [ms: number, nanoseconds: number] {
  if (types.isDate(value)) return [value.getTime(), 0];
  const [, day, clock = '00:00:00', fraction = '', offset = 'Z'] =
    (typeof value === 'string' && ISO_8601.exec(value)) || [];
  // Date takes the 30th of February.
  if (!day || !new Date(day).toJSON()?.startsWith(day)) return [NaN, 0];
  const digits = fraction.padEnd(9, '0');
  return [Date.parse(`${day}T${clock}.${digits.slice(0, 3)}${offset}`), Number(digits.slice(3))];
}

function writeDate(out: ByteWriter, value: unknown): boolean {
  const [ms, nanoseconds] = timeOf(value);
  return nanoseconds === 0 && ms % DAY_MS === 0 && writeInt32(out, ms / DAY_MS);
}

function timestamp(unit: 'MILLIS' | 'MICROS' | 'NANOS', perMs: number): Scalar {
  const converted = unit === 'NANOS' ? undefined : (`TIMESTAMP_${unit}` as const);
  return {
    element: {
      type: 'INT64',
      converted_type: converted,
      logical_type: { type: 'TIMESTAMP', unit, isAdjustedToUTC: true },
    },
    width: 8,
    write(out, value) {
      const [ms, nanoseconds] = timeOf(value);
      const rest = (nanoseconds * perMs) / 1e6;
      if (Number.isNaN(ms) || !Number.isInteger(rest)) return false;
      return writeInt64(out, perMs === 1 ? ms : BigInt(ms) * BigInt(perMs) + BigInt(rest));
    },
  };
}

/** A number stands for the digits that it prints. */
function unscaledOf(value: unknown, precision: number, scale: number): bigint | undefined {
  const text = typeof value === 'number' || typeof value === 'bigint' || typeof value === 'string' ? String(value) : '';
  const [, sign, whole, fraction = '', exponent = '0'] = /^([+-]?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const all = (whole + fraction).replace(/^0+/, '');
  let length = all.length;
  while (all[length - 1] === '0') length--;
  if (length === 0) return 0n;
  const zeros = scale + Number(exponent) - fraction.length + all.length - length;
  return zeros >= 0 && length + zeros <= precision
    ? BigInt(sign + all.slice(0, length) + '0'.repeat(zeros))
    : undefined;
}

function decimal({ precision, scale }: { precision: number; scale: number }): Scalar {
  const width = precision <= 9 ? 4 : precision <= 18 ? 8 : 16;
  const stored = width === 16 ? { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16 } : { type: `INT${width * 8}` };
  return {
    element: {
      ...(stored as Scalar['element']),
      converted_type: 'DECIMAL',
      logical_type: { type: 'DECIMAL', precision, scale },
      precision,
      scale,
    },
    width,
    write(out, value) {
      const unscaled = unscaledOf(value, precision, scale);
      if (unscaled === undefined) return false;
      if (width < 16) return width === 4 ? writeInt32(out, unscaled) : writeInt64(out, unscaled);
      out.reserve(16);
      out.view.setBigInt64(out.length, unscaled >> 64n);
      out.view.setBigInt64(out.length + 8, unscaled);
      out.length += 16;
      return true;
    },
  };
}

const TEXT: Scalar['element'] = { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } };

const SCALARS: Record<string, Scalar> = {
  string: { element: TEXT, width: 0, write: writeString },
  boolean: { element: { type: 'BOOLEAN' }, width: 1, write: writeBoolean },
  int32: { element: { type: 'INT32' }, width: 4, write: writeInt32 },
  int64: { element: { type: 'INT64' }, width: 8, write: writeInt64 },
  uint64: {
    element: { type: 'INT64', converted_type: 'UINT_64' },
    width: 8,
    write: (out, value) => writeInt64(out, value, 0),
  },
  float: { element: { type: 'FLOAT' }, width: 4, write: writeFloat },
  double: { element: { type: 'DOUBLE' }, width: 8, write: writeDouble },
  date: {
    element: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
    width: 4,
    write: writeDate,
  },
  timestamp: timestamp('MILLIS', 1),
  'timestamp(6)': timestamp('MICROS', 1e3),
  'timestamp(9)': timestamp('NANOS', 1e6),
  binary: { element: { type: 'BYTE_ARRAY' }, width: 0, write: writeBinary },
};

const GIVEN_STRING: Scalar = { element: TEXT, width: 0, write: writeAsText };

/** `isGiven`: the type is from the option `schema`. */
export function scalarOf(name: string, isGiven = false): Scalar {
  if (name === 'string' && isGiven) return GIVEN_STRING;
  return (SCALARS[name] ??= decimal(decimalOf(name)!));
}
