import { SpillwayError } from '../errors.js';
import type { ByteWriter } from './bytes.js';
import { ERROR_CLASSES, isStackOverflow, type Kind, kindOf, MAX_DEPTH, Refusal, VIEW_CLASSES } from './kind.js';
import {
  writeBigIntValue,
  writeBytes,
  writeHeader,
  writeLength,
  writeNumberValue,
  writeStringValue,
} from './scalar-value.js';
import { writeShape } from './shapes.js';
import * as Tag from './value-tags.js';

type Fields = Record<string, unknown>;

/** Searching a list of up to this many objects beats hashing them. */
const MOST_LISTED = 32;

/** After a throw, `out` may hold part of the value. */
export function writeValue(out: ByteWriter, value: unknown): void {
  if (typeof value === 'number') writeNumberValue(out, value);
  else if (typeof value === 'string') writeStringValue(out, value);
  else writeOrExplain(out, value);
}

function writeOrExplain(out: ByteWriter, value: unknown): void {
  const start = out.length;
  const writer = new ValueWriter(out);
  try {
    writer.write(value, 0);
  } catch (error) {
    if (!(error instanceof Refusal)) throw isStackOverflow(error) ? tooDeep() : error;
    throw new SpillwayError(
      'SPILLWAY_NOT_STORABLE',
      `Cannot store ${error.describe(value)}: it would not come back from a worker or from disk as it is. ` +
        'Turn it into plain data, or carry it with the option `codec: { encode, decode }`',
    );
  }
  if (!writer.hasReferences) return;
  out.byte(Tag.GRAPH);
  out.bytes.copyWithin(start + 1, start, out.length - 1);
  out.bytes[start] = Tag.GRAPH;
}

function tooDeep(): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_TOO_DEEP',
    `A value is nested too deeply to store (the limit is ${MAX_DEPTH} levels). ` +
      'Flatten it, or carry it with the option `codec: { encode, decode }`',
  );
}

/** Writes one value. It numbers the objects it meets, and writes a reference when it meets one again. */
class ValueWriter {
  hasReferences = false;
  private root: object | undefined = undefined;
  /** The objects after the root: in a list while they are few, then with their numbers. */
  private listed: object[] | undefined = undefined;
  private numbered: Map<object, number> | undefined = undefined;

  constructor(private readonly out: ByteWriter) {}

  /** A level of plain data takes two calls, this and one loop. A third would bring MAX_DEPTH near the stack's end. */
  write(value: unknown, depth: number): void {
    if (typeof value === 'string') writeStringValue(this.out, value);
    else if (typeof value === 'number') writeNumberValue(this.out, value);
    else if (typeof value !== 'object' || value === null) this.writeRarePrimitive(value);
    else if (!this.writeReference(value)) {
      if (depth >= MAX_DEPTH) throw tooDeep();
      const kind = kindOf(value);
      if (kind === 'plain') this.writeFields(Tag.OBJECT, value as Fields, Object.keys(value), depth + 1);
      else if (kind === 'array' && isRegular(value as unknown[]))
        this.writeItems(Tag.ARRAY, value as unknown[], depth + 1);
      else if (kind === 'array') this.writeIrregularArray(value, depth + 1);
      else if (kind === 'map') this.writeItems(Tag.MAP, keysAndValues(value as Map<unknown, unknown>), depth + 1);
      else if (kind === 'set') this.writeItems(Tag.SET, [...(value as Set<unknown>)], depth + 1);
      else if (kind === 'error') this.writeError(value as Error, depth + 1);
      else this.writeLeaf(value, kind);
    }
  }

  private writeRarePrimitive(value: unknown): void {
    if (value === null) this.out.byte(Tag.NULL);
    else if (typeof value === 'boolean') this.out.byte(value ? Tag.TRUE : Tag.FALSE);
    else if (value === undefined) this.out.byte(Tag.UNDEFINED);
    else if (typeof value === 'bigint') writeBigIntValue(this.out, value);
    else throw new Refusal(value);
  }

  /** Returns false, having written nothing, if the object is new. */
  private writeReference(object: object): boolean {
    if (this.root === undefined) {
      this.root = object;
      return false;
    }
    const number = object === this.root ? 0 : this.meet(object);
    if (number < 0) return false;
    writeHeader(this.out, Tag.REFERENCE, number);
    return (this.hasReferences = true);
  }

  /** The object's number, or -1 if it gets one only now. */
  private meet(object: object): number {
    const { listed, numbered } = this;
    if (numbered !== undefined) {
      const number = numbered.get(object);
      if (number !== undefined) return number;
      numbered.set(object, numbered.size + 1);
    } else if (listed === undefined) {
      this.listed = [object];
    } else {
      for (let index = 0; index < listed.length; index++) if (listed[index] === object) return index + 1;
      if (listed.push(object) > MOST_LISTED) this.numbered = new Map(listed.map((item, index) => [item, index + 1]));
    }
    return -1;
  }

  private writeFields(tag: number, object: Fields, names: string[], depth: number): void {
    this.out.byte(tag);
    writeShape(this.out, names);
    for (let index = 0; index < names.length; index++) this.write(object[names[index]], depth);
  }

  private writeIrregularArray(array: object, depth: number): void {
    this.writeFields(Tag.IRREGULAR_ARRAY, array as Fields, [...Object.keys(array), 'length'], depth);
  }

  private writeItems(tag: number, items: unknown[], depth: number): void {
    const count = items.length;
    writeHeader(this.out, tag, count);
    for (let index = 0; index < count; index++) this.write(items[index], depth);
  }

  /** Unlike `structuredClone`, this keeps the name and own fields such as `code`. */
  private writeError(error: Error, depth: number): void {
    const classIndex = errorClassIndex(error);
    const visible = Object.keys(error);
    const hidden = Object.getOwnPropertyNames(error);
    if (error.name !== ERROR_CLASSES[classIndex].name) hidden.push('name');
    const names = [...new Set([...visible, ...hidden])];
    writeHeader(this.out, Tag.ERROR, classIndex);
    writeLength(this.out, visible.length);
    this.writeFields(Tag.OBJECT, error as unknown as Fields, names, depth);
  }

  private writeLeaf(value: object, kind: Kind): void {
    const out = this.out;
    if (kind === 'date') {
      out.byte(Tag.DATE);
      writeNumberValue(out, (value as Date).getTime());
    } else if (kind === 'buffer') {
      writeBytes(out, Tag.BUFFER, value as Buffer);
    } else if (kind === 'view') {
      const view = value as Uint8Array;
      writeBytes(out, Tag.VIEW, new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
      out.byte(VIEW_CLASSES.indexOf(view[Symbol.toStringTag]));
    } else if (kind === 'cloneable') {
      writeBytes(out, Tag.CLONED, process.getBuiltinModule('node:v8').serialize(value));
    } else {
      throw new Refusal(value);
    }
  }
}

/** Whether an array has every index and no other field. Counting values is cheaper than listing names. */
function isRegular(array: unknown[]): boolean {
  if (Object.values(array).length !== array.length) return false;
  for (let index = 0; index < array.length; index++) if (array[index] === undefined && !(index in array)) return false;
  return true;
}

function keysAndValues(map: Map<unknown, unknown>): unknown[] {
  const items: unknown[] = [];
  map.forEach((value, key) => items.push(key, value));
  return items;
}

function errorClassIndex(error: Error): number {
  return Math.max(
    0,
    ERROR_CLASSES.findLastIndex((type) => error.name === type.name || error instanceof type),
  );
}
