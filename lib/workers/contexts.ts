// The contexts of a segment travel as one value, so that an object which two of them hold is one object on a worker too.
import { types } from 'node:util';
import { ByteReader, ByteWriter } from '../base/bytes.js';
import type { Fidelity } from '../codec/fidelity.js';
import { readGraph, writeGraph } from '../codec/value.js';

export interface PackedContexts {
  bytes: Uint8Array;
  /** Memory that the copies share with the originals. */
  shared: SharedArrayBuffer[];
}

/** Both ends list the objects in the contexts alike, so a record can refer to one by its place. Throws as `writeValue`. */
export function packContexts(contexts: unknown[], fidelity: Fidelity): PackedContexts & { objects: object[] } {
  const out = new ByteWriter();
  const shared: SharedArrayBuffer[] = [];
  const placeOf = (object: object) => {
    if (!types.isSharedArrayBuffer(object)) return undefined;
    return shared.includes(object) ? shared.indexOf(object) : shared.push(object) - 1;
  };
  // A lone context is the root, so that an error names a field as its owner knows it.
  const root = contexts.length === 1 ? contexts[0] : contexts;
  const inner = writeGraph(out, root, fidelity, { placeOf, once: true }) ?? [];
  const isCopied = typeof root === 'object' && root !== null && !types.isSharedArrayBuffer(root);
  return { bytes: out.take(0), shared, objects: isCopied ? [root, ...inner] : [] };
}

export function unpackContexts(
  { bytes, shared }: PackedContexts,
  count: number,
): { contexts: unknown[]; objects: object[] } {
  const { value, objects } = readGraph(new ByteReader(bytes), shared);
  return { contexts: count === 1 ? [value] : (value as unknown[]), objects };
}
