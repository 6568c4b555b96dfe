// Works out the types of records from their values.
import { types } from 'node:util';
import { ByteWriter } from '../../../base/bytes.js';
import { SpillwayError } from '../../../base/errors.js';
import { preview } from '../../../base/preview.js';
import { setField } from '../../../codec/field.js';
import { describeType, kindOf } from '../../../codec/kind.js';
import { fieldsInOrder } from '../../column-order.js';
import { DEEPEST, MOST_PRECISION, schemaText, settled, type Shape, type Struct } from '../schema.js';
import { scalarOf } from './scalars.js';

type Fields = Record<string, unknown>;
type ScalarShape = Shape & string;

/** A value that the shape cannot be widened for, or one that it had to be widened for. */
export class Misfit extends Error {
  readonly path: string[] = [];

  constructor(
    readonly value: unknown,
    readonly shape: Shape | undefined,
  ) {
    super();
  }

  describe(): string {
    const name = preview(this.path.join('').slice(1));
    if (this.shape === undefined) return `Field ${name} is not among the columns`;
    const start = `Field ${name} is ${preview(this.value)}`;
    if (this.shape === 'null') return `${start}, but had only nulls`;
    return `${start}, which does not fit the type ${schemaText(this.shape)}`;
  }
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && kindOf(value) === 'plain';
}

/** A copy that has only what Parquet can hold. An instance of a class stands for its `toJSON`, or else for its fields. */
export function plainRecord(record: unknown): Fields {
  const plain = plainOf(record, '', 0);
  if (isFields(plain)) return plain;
  throw new SpillwayError('SPILLWAY_BAD_RECORD', `A Parquet record must be an object, not ${preview(record)}`);
}

