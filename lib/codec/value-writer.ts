import type { ByteWriter } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { FAITHFUL, type Fidelity, Inexact, STORED, TRUSTED } from './fidelity.js';
import {
  describeType,
  ERROR_CLASSES,
  isStackOverflow,
  type Kind,
  kindOfPrototype,
  MAX_DEPTH,
  Refusal,
  VIEW_CLASSES,
} from './kind.js';
import * as Flag from './property-flags.js';
import {
  writeBigIntValue,
  writeBytes,
  writeHeader,
  writeLength,
  writeNumberValue,
  writeSourceText,
  writeStringValue,
} from './scalar-value.js';
import { writeShape } from './shapes.js';
import { estimateSize } from './size.js';
import { unchangedText } from './source-text.js';
import { symbolAsText } from './symbols.js';
import { isOrdinary, type Property, type Traits, traitsOf, traitsOfPrototype } from './traits.js';
import * as Tag from './value-tags.js';
import { type Bytes, type Window, windowsOf } from './windows.js';

type Fields = Record<string, unknown>;

/** Searching a list of up to this many objects beats hashing them. */
const MOST_LISTED = 32;
/** A hidden field often leads to what all records share, such as their parent, and each would carry all of that. */
const MOST_HIDDEN_BYTES = 16 * 1024;
/** Up to this length, listing an array's names is cheaper than listing its values. */
const SHORT_ARRAY = 6;
/** An object with more is likely to be a hash table. */
const MOST_FAST_FIELDS = 32;

/** For a value whose reader has some of its objects already. */
export interface Sharing {
  /** The place of an object in the reader's list, if it is there. */
  placeOf(object: object): number | undefined;
  /** The value is copied once, so it may take all that it can reach: whole buffers, and large hidden fields. */
  once?: boolean;
}

/** After a throw, `out` may hold part of the value. From `FAITHFUL` on, it may throw an `Inexact`. */
export function writeValue(out: ByteWriter, value: unknown, fidelity: Fidelity = STORED, sharing?: Sharing): void {
  if (typeof value === 'number') writeNumberValue(out, value);
  else if (typeof value === 'string') writeStringValue(out, value);
  else writeGraph(out, value, fidelity, sharing);
}

/** As `writeValue`. Returns the objects in the value, but for the first, in the order in which `readGraph` does. */
export function writeGraph(
  out: ByteWriter,
  value: unknown,
  fidelity: Fidelity,
  sharing: Sharing | undefined,
): object[] | undefined {
  const start = out.length;
  let writer = new ValueWriter(out, fidelity, sharing, undefined);
  try {
    writer.write(value, 0);
    // That two views overlap shows only once both are met.
    const windows = writer.bytesMet && windowsOf(writer.bytesMet, sharing?.once === true);
    if (windows) {
      out.length = start;
      writer = new ValueWriter(out, fidelity, sharing, windows);
      writer.write(value, 0);
    }
  } catch (error) {
    throw explained(error, value);
  }
  if (writer.hasReferences) {
    out.byte(Tag.GRAPH);
    out.bytes.copyWithin(start + 1, start, out.length - 1);
    out.bytes[start] = Tag.GRAPH;
  }
  return writer.listed;
}

function explained(error: unknown, value: unknown): unknown {
  if (!(error instanceof Refusal)) return isStackOverflow(error) ? tooDeep() : error;
  return new SpillwayError(
    'SPILLWAY_NOT_STORABLE',
    `Cannot store ${error.describe(value)}: it would not come back from a worker or from disk as it is. ` +
      'Turn it into plain data, or carry it with the option `codec: { encode, decode }`',
  );
}

