// The shuffle would refuse the same keys and values, but could blame only one emit among many. Refused inside the
// mapper's call, the error names the input record, and skipping it drops all that it emitted.
import { ByteWriter } from '../../base/bytes.js';
import { writeKey } from '../../codec/key.js';
import { writeValue } from '../../codec/value.js';

/** A scratch buffer that one large value stretched past this is given back. */
const MOST_KEPT_BYTES = 64 * 1024;

let scratch: ByteWriter | undefined;

function tryWriting(write: (out: ByteWriter, item: unknown) => unknown, item: unknown): unknown {
  if (typeof item === 'string' || typeof item === 'number' || item === undefined) return item;
  const out = (scratch ??= new ByteWriter());
  out.length = 0;
  write(out, item);
  if (out.length > MOST_KEPT_BYTES) out.release();
  return item;
}

export function storableKey(key: unknown): unknown {
  return tryWriting(writeKey, key);
}

export function storableValue(value: unknown): unknown {
  return tryWriting(writeValue, value);
}
