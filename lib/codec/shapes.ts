// An object's field names, its shape, are written in full before its values, so that every value can be read alone.
// Records repeat a few shapes, so both directions remember them by their bytes.
import { compareBytes, hashKey } from '../base/byte-ranges.js';
import { type ByteReader, ByteWriter } from '../base/bytes.js';
import { compile, MOST_LITERAL_FIELDS, objectLiteral } from '../base/compile.js';
import { readLength, writeLength, writeStringValue } from './scalar-value.js';

/** Bytes of shapes that a cache holds before it starts again. Objects used as dictionaries never repeat theirs. */
const CACHE_BYTES = 64 * 1024;
const MOST_CANDIDATES = 16;
/** Compiling costs about as much as it saves on this many objects. */
const USES_BEFORE_COMPILING = 256;
const HASH_BYTES = 2;
const LATEST = 16;

export interface ValueSource {
  read(): unknown;
}

/** `start` and `end` are in the cache's store. */
interface Shape {
  readonly names: string[];
  readonly start: number;
  readonly end: number;
}

export interface ReadShape extends Shape {
  uses: number;
  /** Reads the values and makes the object in one step. */
  build: ((source: ValueSource) => object) | undefined;
}

class ShapeCache<Key, Entry> {
  readonly entries = new Map<Key, Entry>();
  /** The last shape that was written, by its count of names. */
  readonly latest = new Array<Shape | undefined>(LATEST).fill(undefined);
  readonly store = new ByteWriter();

  /** Copies a shape's bytes to the store, and returns where they start. */
  keep(source: ByteReader | ByteWriter, start: number, end: number): number {
    if (this.store.length + end - start > CACHE_BYTES) {
      this.entries.clear();
      this.latest.fill(undefined);
      this.store.length = 0;
    }
    this.store.append(source, start, end);
    return this.store.length - (end - start);
  }
}

let writtenShapes: ShapeCache<string, Shape[]> | undefined;
let readShapes: ShapeCache<number, ReadShape> | undefined;

/** Writes a hash, the count and the names. */
export function writeShape(out: ByteWriter, names: string[]): void {
  const cache = (writtenShapes ??= new ShapeCache());
  let shape = cache.latest[names.length % LATEST];
  if (shape === undefined || !sameNames(shape.names, names)) {
    shape = findShape(cache.entries.get(names[names.length - 1]), names);
    if (shape === undefined) return writeNewShape(out, names, cache);
    cache.latest[names.length % LATEST] = shape;
  }
  out.append(cache.store, shape.start, shape.end);
}

function findShape(candidates: Shape[] | undefined, names: string[]): Shape | undefined {
  for (let index = 0; candidates !== undefined && index < candidates.length; index++) {
    if (sameNames(candidates[index].names, names)) return candidates[index];
  }
  return undefined;
}

function writeNewShape(out: ByteWriter, names: string[], cache: ShapeCache<string, Shape[]>): void {
  const from = out.length;
  out.reserve(HASH_BYTES);
  out.length += HASH_BYTES;
  writeNames(out, names);
  out.view.setUint16(from, hashKey(out.view, from + HASH_BYTES, out.length), true);
  if (out.length - from > CACHE_BYTES) return;
  const start = cache.keep(out, from, out.length);
  const shape = { names, start, end: cache.store.length };
  const candidates = cache.entries.get(names[names.length - 1]);
  if (!candidates) cache.entries.set(names[names.length - 1], [shape]);
  else if (candidates.length < MOST_CANDIDATES) candidates.push(shape);
}

export function writeNames(out: ByteWriter, names: readonly string[]): void {
  writeLength(out, names.length);
  for (const name of names) writeStringValue(out, name);
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** `source` reads from `reader`. */
export function readShape(reader: ByteReader, source: ValueSource): ReadShape {
  const cache = (readShapes ??= new ShapeCache());
  const { view, position } = reader;
  const shape = cache.entries.get(view.getUint16(position, true));
  if (shape !== undefined) {
    const end = position + shape.end - shape.start;
    if (
      end <= reader.bytes.length &&
      compareBytes(view, position, end, cache.store.view, shape.start, shape.end) === 0
    ) {
      reader.position = end;
      if (shape.uses < USES_BEFORE_COMPILING && ++shape.uses === USES_BEFORE_COMPILING)
        shape.build = builderOf(shape.names);
      return shape;
    }
  }
  return readNewShape(reader, source, cache);
}

function readNewShape(reader: ByteReader, source: ValueSource, cache: ShapeCache<number, ReadShape>): ReadShape {
  const from = reader.position;
  reader.position += HASH_BYTES;
  const names: string[] = [];
  for (let left = readLength(reader); left > 0; left--) names.push(source.read() as string);
  const size = reader.position - from;
  if (size > CACHE_BYTES) return { names, start: 0, end: 0, uses: 0, build: undefined };
  const start = cache.keep(reader, from, reader.position);
  const shape = { names, start, end: start + size, uses: 0, build: undefined };
  cache.entries.set(reader.view.getUint16(from, true), shape);
  return shape;
}

/** The names of a table's columns. A row of the table is stored with the header's place in a list, and without names. */
export type Header = Pick<ReadShape, 'names' | 'build'>;

let lastHeaders: { text: string; headers: Header[] } | undefined;

/** Each task brings the names anew, and must not have to compile them again. */
export function headersOf(lists: readonly (readonly string[])[]): Header[] {
  const text = JSON.stringify(lists);
  if (lastHeaders?.text === text) return lastHeaders.headers;
  const headers = lists.map((list) => [...list]).map((names) => ({ names, build: builderOf(names) }));
  lastHeaders = { text, headers };
  return headers;
}

function builderOf(names: string[]): ReadShape['build'] {
  if (names.length > MOST_LITERAL_FIELDS) return undefined;
  return compile(`(source) => (${objectLiteral(names.map((name) => [name, 'source.read()']))})`);
}
