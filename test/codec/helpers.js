import { inspect } from 'node:util';
import fc from 'fast-check';
import { ByteReader, ByteWriter } from '../../build/lib/base/bytes.js';
import { writeKey } from '../../build/lib/codec/key.js';

export function check(numRuns, ...property) {
  fc.assert(fc.property(...property), { seed: 20240607, numRuns });
}

/** What `write` adds to a writer. The writer is tiny and not empty, so that it grows and offsets count. */
export function written(write) {
  const out = new ByteWriter(1);
  out.byte(0xee);
  write(out);
  return Buffer.from(out.bytes.subarray(1, out.length));
}

export const keyBytes = (key) => written((out) => writeKey(out, key));

/** `[source, start, end]` for text that lies between other bytes. */
export function rangeOf(text) {
  return [new ByteReader(Buffer.from(`9${text}9`)), 1, 1 + Buffer.byteLength(text)];
}

export function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

export function nest(levels, wrap) {
  let value = 1;
  for (let level = 0; level < levels; level++) value = wrap(value);
  return value;
}

const awkwardUnit = fc.constantFrom(
  ...'\0\x01\x02ab\x7f\x80é\u07ff\u0800\ud7ff\ue000\ufeff\ufffd\uffff😀',
  '\ud83d',
  '\ude00',
  '\udbff',
  '\udfff',
);

export const strings = fc.oneof(
  fc.string({ unit: awkwardUnit, maxLength: 4 }),
  fc.string({ maxLength: 14 }),
  fc.string({ unit: 'binary' }),
  fc
    .tuple(fc.nat(140), fc.string({ unit: awkwardUnit, maxLength: 2 }))
    .map(([length, end]) => 'x'.repeat(length) + end),
);

const nearPowerOfTwo = fc
  .tuple(
    fc.constantFrom(0, 6, 7, 15, 23, 31, 32, 53, 63, 64, 72, 1023, 1024),
    fc.bigInt(-2n, 2n),
    fc.constantFrom(1n, -1n),
  )
  .map(([power, offset, sign]) => sign * (2n ** BigInt(power) + offset));

export const numbers = fc.oneof(
  fc.double(),
  fc.integer(),
  fc.double({ min: -70000, max: 70000 }),
  fc.constantFrom(0, -0, 0n, NaN, Infinity, -Infinity),
  fc.bigInt(),
  nearPowerOfTwo,
  fc.tuple(nearPowerOfTwo, fc.constantFrom(0, 0.5, 0.1, -(2 ** -52))).map(([whole, part]) => Number(whole) + part),
);

export const names = fc.oneof(
  fc.constantFrom('a', 'b', '0', '10', '', '__proto__', 'constructor', '"});\\\u2028'),
  strings,
);

export const scalars = fc.oneof(
  fc.constantFrom(null, undefined, true, false),
  numbers,
  strings,
  fc.date(),
  fc.uint8Array({ max: 3, maxLength: 4 }),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
);

export const objectsOf = (values) => fc.array(fc.tuple(names, values), { maxLength: 3 }).map(Object.fromEntries);

export const keys = fc.letrec((tie) => ({
  key: fc.oneof({ maxDepth: 3 }, scalars, scalars, fc.array(tie('key'), { maxLength: 3 }), objectsOf(tie('key'))),
})).key;

/** The documented order of keys, written as plainly as possible. */
export function plainCompare(a, b) {
  const rank = rankOf(a);
  if (rank !== rankOf(b)) return Math.sign(rank - rankOf(b));
  if (rank === 0) return 0;
  if (rank === 3) return plainCompare(a.getTime(), b.getTime());
  if (rank > 3) return compareLists(partsOf(a), partsOf(b));
  return a < b ? -1 : a > b ? 1 : Number.isNaN(a) - Number.isNaN(b);
}

function rankOf(key) {
  if (key === null || key === undefined) return 0;
  if (typeof key !== 'object') return { boolean: 1, number: 2, bigint: 2, string: 4 }[typeof key];
  return key instanceof Date ? 3 : key instanceof Uint8Array ? 5 : Array.isArray(key) ? 6 : 7;
}

function partsOf(key) {
  if (typeof key === 'string') return [...key].map((character) => character.codePointAt(0));
  return rankOf(key) === 7 ? Object.entries(key).sort(plainCompare) : [...key];
}

function compareLists(a, b) {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const order = plainCompare(a[index], b[index]);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

/** A value in full, with its types, holes and field order, for comparing. */
export const spell = (value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null });
