import type { ByteReader } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { setField } from './field.js';
import { parseJsonText } from './json-parse.js';
import { ERROR_CLASSES, isStackOverflow, VIEW_CLASSES } from './kind.js';
import { leftBehind } from './left-behind.js';
import * as Flag from './property-flags.js';
import { borrowBytes, readBigInt, readLength, readShortAscii, readText } from './scalar-value.js';
import { type Header, readShape } from './shapes.js';
import { parseKeepingText } from './source-text.js';
import { symbolFromText } from './symbols.js';
import { LOCKS } from './traits.js';
import * as Tag from './value-tags.js';

type ViewClasses = Record<string, new (buffer: ArrayBuffer, offset?: number, length?: number) => ArrayBufferView>;

/** Reads one value and moves past it. It shares no memory with the reader's bytes. `known` has what the writer left out: shared objects, or headers. */
export function readValue(reader: ByteReader, known?: readonly object[]): unknown {
  return readWith(new ValueReader(reader, known, undefined));
}

/** As `readValue`. Gives the objects in the value, which is the first of them if it is one. */
export function readGraph(reader: ByteReader, known: readonly object[]): { value: unknown; objects: object[] } {
  const objects: object[] = [];
  return { value: readWith(new ValueReader(reader, known, objects)), objects };
}

function readWith(reader: ValueReader): unknown {
  try {
    return reader.read();
  } catch (error) {
    if (!isStackOverflow(error)) throw error;
    throw new SpillwayError(
      'SPILLWAY_TOO_DEEP',
      'A stored value is nested too deeply for the stack that is left. Flatten it',
    );
  }
}

class ValueReader {
  constructor(
    private readonly reader: ByteReader,
    private readonly known: readonly object[] | undefined,
    /** The objects so far, in the order in which the writer numbered them. Kept only where they are needed. */
    private objects: object[] | undefined,
  ) {}

  read(): unknown {
    const reader = this.reader;
    const tag = reader.bytes[reader.position++];
    if (tag >= Tag.SHORT_ASCII && tag < Tag.SHORT_ASCII + Tag.INLINE_LIMIT) return readShortAscii(reader, tag);
    if (tag >= Tag.SMALL_INTEGER && tag < Tag.SHORT_ASCII) return tag - Tag.SMALL_INTEGER;
    switch (tag) {
      case Tag.INT32:
        return reader.view.getInt32((reader.position += 4) - 4, true);
      case Tag.DOUBLE:
        return reader.view.getFloat64((reader.position += 8) - 8, true);
      case Tag.OBJECT:
        return this.readFields(readShape(reader, this), false);
      case Tag.ROW:
        return this.readFields(this.known![reader.bytes[reader.position++]] as Header, false);
      case Tag.ARRAY:
        return this.readArray();
      case Tag.UTF8:
        return readText(reader, 'utf8');
      case Tag.IRREGULAR_ARRAY:
        return this.readFields(readShape(reader, this), true);
      case Tag.MAP:
        return this.readMap();
      case Tag.SET:
        return this.readSet();
      case Tag.ERROR:
        return this.readError();
      default:
        return this.readOther(tag);
    }
  }

  private readOther(tag: number): unknown {
    const reader = this.reader;
    switch (tag) {
      case Tag.NULL:
        return null;
      case Tag.FALSE:
        return false;
      case Tag.TRUE:
        return true;
      case Tag.UNDEFINED:
        return undefined;
      case Tag.JSON_TEXT:
        return parseJsonText(readText(reader, 'utf8'), true);
      case Tag.SOURCE_TEXT:
        return this.meet(parseKeepingText(readText(reader, 'utf8')));
      case Tag.DATE:
        return this.meet(new Date(this.read() as number));
      case Tag.INT64:
        return reader.view.getBigInt64((reader.position += 8) - 8, true);
      case Tag.BIGINT:
        return readBigInt(reader);
      case Tag.UTF16:
        return readText(reader, 'utf16le');
      case Tag.BUFFER:
        return this.meet(Buffer.from(borrowBytes(reader)));
      case Tag.VIEW:
        return this.meet(this.readView());
      case Tag.CLONED:
        return this.meet(process.getBuiltinModule('node:v8').deserialize(borrowBytes(reader)) as object);
      case Tag.GRAPH:
        this.objects ??= [];
        return this.read();
      case Tag.REFERENCE:
        return this.objects![readLength(reader)];
      case Tag.KNOWN:
        return this.known![readLength(reader)];
      case Tag.BARE_OBJECT:
        return this.fill(Object.create(null) as object, readShape(reader, this).names);
      case Tag.WITH_TRAITS:
        return this.readTraits(this.read() as object);
      case Tag.WINDOW:
        return this.readWindow();
      default:
        throw new SpillwayError('SPILLWAY_SPILL_DAMAGED', `Stored data is damaged: no value starts with byte ${tag}`);
    }
  }

