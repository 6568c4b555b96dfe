// Keys as bytes. Equal keys have equal bytes, bytes compare as their keys do, and no key's bytes begin another's, so
// keys can be joined end to end and inverting one reverses its order.
import { compareBytes } from '../base/byte-ranges.js';
import { type ByteReader, ByteWriter } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { setField } from './field.js';
import { BYTES, DATE, END, FALSE, LIST, NULL_KEY, OBJECT, TEXT, TRUE } from './key-tags.js';
import { isStackOverflow, kindOf, MAX_DEPTH, Refusal } from './kind.js';
import { pastNumberKey, readNumberKey, writeBigIntKey, writeNumberKey } from './number-key.js';
import { compareStrings, readBytesKey, readStringKey, writeBytesKey, writeStringKey } from './text-key.js';

const LANDMARK_DEPTH = 16;

/**
 * Returns whether `readKey` gives back the very same value. After a throw, `out` may hold part of the key.
 */
export function writeKey(out: ByteWriter, key: unknown): boolean {
  if (typeof key === 'string') writeStringKey(out, key);
  else if (typeof key === 'number') writeNumberKey(out, key);
  else return writeOrExplain(out, key);
  return !Object.is(key, -0);
}

function writeOrExplain(out: ByteWriter, key: unknown): boolean {
  try {
    return writePart(out, key, 0);
  } catch (error) {
    if (!(error instanceof Refusal)) throw isStackOverflow(error) ? tooDeep() : error;
    throw new SpillwayError(
      'SPILLWAY_BAD_KEY',
      `A key cannot be or hold ${error.describe(key)}. Make keys of null, booleans, numbers, bigints, Dates, strings, ` +
        'bytes, arrays and plain objects, for example with a `by` function',
    );
  }
}

function tooDeep(): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_BAD_KEY',
    `A key contains itself or is nested too deeply (the limit is ${MAX_DEPTH} levels). Choose a part of it with \`by\``,
  );
}

function writePart(out: ByteWriter, key: unknown, depth: number): boolean {
  if (typeof key === 'string') writeStringKey(out, key);
  else if (typeof key === 'number') writeNumberKey(out, key);
  else if (key === null || key === undefined) out.byte(NULL_KEY);
  else if (typeof key === 'boolean') out.byte(key ? TRUE : FALSE);
  else if (typeof key === 'bigint') writeBigIntKey(out, key);
  else if (typeof key !== 'object') throw new Refusal(key);
  else if (depth >= LANDMARK_DEPTH && isEndless(key, depth)) throw tooDeep();
  else {
    const kind = kindOf(key);
    if (kind === 'array') return writeList(out, key as unknown[], depth + 1);
    if (kind === 'plain') writeObject(out, key as Record<string, unknown>, depth + 1);
    else if (kind === 'date') writeDate(out, key as Date);
    else writeBytesKey(out, kind === 'buffer' ? (key as Buffer) : bytesOf(key));
    return kind === 'date' || kind === 'buffer';
  }
  return typeof key !== 'bigint' && key !== undefined && !Object.is(key, -0);
}

/** Meeting this ancestor again shows a cycle early, before the key's other fields are written thousands of times. */
let landmark: object | undefined;

function isEndless(part: object, depth: number): boolean {
  if (depth === LANDMARK_DEPTH) landmark = part;
  return depth >= MAX_DEPTH || (depth > LANDMARK_DEPTH && part === landmark);
}

function writeDate(out: ByteWriter, date: Date): void {
  out.byte(DATE);
  writeNumberKey(out, date.getTime());
}

/** Wider typed arrays are refused: their bytes neither order as their items do nor are the same on every machine. */
function bytesOf(key: object): Uint8Array {
  const type = kindOf(key) !== 'instance' && (key as Uint8Array | ArrayBuffer | DataView)[Symbol.toStringTag];
  if (type === 'ArrayBuffer') return new Uint8Array(key as ArrayBuffer);
  if (type !== 'Uint8Array' && type !== 'Uint8ClampedArray' && type !== 'DataView') throw new Refusal(key);
  const { buffer, byteOffset, byteLength } = key as ArrayBufferView;
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function writeList(out: ByteWriter, items: unknown[], depth: number): boolean {
  let exact = true;
  openListKey(out);
  for (let index = 0; index < items.length; index++) exact = writePart(out, items[index], depth) && exact;
  closeListKey(out);
  return exact;
}

function writeObject(out: ByteWriter, object: Record<string, unknown>, depth: number): void {
  const names = sortedNames(object);
  out.byte(OBJECT);
  for (let index = 0; index < names.length; index++) {
    writeStringKey(out, names[index]);
    writePart(out, object[names[index]], depth);
  }
  out.byte(END);
}

let lastNames: string[] = [];
let lastSorted: string[] = [];

/** Records in a row mostly have the same fields, so the last answer is kept. */
function sortedNames(object: object): string[] {
  const names = Object.keys(object);
  if (names.length !== lastNames.length || names.some((name, index) => name !== lastNames[index])) {
    lastSorted = names.toSorted(compareStrings);
    lastNames = names;
  }
  return lastSorted;
}

/** The keys written between this and `closeListKey` make the key of an array. */
export function openListKey(out: ByteWriter): void {
  out.byte(LIST);
}

export function closeListKey(out: ByteWriter): void {
  out.byte(END);
}

/** Reads a key that is not inverted, and moves past it. */
export function readKey(reader: ByteReader): unknown {
  const tag = reader.bytes[reader.position++];
  switch (tag) {
    case TEXT:
      return readStringKey(reader);
    case NULL_KEY:
      return null;
    case FALSE:
      return false;
    case TRUE:
      return true;
    case DATE:
      return new Date(readKey(reader) as number);
    case BYTES:
      return readBytesKey(reader);
    case LIST: {
      const items = [];
      while (reader.bytes[reader.position] > END) items.push(readKey(reader));
      reader.position++;
      return items;
    }
    case OBJECT: {
      const object = {};
      while (reader.bytes[reader.position] > END) setField(object, readKey(reader) as string, readKey(reader));
      reader.position++;
      return object;
    }
    default:
      return readNumberKey(reader, tag);
  }
}

/** Where the key that starts at `at` ends; or `end`, if it is cut short there. It must not be inverted. */
export function pastKey(bytes: Uint8Array, at: number, end: number): number {
  let depth = 0;
  do {
    const tag = bytes[at++];
    if (tag === LIST || tag === OBJECT) depth++;
    else if (tag === END) depth--;
    else if (tag === TEXT || tag === BYTES) while (at < end && bytes[at++] !== END);
    else if (tag === DATE) at = pastNumberKey(bytes, at + 1, bytes[at]);
    else if (tag > TRUE) at = pastNumberKey(bytes, at, tag);
  } while (depth > 0 && at < end);
  return Math.min(at, end);
}

let scratch: ByteWriter | undefined;

/** Compares two values as their keys compare: negative, zero or positive. */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'number' && typeof b === 'number') {
    return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  }
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b);
  const out = (scratch ??= new ByteWriter());
  out.length = 0;
  writeKey(out, a);
  const middle = out.length;
  writeKey(out, b);
  return compareBytes(out.view, 0, middle, out.view, middle, out.length);
}
