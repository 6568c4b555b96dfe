// From the values of a page or a dictionary, as they are stored, to what they stand for. Nothing is rounded in silence.
import { isUtf8 } from 'node:buffer';
import type { SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { untyped } from '../../../base/numbers.js';
import { readUtf8 } from '../../../codec/text.js';
import { DATE_CELL, FALSE_CELL, MISSING, NUMBER_CELL, TEXT_CELL } from '../../../wasm/codes.js';
import type { Spans, Stored } from './encodings.js';
import { check } from './faults.js';
import { dateText, DAY_MS, timeText, timestampText } from './times.js';

const NO_NUMBERS = new Float64Array(0);
const NO_SPANS: Spans = { bytes: Buffer.alloc(0), starts: new Int32Array(0), ends: new Int32Array(0) };

export class Values {
  /** Some timestamp has digits that its Date lacks. */
  dropsDigits = false;

  /**
   * `kind` is that of a batch's cell: FALSE_CELL for booleans, and MISSING if no cell holds them. `other` gives those,
   * and where it is set, each value whose number is NaN.
   */
  constructor(
    readonly kind: number,
    readonly length: number,
    readonly numbers: Float64Array = NO_NUMBERS,
    readonly spans: Spans = NO_SPANS,
    readonly other?: (index: number) => unknown,
  ) {}

  /** An object is made anew each time. */
  at(index: number): unknown {
    const { kind, spans, other } = this;
    if (kind === TEXT_CELL) return readUtf8(spans.bytes, spans.starts[index], spans.ends[index]);
    if (kind === MISSING) return other!(index);
    const number = this.numbers[index];
    if (other !== undefined && Number.isNaN(number)) return other(index);
    return kind === NUMBER_CELL ? untyped(number) : kind === DATE_CELL ? new Date(number) : number !== 0;
  }
}

export function constantValues(value: string | number): Values {
  if (typeof value === 'number') return numbers(Float64Array.of(value));
  const bytes = Buffer.from(value);
  return texts({ bytes, starts: Int32Array.of(0), ends: Int32Array.of(bytes.length) });
}

export interface Meaning {
  /** Batches can hold nearly all such values. */
  fitsCells: boolean;
  of(stored: Stored): Values;
}

const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const cells = <Kind extends Stored>(of: (stored: Kind) => Values): Meaning => ({ fitsCells: true, of });

function objects<Kind extends Stored>(valueAt: (stored: Kind, index: number) => unknown): Meaning {
  return {
    fitsCells: false,
    of: (stored: Kind) => new Values(MISSING, countOf(stored), undefined, undefined, (at) => valueAt(stored, at)),
  };
}

/** An annotation that is unknown, or does not go with the stored type, is passed over. */
export function meaningOf(element: SchemaElement, keepsTimestamps: boolean): Meaning {
  const { type, type_length: length, converted_type: converted, logical_type: logical } = element;
  const annotation = logical?.type ?? converted;
  const isInteger = type === 'INT32' || type === 'INT64';
  if (type === 'BOOLEAN') return cells((bits: Int32Array) => numbers(new Float64Array(bits), undefined, FALSE_CELL));
  if (type === 'FLOAT' || type === 'DOUBLE') {
    return cells((floats: Float64Array) => numbers(type === 'FLOAT' ? new Float64Array(floats) : floats));
  }
  if (type === 'INT96') return keepsTimestamps ? objects(int96Text) : cells(int96Dates);
  if (annotation === 'DECIMAL') {
    const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
    check(Number.isInteger(scale) && scale >= 0 && scale <= MOST_DECIMAL_DIGITS, 'its decimals have a wrong scale');
    return cells((stored) => decimals(stored, scale));
  }
  if (isInteger) {
    const unit = logical && 'unit' in logical ? logical.unit : (converted?.split('_')[1] as keyof typeof DIGITS);
    const isUtc = !(logical && 'isAdjustedToUTC' in logical) || logical.isAdjustedToUTC;
    if (annotation === 'DATE' && type === 'INT32') return cells(dates);
    if (annotation?.startsWith('TIMESTAMP') && type === 'INT64') {
      const text = (stored: BigInt64Array, at: number) => timestampText(stored[at], DIGITS[unit], isUtc);
      return keepsTimestamps ? objects(text) : cells((stored: BigInt64Array) => timestamps(stored, DIGITS[unit], text));
    }
    if (annotation === 'TIME' || annotation?.startsWith('TIME_')) {
      return objects((stored: Int32Array | BigInt64Array, at) => timeText(BigInt(stored[at]), DIGITS[unit]));
    }
    const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : !!converted?.startsWith('UINT');
    return cells((stored: Int32Array | BigInt64Array) => integers(stored, isUnsigned));
  }
  if (type === 'BYTE_ARRAY' && ['STRING', 'UTF8', 'ENUM', 'JSON'].includes(annotation!)) return cells(texts);
  if (annotation === 'FLOAT16' && length === 2) {
    return cells((spans: Spans) =>
      numbers(Float64Array.from(spans.starts, (_, at) => parseFloat16(bytesAt(spans, at))!)),
    );
  }
  if (annotation === 'UUID' && length === 16) return objects(uuidAt);
  if (annotation === 'INTERVAL' && length === 12) return objects(intervalAt);
  return objects((spans: Spans, at) => Buffer.from(bytesAt(spans, at)));
}

function countOf(stored: Stored): number {
  return ('starts' in stored ? stored.starts : stored).length;
}

function bytesAt({ bytes, starts, ends }: Spans, at: number): Buffer {
  return bytes.subarray(starts[at], ends[at]);
}

function numbers(all: Float64Array, other?: Values['other'], kind = NUMBER_CELL): Values {
  return new Values(kind, all.length, all, undefined, other);
}

function texts(spans: Spans): Values {
  check(isUtf8(spans.bytes), 'its text is not UTF-8');
  return new Values(TEXT_CELL, spans.starts.length, undefined, spans);
}

function uuidAt(spans: Spans, at: number): string {
  return bytesAt(spans, at)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function intervalAt(spans: Spans, at: number): object {
  const [months, days, milliseconds] = [0, 4, 8].map((offset) => bytesAt(spans, at).readUInt32LE(offset));
  return { months, days, milliseconds };
}

/** The low and the high half of each. Bigints would cost ten times as much. */
function halvesOf({ buffer, byteOffset, length }: BigInt64Array): Int32Array {
  return new Int32Array(buffer, byteOffset, length * 2);
}

function integers(stored: Int32Array | BigInt64Array, isUnsigned: boolean): Values {
  if (stored.BYTES_PER_ELEMENT === 4) {
    const { buffer, byteOffset, length } = stored;
    return numbers(new Float64Array(isUnsigned ? new Uint32Array(buffer, byteOffset, length) : (stored as Int32Array)));
  }
  const wide = stored as BigInt64Array;
  const halves = halvesOf(wide);
  const all = new Float64Array(wide.length);
  let areSafe = true;
  for (let at = 0; at < all.length; at++) {
    const number = halves[2 * at + 1] * 2 ** 32 + (halves[2 * at] >>> 0);
    const isSafe = number < 2 ** 53 && number > (isUnsigned ? -1 : -(2 ** 53));
    all[at] = isSafe ? number : NaN;
    if (!isSafe) areSafe = false;
  }
  return numbers(all, areSafe ? undefined : (at) => (isUnsigned ? BigInt.asUintN(64, wide[at]) : wide[at]));
}

const MOST_DECIMAL_DIGITS = 1000;
/** A double keeps 15 digits, and holds the powers of ten up to the 22nd, so one division then rounds rightly. */
const [SHORT_DECIMAL, EXACT_POWERS] = [1e15, 22];

function decimals(stored: Stored, scale: number): Values {
  const all = 'starts' in stored ? bigEndians(stored) : integers(stored as Int32Array, false).numbers;
  const divisor = Number(`1e${scale}`);
  let areShort = true;
  for (let at = 0; at < all.length; at++) {
    const isShort = Math.abs(all[at]) < SHORT_DECIMAL && scale <= EXACT_POWERS;
    all[at] = isShort ? all[at] / divisor : NaN;
    if (!isShort) areShort = false;
  }
  const unscaledAt = (at: number) => ('starts' in stored ? bigEndian(bytesAt(stored, at)) : BigInt(stored[at]));
  return numbers(all, areShort ? undefined : (at) => longDecimal(unscaledAt(at), scale));
}

/** Exact only below 2^53. */
function bigEndians({ bytes, starts, ends }: Spans): Float64Array {
  const all = new Float64Array(starts.length);
  for (let at = 0; at < all.length; at++) {
    check(ends[at] - starts[at] <= MOST_DECIMAL_DIGITS, 'a decimal is too long');
    let number = ends[at] > starts[at] && bytes[starts[at]] >= 0x80 ? -1 : 0;
    for (let place = starts[at]; place < ends[at]; place++) number = number * 256 + bytes[place];
    all[at] = number;
  }
  return all;
}

function bigEndian(bytes: Buffer): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
}

function longDecimal(unscaled: bigint, scale: number): number | string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  const text = `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
  const number = Number(text);
  const significant = (all: string) => all.replace(/e.*|\D/g, '').replace(/^0+|0+$/g, '');
  return Number.isFinite(number) && significant(String(number)) === significant(digits) ? number : text;
}

const LATEST_DATE = 8.64e15;

/** `textAt` gives those that no Date holds. */
function datesOf(all: Float64Array, textAt: (index: number) => string, dropsDigits = false): Values {
  let areDates = true;
  for (let at = 0; at < all.length; at++) {
    if (Math.abs(all[at]) <= LATEST_DATE) continue;
    all[at] = NaN;
    areDates = false;
  }
  return Object.assign(numbers(all, areDates ? undefined : textAt, DATE_CELL), { dropsDigits });
}

function dates(days: Int32Array): Values {
  const all = new Float64Array(days.length);
  for (let at = 0; at < all.length; at++) all[at] = days[at] * DAY_MS;
  return datesOf(all, (at) => dateText(days[at]));
}

function timestamps(
  stored: BigInt64Array,
  digits: number,
  text: (stored: BigInt64Array, at: number) => string,
): Values {
  const halves = halvesOf(stored);
  const perMs = 10 ** (digits - 3);
  const all = new Float64Array(stored.length);
  let dropsDigits = false;
  for (let at = 0; at < all.length; at++) {
    // Long division, whose every step is exact.
    const high = Math.floor(halves[2 * at + 1] / perMs);
    const rest = (halves[2 * at + 1] - high * perMs) * 2 ** 32 + (halves[2 * at] >>> 0);
    const low = Math.floor(rest / perMs);
    all[at] = high * 2 ** 32 + low;
    if (low * perMs !== rest && Math.abs(all[at]) <= LATEST_DATE) dropsDigits = true;
  }
  return datesOf(all, (at) => text(stored, at), dropsDigits);
}

const JULIAN_1970 = 2_440_588;

/** The nanoseconds of a day, and then the Julian day. */
function int96Dates(spans: Spans): Values {
  const { bytes, starts } = spans;
  const all = new Float64Array(starts.length);
  let dropsDigits = false;
  for (let at = 0; at < all.length; at++) {
    const nanoseconds = bytes.readInt32LE(starts[at] + 4) * 2 ** 32 + bytes.readUInt32LE(starts[at]);
    all[at] = (bytes.readInt32LE(starts[at] + 8) - JULIAN_1970) * DAY_MS + Math.floor(nanoseconds / 1e6);
    if (nanoseconds % 1e6 !== 0 && Math.abs(all[at]) <= LATEST_DATE) dropsDigits = true;
  }
  return datesOf(all, (at) => int96Text(spans, at), dropsDigits);
}

function int96Text({ bytes, starts }: Spans, at: number): string {
  const days = BigInt(bytes.readInt32LE(starts[at] + 8) - JULIAN_1970);
  const nanoseconds = days * BigInt(DAY_MS * 1e6) + bytes.readBigInt64LE(starts[at]);
  // Spark's count of microseconds overflows on its way to the latest dates, and comes back as it was.
  return timestampText(BigInt.asIntN(64, nanoseconds / 1000n) * 1000n + (nanoseconds % 1000n), 9, true);
}
