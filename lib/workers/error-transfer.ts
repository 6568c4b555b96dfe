// Structured clone drops an error's code and fields, turns Buffers into Uint8Arrays and throws on a function. Here a
// thrown value becomes a graph of plain nodes, which it carries whole, cycles included.
import { types } from 'node:util';
import { SpillwayError } from '../base/errors.js';
import { keepParts, keptParts, type Message } from '../base/message.js';
import { preview } from '../base/preview.js';

type Field = [key: string, value: PackedError, enumerable: boolean];

export type PackedError =
  | { kind: 'value'; value: unknown }
  | { kind: 'buffer'; bytes: Uint8Array }
  | { kind: 'error'; className: ClassName; fields: Field[]; parts?: Message }
  | { kind: 'object'; fields: Field[] }
  | { kind: 'array'; length: number; fields: Field[] }
  | { kind: 'map' | 'set'; entries: [PackedError, PackedError][] };

// The first that matches is taken, so Error comes last.
const CLASS_NAMES = [
  'SpillwayError',
  'AggregateError',
  'DOMException',
  'EvalError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
  'TypeError',
  'URIError',
  'Error',
] as const;
type ClassName = (typeof CLASS_NAMES)[number];

/** Kept even when they come from the error's class, which does not cross. */
const INHERITED = ['name', 'message', 'code', 'stack'];

// Posting recurses too, and an error may hold a socket through which half of the heap can be reached.
const MAX_DEPTH = 100;
const MAX_OBJECTS = 10_000;

function classNamed(name: ClassName): ErrorConstructor {
  return (name === 'SpillwayError' ? SpillwayError : Reflect.get(globalThis, name)) as ErrorConstructor;
}

/** Never throws, and its result can always be posted. What cannot cross is replaced by a description. */
export function packError(thrown: unknown): PackedError {
  return pack(thrown, new Map(), 0);
}

export function unpackError(packed: PackedError): unknown {
  return unpack(packed, new Map());
}

function pack(value: unknown, seen: Map<object, PackedError>, depth: number): PackedError {
  try {
    if (typeof value === 'function' || typeof value === 'symbol') return { kind: 'value', value: preview(value) };
    if (typeof value !== 'object' || value === null) return { kind: 'value', value };
    const known = seen.get(value);
    if (known) return known;
    // An error's own cause must not lose out to a large field before it.
    const isFull = seen.size >= MAX_OBJECTS && !(isError(value) && seen.size < 2 * MAX_OBJECTS);
    if (depth > MAX_DEPTH || isFull) return { kind: 'value', value: Object.prototype.toString.call(value) };

    const node = emptyNodeFor(value);
    seen.set(value, node);
    const packInner = (inner: unknown) => pack(inner, seen, depth + 1);
    if ('entries' in node) {
      for (const [key, item] of (value as Map<unknown, unknown>).entries()) {
        node.entries.push([packInner(key), packInner(item)]);
      }
    } else if ('fields' in node) {
      for (const key of keysOf(value)) {
        node.fields.push([key, packInner(read(value, key)), Object.prototype.propertyIsEnumerable.call(value, key)]);
      }
    }
    return node;
  } catch {
    return { kind: 'value', value: '[a value that cannot be read]' };
  }
}

function isError(value: object): boolean {
  return value instanceof Error || types.isNativeError(value);
}

function emptyNodeFor(value: object): PackedError {
  if (isError(value)) {
    // The built-in errors of another context are known only by name.
    const matches = (name: ClassName) =>
      value instanceof Error ? value instanceof classNamed(name) : read(value, 'name') === name;
    return {
      kind: 'error',
      className: CLASS_NAMES.find(matches) ?? 'Error',
      fields: [],
      parts: keptParts(value as Error),
    };
  }
  // Copied, because a small Buffer is a view of a pool.
  if (Buffer.isBuffer(value)) return { kind: 'buffer', bytes: new Uint8Array(value) };
  if (Array.isArray(value)) return { kind: 'array', length: value.length, fields: [] };
  if (types.isMap(value) || types.isSet(value)) return { kind: types.isMap(value) ? 'map' : 'set', entries: [] };
  const isLeaf = [types.isDate, types.isRegExp, types.isArrayBuffer, types.isArrayBufferView, types.isBoxedPrimitive];
  if (isLeaf.some((test) => test(value))) return { kind: 'value', value: structuredClone(value) };
  // A promise, a URL and the like keep their contents out of reach.
  if (Symbol.toStringTag in value && Object.keys(value).length === 0) return { kind: 'value', value: preview(value) };
  return { kind: 'object', fields: [] };
}

function keysOf(value: object): Iterable<string> {
  if (!isError(value)) return Object.keys(value);
  return new Set([...Object.getOwnPropertyNames(value), ...INHERITED.filter((key) => key in value)]);
}

function read(owner: object, key: string): unknown {
  try {
    return Reflect.get(owner, key);
  } catch {
    return '[a getter that throws]';
  }
}

function unpack(node: PackedError, seen: Map<PackedError, unknown>): unknown {
  if (node.kind === 'value') return node.value;
  if (seen.has(node)) return seen.get(node);
  const value = emptyValueFor(node);
  seen.set(node, value);
  if (node.kind === 'error' && node.parts) keepParts(value as Error, node.parts);
  if ('entries' in node) {
    for (const [key, item] of node.entries) {
      if (value instanceof Map) value.set(unpack(key, seen), unpack(item, seen));
      else (value as Set<unknown>).add(unpack(key, seen));
    }
  } else if ('fields' in node) {
    for (const [key, field, enumerable] of node.fields) {
      // Defined, not assigned, so that `__proto__` is a field like any other.
      Object.defineProperty(value, key, { value: unpack(field, seen), enumerable, writable: true, configurable: true });
    }
  }
  return value;
}

function emptyValueFor(node: Exclude<PackedError, { kind: 'value' }>): object {
  switch (node.kind) {
    case 'buffer':
      return Buffer.from(node.bytes);
    case 'error':
      if (node.className === 'DOMException') return new DOMException();
      // A real error of that class, without running a constructor that wants arguments.
      return Reflect.construct(Error, [], classNamed(node.className));
    case 'array':
      return new Array<unknown>(node.length);
    case 'map':
      return new Map();
    case 'set':
      return new Set();
    case 'object':
      return {};
  }
}
