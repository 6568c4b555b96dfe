// Records taken apart into the entries of their leaves, in the plain encoding. Workers fill such columns, and send them
// to the calling thread, which gathers them into row groups.
import { allocate, type ByteSource, ByteWriter, viewOf } from '../../../base/bytes.js';
import { NO_COLUMNS } from '../options.js';
import { settled, type Shape, type Struct } from '../schema.js';
import { isFields } from './infer.js';
import { type Scalar, scalarOf } from './scalars.js';
import type { SchemaElement } from './metadata.js';

export class Column {
  /** A byte for each entry. There are no repetition levels outside lists and maps. */
  readonly definitions = new ByteWriter();
  readonly repetitions = new ByteWriter();
  readonly values = new ByteWriter();
  /** Where the latest record started. */
  private mark = { record: -1, entries: 0, valueBytes: 0 };

  /** The levels are the highest that it has. */
  constructor(
    readonly path: string[],
    readonly scalar: Scalar,
    readonly defined: number,
    readonly repeated: number,
  ) {}

  get parts(): ByteWriter[] {
    return [this.definitions, this.repetitions, this.values];
  }

  /** Call before its value is written. */
  addEntry(record: number, definition: number, repetition: number): void {
    if (repetition === 0) {
      const { mark } = this;
      mark.record = record;
      mark.entries = this.definitions.length;
      mark.valueBytes = this.values.length;
    }
    this.definitions.byte(definition);
    if (this.repeated > 0) this.repetitions.byte(repetition);
  }

  undo(record: number): void {
    const { mark } = this;
    if (mark.record !== record) return;
    this.definitions.length = mark.entries;
    if (this.repeated > 0) this.repetitions.length = mark.entries;
    this.values.length = mark.valueBytes;
  }
}

/** Returns false if the value does not fit. */
type Put = (value: unknown, repetition: number) => boolean;

export class Columns {
  readonly all: Column[] = [];
  /** The file's schema. */
  readonly elements: SchemaElement[] = [];
  rows = 0;
  /** Counts the records that were tried. */
  private record = 0;
  private readonly putRecord: Put;

  /** `isGiven`: the schema is the user's. */
  constructor(
    { fields }: Struct,
    private readonly isGiven: boolean,
  ) {
    const top: Struct['fields'] = fields.length > 0 ? fields : [[NO_COLUMNS, 'null']];
    this.elements.push({ name: 'schema', num_children: top.length });
    this.putRecord = this.structPutter(top, [], 0, 0);
  }

  get byteLength(): number {
    let length = 0;
    for (const { definitions, values } of this.all) length += definitions.length + values.length;
    return length;
  }

  /** Returns false if it does not fit. Then, or if it throws, nothing of it is left. */
  add(record: unknown): boolean {
    let fits = false;
    this.record++;
    try {
      fits = this.putRecord(record, 0);
    } finally {
      if (fits) this.rows++;
      else for (const column of this.all) column.undo(this.record);
    }
    return fits;
  }

  /** Empties the columns into a fragment: the count of rows, and then each part after its length. */
  take(): Buffer {
    const parts = this.all.flatMap(({ parts }) => parts);
    const bytes = allocate(parts.reduce((sum, { length }) => sum + 4 + length, 4));
    let at = bytes.writeUInt32LE(this.rows);
    for (const part of parts) {
      at = bytes.writeUInt32LE(part.length, at);
      at += part.bytes.copy(bytes, at, 0, part.length);
      part.length = 0;
    }
    this.rows = 0;
    return bytes;
  }

  append(fragment: Buffer): void {
    const source: ByteSource = { bytes: fragment, view: viewOf(fragment) };
    this.rows += fragment.readUInt32LE(0);
    let at = 4;
    for (const part of this.all.flatMap(({ parts }) => parts)) {
      part.append(source, at + 4, (at += 4 + fragment.readUInt32LE(at)));
    }
  }

  release(): void {
    for (const part of this.all.flatMap(({ parts }) => parts)) part.release();
  }