  private meet<Value extends object>(object: Value): Value {
    this.objects?.push(object);
    return object;
  }

  private readFields({ build, names }: Header, isArray: boolean): object {
    // A reference may point at an object that is still being read, so there the object must come before its values.
    if (build !== undefined && !isArray && this.objects === undefined) return build(this);
    return this.fill(isArray ? [] : {}, names);
  }

  private fill(object: object, names: string[]): object {
    this.meet(object);
    for (let index = 0; index < names.length; index++) setField(object, names[index], this.read());
    return object;
  }

  private readArray(): unknown[] {
    const count = readLength(this.reader);
    if (count === 2 && this.objects === undefined) return [this.read(), this.read()];
    const array = this.meet(new Array<unknown>(count));
    for (let index = 0; index < count; index++) array[index] = this.read();
    return array;
  }

  private readMap(): object {
    const map = this.meet(new Map());
    for (let left = readLength(this.reader); left > 0; left -= 2) map.set(this.read(), this.read());
    return map;
  }

  private readSet(): object {
    const set = this.meet(new Set());
    for (let left = readLength(this.reader); left > 0; left--) set.add(this.read());
    return set;
  }

  private readView(): object {
    const { buffer } = new Uint8Array(borrowBytes(this.reader));
    const name = VIEW_CLASSES[this.reader.bytes[this.reader.position++]];
    return new (globalThis as unknown as ViewClasses)[name](buffer);
  }

  private readWindow(): object {
    // The view has its number before its buffer has, but can be made only after it.
    const number = (this.objects?.push({}) ?? 0) - 1;
    const name = VIEW_CLASSES[readLength(this.reader) - 1] as string | undefined;
    const [offset, length, buffer] = [this.read() as number, this.read() as number, this.read() as ArrayBuffer];
    const view = name
      ? new (globalThis as unknown as ViewClasses)[name](buffer, offset, length)
      : Buffer.from(buffer, offset, length);
    if (this.objects) this.objects[number] = view;
    return view;
  }

  private readTraits(object: object): object {
    const { reader } = this;
    const prototype = this.read() as object | null | undefined;
    if (prototype !== undefined) Object.setPrototypeOf(object, prototype);
    for (let left = readLength(reader); left > 0; left--) {
      const text = this.read() as string;
      const flags = reader.bytes[reader.position++];
      const key = flags & Flag.SYMBOL ? symbolFromText(text) : text;
      const property = {
        enumerable: (flags & Flag.ENUMERABLE) > 0,
        writable: (flags & Flag.WRITABLE) > 0,
        configurable: (flags & Flag.CONFIGURABLE) > 0,
        ...(flags & Flag.WRITTEN ? {} : { value: this.read() }),
      };
      Object.defineProperty(
        object,
        key,
        flags & Flag.LEFT_BEHIND ? leftBehind(key, property.value as string) : property,
      );
    }
    LOCKS[reader.bytes[reader.position++]]?.(object);
    return object;
  }

  private readError(): object {
    const error = this.meet(new ERROR_CLASSES[readLength(this.reader)]());
    delete error.stack;
    const visibleCount = readLength(this.reader);
    this.reader.position++;
    const { names } = readShape(this.reader, this);
    for (let index = 0; index < names.length; index++) {
      const property = { value: this.read(), enumerable: index < visibleCount, writable: true, configurable: true };
      Object.defineProperty(error, names[index], property);
    }
    return error;
  }
}
