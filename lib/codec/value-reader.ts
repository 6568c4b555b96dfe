import { SpillwayError } from '../errors.js';
import { parseJsonText } from '../formats/json/parse.js';
import type { ByteReader } from './bytes.js';
import { setField } from './field.js';
import { ERROR_CLASSES, isStackOverflow, VIEW_CLASSES } from './kind.js';
import { borrowBytes, readBigInt, readLength, readShortAscii, readText } from './scalar-value.js';
import { readShape } from './shapes.js';
import * as Tag from './value-tags.js';

type ViewClasses = Record<string, new (buffer: ArrayBuffer) => ArrayBufferView>;

/** Reads one value and moves past it. The value shares no memory with the reader's bytes. */
export function readValue(reader: ByteReader): unknown {
  try {
    return new ValueReader(reader).read();
  } catch (error) {
    if (!isStackOverflow(error)) throw error;
    throw new SpillwayError(
      'SPILLWAY_TOO_DEEP',
      'A stored value is nested too deeply for the stack that is left. Flatten it',
    );
  }
}

class ValueReader {
  /** The objects so far, in the order in which the writer numbered them. Kept only for a value with references. */
  private objects: object[] | undefined = undefined;

  constructor(private readonly reader: ByteReader) {}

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
        return this.readFields(false);
      case Tag.ARRAY:
        return this.readArray();
      case Tag.UTF8:
        return readText(reader, 'utf8');
      case Tag.IRREGULAR_ARRAY:
        return this.readFields(true);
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
      case Tag.JSON_TEXT_WITH_BIGINTS:
        return parseJsonText(readText(reader, 'utf8'), tag === Tag.JSON_TEXT_WITH_BIGINTS);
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
        this.objects = [];
        return this.read();
      case Tag.REFERENCE:
        return this.objects![readLength(reader)];
      default:
        throw new SpillwayError('SPILLWAY_SPILL_DAMAGED', `Stored data is damaged: no value starts with byte ${tag}`);
    }
  }

  private meet<Value extends object>(object: Value): Value {
    this.objects?.push(object);
    return object;
  }

  private readFields(isArray: boolean): object {
    const { build, names } = readShape(this.reader, this);
    // A reference may point at an object that is still being read, so there the object must come before its values.
    if (build !== undefined && !isArray && this.objects === undefined) return build(this);
    const object = this.meet(isArray ? [] : {});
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