  /** The levels are those of its parent. Only a map's key `isRequired`. */
  private putter(given: Shape, path: string[], above: number, repeated: number, isRequired = false): Put {
    const shape = settled(given);
    const defined = isRequired ? above : above + 1;
    const element: SchemaElement = { name: path.at(-1)!, repetition_type: isRequired ? 'REQUIRED' : 'OPTIONAL' };
    this.elements.push(element);
    if (typeof shape === 'string') {
      const scalar = scalarOf(shape, this.isGiven);
      const column = new Column(path, scalar, defined, repeated);
      Object.assign(element, scalar.element);
      this.all.push(column);
      return (value, repetition) => {
        const isNull = value === null || value === undefined;
        column.addEntry(this.record, isNull ? above : defined, repetition);
        return isNull ? !isRequired : scalar.write(column.values, value);
      };
    }
    const firstColumn = this.all.length;
    let put: Put;
    if ('fields' in shape) {
      element.num_children = shape.fields.length;
      put = this.structPutter(shape.fields, path, defined, repeated);
    } else {
      const type = 'list' in shape ? 'LIST' : 'MAP';
      Object.assign(element, { num_children: 1, converted_type: type, logical_type: { type } });
      put = this.itemsPutter(shape, path, defined, repeated + 1);
    }
    const putNull = this.absence(firstColumn, above);
    return (value, repetition) =>
      value === null || value === undefined ? !isRequired && putNull(value, repetition) : put(value, repetition);
  }

  /** Gives one entry to each of the columns so far from `firstColumn` on. */
  private absence(firstColumn: number, definition: number): Put {
    const columns = this.all.slice(firstColumn);
    return (_, repetition) => {
      for (const column of columns) column.addEntry(this.record, definition, repetition);
      return true;
    };
  }

  private structPutter(fields: Struct['fields'], path: string[], defined: number, repeated: number): Put {
    const names = fields.map(([name]) => name);
    const known = new Set(names);
    const putters = fields.map(([name, shape]) => this.putter(shape, [...path, name], defined, repeated));
    return (value, repetition) => {
      if (!isFields(value)) return false;
      let at = 0;
      let isAsListed = true;
      // V8 reads fields fastest inside `for in`.
      for (const name in value) {
        if (!(isAsListed = name === names[at])) break;
        if (!putters[at++](value[name], repetition)) return false;
      }
      for (; at < names.length; at++) {
        if (!putters[at](Object.hasOwn(value, names[at]) ? value[names[at]] : null, repetition)) return false;
      }
      return isAsListed || Object.keys(value).every((name) => known.has(name) || value[name] === undefined);
    };
  }

  private itemsPutter(shape: Exclude<Shape, string | Struct>, path: string[], defined: number, repeated: number): Put {
    const firstColumn = this.all.length;
    const name = 'list' in shape ? 'list' : 'key_value';
    this.elements.push({ name, repetition_type: 'REPEATED', num_children: 'list' in shape ? 1 : 2 });
    const inner = (item: Shape, last: string) =>
      this.putter(item, [...path, name, last], defined + 1, repeated, last === 'key');
    let put: Put;
    if ('list' in shape) {
      put = inner(shape.list, 'element');
    } else {
      const [putKey, putValue] = [inner(shape.map[0], 'key'), inner(shape.map[1], 'value')];
      put = (entry, repetition) =>
        putKey((entry as unknown[])[0], repetition) && putValue((entry as unknown[])[1], repetition);
    }
    const putEmpty = this.absence(firstColumn, defined);
    const itemsOf = 'list' in shape ? (value: unknown) => value : entriesOf;
    return (value, repetition) => {
      const items = itemsOf(value);
      if (!Array.isArray(items)) return false;
      if (items.length === 0) return putEmpty(items, repetition);
      for (let at = 0; at < items.length; at++) if (!put(items[at], at === 0 ? repetition : repeated)) return false;
      return true;
    };
  }
}

function entriesOf(value: unknown): unknown[] | undefined {
  return value instanceof Map
    ? [...(value as Map<unknown, unknown>)]
    : isFields(value)
      ? Object.entries(value)
      : undefined;
}
