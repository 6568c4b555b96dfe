import { types } from 'node:util';

// Sizes on a 64-bit V8 without pointer compression.
const SLOT = 8;
const BOXED = 16;
const STRING_HEADER = 20;
const OBJECT_HEADER = 24;
const ARRAY_HEADER = 48;
const TABLE_HEADER = 160;
/** Hash tables are on average a third empty, and an entry has a link and half a bucket besides its content. */
const SET_ENTRY = 28;
const MAP_ENTRY = 40;
const DATE_SIZE = 96;
const BYTES_HEADER = 192;
/** An object with more fields than this is likely to be a hash table. */
const MOST_FAST_FIELDS = 128;

const MOST_VISITS = 512;
const MOST_SAMPLES = 32;
const MOST_DEPTH = 32;
/** Looking at any character of a string made by `+` copies all of it. */
const LONGEST_INSPECTED = 64 * 1024;

/**
 * Roughly the heap bytes that a value holds. It looks at a sample of each long collection and extrapolates, so the work
 * is bounded, except that listing an object's names takes time in proportion to their number.
 */
export function estimateSize(value: unknown): number {
  if (typeof value !== 'object' || value === null) return SLOT + primitiveSize(value);
  return SLOT + Math.round(sizeOf(value, MOST_VISITS, 0, new Set()));
}

function primitiveSize(value: unknown): number {
  if (typeof value === 'string') return STRING_HEADER + value.length * characterSize(value);
  if (typeof value === 'number') return (value | 0) === value ? 0 : BOXED;
  if (typeof value !== 'bigint') return 0;
  let bits = 64;
  while (BigInt.asIntN(bits, value) !== value) bits *= 2;
  return BOXED + bits / 8;
}

/** Whether a string takes one byte a character or two cannot be asked, so its start stands for it. */
function characterSize(text: string): number {
  return text.length > LONGEST_INSPECTED || /[\u0100-\uffff]/.test(text.slice(0, 64)) ? 2 : 1;
}

/** `visits` is shared out among the children. An object in `seen` has been counted. */
function sizeOf(value: unknown, visits: number, depth: number, seen: Set<object>): number {
  if (typeof value !== 'object' || value === null) return primitiveSize(value);
  if (seen.has(value)) return 0;
  seen.add(value);
  if (depth >= MOST_DEPTH || types.isProxy(value)) return OBJECT_HEADER;
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return BYTES_HEADER + byteLengthOf(value);
  if (types.isDate(value)) return DATE_SIZE;
  const { own, count, samples } = contentOf(value, Math.max(1, Math.min(MOST_SAMPLES, visits)));
  if (samples.length === 0) return own;
  const branches = samples.reduce<number>((total, sample) => total + Number(typeof sample === 'object'), 0);
  const share = Math.floor(visits / Math.max(1, branches));
  let sampled = 0;
  for (const sample of samples) sampled += sizeOf(sample, share, depth + 1, seen);
  return own + (sampled / samples.length) * count;
}

function byteLengthOf(bytes: ArrayBufferView | ArrayBufferLike): number {
  try {
    return bytes.byteLength;
  } catch {
    return 0; // A DataView of a buffer that was transferred.
  }
}

/** A container's own bytes, how many values it holds, and some of them. */
interface Content {
  own: number;
  count: number;
  samples: unknown[];
}

function contentOf(value: object, wanted: number): Content {
  if (Array.isArray(value)) {
    const count = value.length;
    return { own: ARRAY_HEADER + count * SLOT, count, samples: spread(count, wanted, (index) => dataOf(value, index)) };
  }
  if (types.isSet(value)) {
    const size = Reflect.get(Set.prototype, 'size', value);
    return {
      own: TABLE_HEADER + size * SET_ENTRY,
      count: size,
      samples: leading(Set.prototype.values.call(value), wanted),
    };
  }
  if (types.isMap(value)) {
    const size = Reflect.get(Map.prototype, 'size', value);
    const samples = leading(Map.prototype.entries.call(value), Math.ceil(wanted / 2)).flat();
    return { own: TABLE_HEADER + size * MAP_ENTRY, count: size * 2, samples };
  }
  const names = types.isModuleNamespaceObject(value) ? [] : Object.keys(value);
  const count = names.length;
  const field = count > MOST_FAST_FIELDS ? MAP_ENTRY + primitiveSize(names[count >> 1]) : SLOT;
  return {
    own: OBJECT_HEADER + count * field,
    count,
    samples: spread(count, wanted, (index) => dataOf(value, names[index])),
  };
}

function dataOf(object: object, name: string | number): unknown {
  return Object.getOwnPropertyDescriptor(object, name)?.value;
}

/** One item from each of up to `wanted` equal stretches, at varying offsets so that a regular pattern cannot hide. */
function spread(count: number, wanted: number, itemAt: (index: number) => unknown): unknown[] {
  const taken = Math.min(count, wanted);
  const samples = [];
  for (let step = 0; step < taken; step++)
    samples.push(itemAt(Math.floor(((step + ((step * 0.618) % 1)) * count) / taken)));
  return samples;
}

function leading<Item>(items: Iterable<Item>, wanted: number): Item[] {
  const samples: Item[] = [];
  for (const item of items) if (samples.push(item) === wanted) break;
  return samples;
}
