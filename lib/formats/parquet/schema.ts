// The option `schema`, and the form that the writer works with.
import { preview } from '../../base/preview.js';
import { kindOf } from '../../codec/kind.js';

const SCALAR_NAMES = [
  'string',
  'boolean',
  'int32',
  'int64',
  'uint64',
  'float',
  'double',
  'date',
  'timestamp',
  'timestamp(6)',
  'timestamp(9)',
  'binary',
] as const;

type ScalarName = (typeof SCALAR_NAMES)[number] | `decimal(${number},${number})`;

/** `[type]` is a list, `{ map: [key, value] }` a map, and any other object a struct. */
type ParquetType = ScalarName | readonly [ParquetType] | { map: readonly [ScalarName, ParquetType] } | ParquetSchema;

/** The type of each field. Any may be null. */
export interface ParquetSchema {
  readonly [field: string]: ParquetType;
}

/**
 * @internal A type as JSON that keeps the order of fields. Two are only ever learned: `null` is that of no value so far,
 * and `long` an `int64` that has held more than a double can.
 */
export type Shape = ScalarName | 'null' | 'long' | { list: Shape } | { map: [Shape, Shape] } | Struct;

/** @internal */
export interface Struct {
  fields: [name: string, shape: Shape][];
}

/** @internal A list or a map takes two of the levels that a reader allows. */
export const DEEPEST = 48;
/** @internal */
export const MOST_PRECISION = 38;

/** @internal Nothing if it is no decimal. */
export function decimalOf(name: string): { precision: number; scale: number } | undefined {
  const [precision, scale] = (/^decimal\((\d+), ?(\d+)\)$/.exec(name) ?? []).slice(1).map(Number);
  return precision >= 1 && precision <= MOST_PRECISION && scale <= precision ? { precision, scale } : undefined;
}

/** @internal Throws at a part that is no type. */
export function shapeOf(type: unknown, depth = 0): Shape {
  if (typeof type === 'string' && (SCALAR_NAMES.includes(type as never) || decimalOf(type))) return type as ScalarName;
  if (typeof type === 'object' && type !== null && depth <= DEEPEST) {
    if (Array.isArray(type) && type.length === 1) return { list: shapeOf(type[0], depth + 1) };
    const entries = kindOf(type) === 'plain' ? Object.entries<unknown>(type as never) : [];
    const pair = entries.length === 1 && entries[0][0] === 'map' && entries[0][1];
    if (depth > 0 && Array.isArray(pair) && pair.length === 2) {
      return { map: [shapeOf(pair[0], depth + 1), shapeOf(pair[1], depth + 1)] };
    }
    if (entries.length > 0) return { fields: entries.map(([name, inner]) => [name, shapeOf(inner, depth + 1)]) };
  }
  const names = SCALAR_NAMES.map((name) => `'${name}'`).join(', ');
  throw new Error(
    `${preview(type)} is no type. The types are ${names}, 'decimal(precision,scale)', [type], { map: [key, value] } and an object of types`,
  );
}

/** @internal As it is written. Parquet has no struct without fields. */
export function settled(shape: Shape): Shape {
  if (typeof shape === 'string') return shape === 'null' ? 'string' : shape === 'long' ? 'int64' : shape;
  return 'fields' in shape && shape.fields.length === 0 ? { map: ['string', 'string'] } : shape;
}

/** @internal As the option is typed, in JavaScript or in JSON. */
export function schemaText(given: Shape): string {
  const shape = settled(given);
  if (typeof shape === 'string') return `"${shape}"`;
  if ('list' in shape) return `[${schemaText(shape.list)}]`;
  if ('map' in shape) return `{ "map": [${shape.map.map(schemaText).join(', ')}] }`;
  return `{ ${shape.fields.map(([name, inner]) => `${JSON.stringify(name)}: ${schemaText(inner)}`).join(', ')} }`;
}