/** For a stage that has no such option. */
export function withoutCodecAdvice(error: unknown): unknown {
  const advice = /, or carry it with .*$/;
  if (!(error instanceof SpillwayError) || !advice.test(error.message)) return error;
  return new SpillwayError(error.code, error.message.replace(advice, ''));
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
  /** The objects after the root. */
  listed: object[] | undefined = undefined;
  bytesMet: Bytes[] | undefined = undefined;
  private root: object | undefined = undefined;
  /** Their numbers, once they are many. */
  private numbered: Map<object, number> | undefined = undefined;

  constructor(
    private readonly out: ByteWriter,
    private readonly fidelity: Fidelity,
    private readonly sharing: Sharing | undefined,
    private readonly windows: Map<object, Window> | undefined,
  ) {}

  /** A level of plain data takes two calls, this and one loop. A third would bring MAX_DEPTH near the stack's end. */
  write(value: unknown, depth: number): void {
    if (typeof value === 'string') writeStringValue(this.out, value);
    else if (typeof value === 'number') writeNumberValue(this.out, value);
    else if (typeof value !== 'object' || value === null) this.writeRarePrimitive(value);
    else if (!this.writeReference(value)) {
      if (depth >= MAX_DEPTH) throw tooDeep();
      const prototype = Object.getPrototypeOf(value) as object | null;
      const kind = kindOfPrototype(prototype);
      const names = kind === 'plain' ? Object.keys(value) : undefined;
      const traits = this.beginTraits(value, prototype, kind, names);
      const text = unchangedText(value);
      if (text !== undefined) writeSourceText(this.out, text);
      else if (names) this.writeFields(prototype ? Tag.OBJECT : Tag.BARE_OBJECT, value as Fields, names, depth + 1);
      else if (kind === 'array' && isRegular(value as unknown[]))
        this.writeItems(Tag.ARRAY, value as unknown[], depth + 1);
      else if (kind === 'array') this.writeIrregularArray(value, depth + 1);
      else if (kind === 'map') this.writeItems(Tag.MAP, keysAndValues(value as Map<unknown, unknown>), depth + 1);
      else if (kind === 'set') this.writeItems(Tag.SET, [...(value as Set<unknown>)], depth + 1);
      else if (kind === 'error') this.writeError(value as Error, depth + 1);
      else this.writeLeaf(value, kind, depth + 1);
      if (traits) this.writeTraits(traits, depth + 1);
    }
  }

  private beginTraits(value: object, prototype: object | null, kind: Kind, names?: string[]): Traits | undefined {
    const { fidelity } = this;
    if (fidelity === TRUSTED || isOrdinary(value, prototype, names, fidelity)) return undefined;
    const traits = traitsOf(value, kind, fidelity, this.sharing?.once === true);
    if (traits) this.out.byte(Tag.WITH_TRAITS);
    return traits;
  }

  private writeTraits({ prototype, properties, lock }: Traits, depth: number): void {
    const { out } = this;
    if (!prototype) {
      this.writeRarePrimitive(prototype);
    } else if (!this.writeReference(prototype)) {
      out.byte(Tag.WITH_TRAITS);
      this.writeFields(Tag.OBJECT, {}, [], depth);
      this.writeTraits(traitsOfPrototype(prototype, this.fidelity), depth + 1);
    }
    writeLength(out, properties.length);
    for (const property of properties) this.writeProperty(property, depth);
    out.byte(lock);
  }

  private writeProperty({ key, flags, value }: Property, depth: number): void {
    const { out } = this;
    writeStringValue(out, typeof key === 'string' ? key : symbolAsText(key));
    const flagsAt = out.length;
    out.byte(flags | (typeof key === 'string' ? 0 : Flag.SYMBOL));
    if (flags & Flag.WRITTEN) return;
    const obstacle = flags & Flag.LEFT_BEHIND ? (value as string) : this.tryWriting(value, depth);
    if (obstacle === undefined) return;
    if (this.fidelity >= FAITHFUL && !(flags & Flag.LEFT_BEHIND)) {
      throw new Inexact(`${obstacle} in the hidden field '${String(key)}'`);
    }
    out.bytes[flagsAt] |= Flag.LEFT_BEHIND;
    writeStringValue(out, obstacle);
  }

  /** Writes the value; or writes nothing, and says what it is. */
  private tryWriting(value: unknown, depth: number): string | undefined {
    if (typeof value === 'function') return describeType(value);
    if (!this.sharing?.once && estimateSize(value) > MOST_HIDDEN_BYTES) return 'more than 16KB';
    const { length } = this.out;
    const count = this.listed?.length ?? 0;
    try {
      this.write(value, depth);
      return undefined;
    } catch (error) {
      if (error instanceof Inexact) throw error;
      this.out.length = length;
      for (const object of this.listed?.splice(count) ?? []) this.numbered?.delete(object);
      return error instanceof Refusal ? describeType(error.culprit) : 'something that cannot be read';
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
    const place = this.sharing?.placeOf(object);
    if (place !== undefined) {
      writeHeader(this.out, Tag.KNOWN, place);
      return true;
    }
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
      numbered.set(object, listed!.push(object));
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
    let index = 0;
    // V8 reads a field by its offset in this kind of loop, where it would otherwise look the name up.
    if (tag === Tag.OBJECT && names.length <= MOST_FAST_FIELDS) {
      for (const name in object) {
        if (name !== names[index]) break;
        this.write(object[name], depth);
        index++;
      }
    }
    for (; index < names.length; index++) this.write(object[names[index]], depth);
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

  private writeLeaf(value: object, kind: Kind, depth: number): void {
    const out = this.out;
    const window = this.windows?.get(value);
    if (kind === 'buffer' || kind === 'view' || value instanceof ArrayBuffer)
      (this.bytesMet ??= []).push(value as Bytes);
    if (kind === 'date') {
      out.byte(Tag.DATE);
      writeNumberValue(out, (value as Date).getTime());
    } else if (window) {
      const view = value as Uint8Array;
      writeHeader(out, Tag.WINDOW, kind === 'buffer' ? 0 : VIEW_CLASSES.indexOf(view[Symbol.toStringTag]) + 1);
      writeNumberValue(out, window.offset);
      writeNumberValue(out, view.length ?? view.byteLength);
      this.write(window.buffer, depth);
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

/** Whether an array has every index and no other field. */
function isRegular(array: unknown[]): boolean {
  if ((array.length <= SHORT_ARRAY ? Object.keys(array) : Object.values(array)).length !== array.length) return false;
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
