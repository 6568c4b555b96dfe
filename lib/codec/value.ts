// Values as bytes. Each value says where it ends and can be read alone, on any thread and in any order.
import { ByteReader, ByteWriter } from '../base/bytes.js';
import { readGraph, readValue } from './value-reader.js';
import { writeGraph, writeValue } from './value-writer.js';

export type { Sharing } from './value-writer.js';
export { readGraph, readValue, writeGraph, writeValue };

/** A scratch buffer that one large value stretched past this is given back. */
const MOST_KEPT_BYTES = 64 * 1024;

let scratch: { out: ByteWriter; reader: ByteReader } | undefined;

/** Reads values that follow one another. `known` is as for `readValue`. */
export function readValues(bytes: Uint8Array, count: number, known?: readonly object[]): unknown[] {
  const reader = new ByteReader(bytes);
  const values = [];
  while (values.length < count) values.push(readValue(reader, known));
  return values;
}

/** The value as it would come back from disk. Throws as `writeValue` does. */
export function copyValue(value: unknown): unknown {
  const { out, reader } = (scratch ??= { out: new ByteWriter(), reader: new ByteReader() });
  out.length = 0;
  writeValue(out, value);
  const copy = readValue(reader.moveTo(out, 0));
  if (out.length > MOST_KEPT_BYTES) out.release();
  return copy;
}