function plainOf(value: unknown, name: string, depth: number): unknown {
  if (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol') return value;
  if (value === null || types.isDate(value) || types.isUint8Array(value)) return value;
  if (depth > DEEPEST) {
    throw new SpillwayError(
      'SPILLWAY_TOO_DEEP',
      `Field ${preview(name)} is nested over ${DEEPEST} levels deep, or holds itself`,
    );
  }
  const inner = (item: unknown) => plainOf(item, name, depth + 1);
  if (Array.isArray(value)) return Array.from(value, inner);
  if (types.isMap(value)) return new Map(Array.from(value, ([key, item]) => [inner(key), inner(item)]));
  const { toJSON } = value as { toJSON?: () => unknown };
  if (typeof toJSON === 'function') return inner(toJSON.call(value));
  if (Object.prototype.toString.call(value) !== '[object Object]') {
    const subject = depth === 0 ? 'The record' : `Field ${preview(name)}`;
    throw new SpillwayError('SPILLWAY_BAD_RECORD', `${subject} is ${describeType(value)}, which Parquet cannot hold`);
  }
  const copy = {};
  for (const key of Object.keys(value)) setField(copy, key, plainOf((value as Fields)[key], key, depth + 1));
  return copy;
}

const WHOLE_DECIMAL = `decimal(${MOST_PRECISION},0)` as const;
/** For a type, those that hold all its values, or as good as all. */
const WIDER: Partial<Record<ScalarShape, ScalarShape[]>> = {
  int32: ['int64', 'long', 'double', WHOLE_DECIMAL],
  int64: ['long', 'double', WHOLE_DECIMAL],
  long: [WHOLE_DECIMAL],
  uint64: [WHOLE_DECIMAL],
  float: ['double'],
  date: ['timestamp'],
};

const scratch = new ByteWriter();

function fits(shape: ScalarShape, value: unknown, isGiven = false): boolean {
  const does = scalarOf(settled(shape) as string, isGiven).write(scratch, value);
  if (scratch.length > 4096) scratch.release();
  return does;
}

/** Nothing for a list, a map or a struct. */
function scalarShapeOf(value: unknown): ScalarShape | undefined {
  switch (typeof value) {
    case 'string':
      return 'string';
    case 'boolean':
      return 'boolean';
    case 'number':
      return Number.isSafeInteger(value) ? 'int64' : 'double';
    case 'bigint':
      if (Number.isSafeInteger(Number(value))) return 'int64';
      return BigInt.asIntN(64, value) === value ? 'long' : WHOLE_DECIMAL;
    default:
      return types.isDate(value) ? 'timestamp' : types.isUint8Array(value) ? 'binary' : undefined;
  }
}

/** Widens shapes for plain records. It changes none, and gives the same one back where that will do. */
export class Widener {
  /** The first value for which a shape was widened. */
  first: Misfit | undefined;

  /** `order` is that of the top fields. In a schema that is given, or to be suggested, any scalar fits a string. */
  constructor(
    private readonly order: readonly string[] | undefined,
    private readonly purpose: 'learn' | 'mend learned' | 'mend given',
  ) {}

  /** Throws a Misfit if no shape holds both. */
  widen(shape: Shape, value: unknown): Shape {
    if (value === null || value === undefined) return shape;
    const own = scalarShapeOf(value);
    if (own !== undefined) return this.widenScalar(shape, own, value);
    if (shape === 'null') {
      this.first ??= new Misfit(value, shape);
      const empty: Shape = Array.isArray(value)
        ? { list: 'null' }
        : isFields(value)
          ? { fields: [] }
          : { map: ['null', 'null'] };
      return this.widen(empty, value);
    }
    if (typeof shape === 'string' || 'list' in shape !== Array.isArray(value)) throw new Misfit(value, shape);
    if ('list' in shape) {
      const list = (value as unknown[]).reduce((item: Shape, each) => this.below('[]', item, each), shape.list);
      return list === shape.list ? shape : { list };
    }
    if ('map' in shape) {
      let [keys, values] = shape.map;
      for (const [key, item] of isFields(value) ? Object.entries(value) : (value as Map<unknown, unknown>)) {
        if (key === null || key === undefined) throw new Misfit(value, shape);
        [keys, values] = [this.below('.keys()', keys, key), this.below('[]', values, item)];
      }
      return keys === shape.map[0] && values === shape.map[1] ? shape : { map: [keys, values] };
    }
    if (!isFields(value)) throw new Misfit(value, shape);
    return this.widenStruct(shape, value);
  }

  private widenScalar(shape: Shape, own: ScalarShape, value: unknown): Shape {
    if (typeof shape !== 'string') throw new Misfit(value, shape);
    const isLonger = shape === 'int64' && own === 'long';
    if (shape !== 'null' && !isLonger && fits(shape, value, this.purpose === 'mend given')) return shape;
    if (!isLonger && !(shape === 'null' && own === 'string')) this.first ??= new Misfit(value, shape);
    if ((shape === 'null' || WIDER[shape]?.includes(own)) && fits(own, value)) return own;
    if (this.purpose !== 'learn' && shape !== 'binary' && fits('string', value, true)) return 'string';
    throw new Misfit(value, shape === 'null' ? own : shape);
  }

  private widenStruct(shape: Struct, value: Fields): Struct {
    let { fields } = shape;
    let next = 0;
    for (const name of fieldsInOrder(value, this.order)) {
      if (value[name] === undefined) continue;
      let at = fields[next]?.[0] === name ? next : fields.findIndex(([known]) => known === name);
      if (at < 0) {
        this.first ??= named(new Misfit(value[name], undefined), `.${name}`);
        at = (fields = [...fields, [name, 'null']]).length - 1;
      }
      const wider = this.below(name, fields[at][1], value[name], '.');
      if (wider !== fields[at][1]) fields = fields.with(at, [name, wider]);
      next = at + 1;
    }
    return fields === shape.fields ? shape : { fields };
  }

  private below(step: string, shape: Shape, value: unknown, mark = ''): Shape {
    const { first } = this;
    try {
      const wider = this.widen(shape, value);
      if (this.first !== first) named(this.first!, mark + step);
      return wider;
    } catch (error) {
      throw error instanceof Misfit ? named(error, mark + step) : error;
    }
  }
}

function named(misfit: Misfit, step: string): Misfit {
  misfit.path.unshift(step);
  return misfit;
}
