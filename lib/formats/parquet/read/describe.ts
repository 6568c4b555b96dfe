// A table's columns, and the types with which the writer would keep them as they are.
import type { InputFile } from '../../../io/input/find-files.js';
import { MOST_PRECISION, type ParquetSchema } from '../schema.js';
import { partsAmong } from '../summaries.js';
import type { Field, Leaf } from './fields.js';
import type { Footer } from './footer.js';
import { footerOf } from './open.js';
import { columnsIn, type Constant, tableOf } from './table.js';

type Type = ParquetSchema[string];

export interface Description {
  columns: readonly string[];
  /** Unset if the files disagree. */
  schema?: ParquetSchema;
  /** The columns that hold a Map or a Buffer at some depth. */
  beyondJson: Set<string>;
}

export async function describeTable(all: InputFile[]): Promise<Description> {
  const files = partsAmong(all);
  const footers: Pick<Footer, 'fields'>[] = [];
  for (const file of files) footers.push({ fields: (await footerOf(file)).fields });
  const names = footers.flatMap(({ fields }) => fields.map(({ name }) => name));
  const paths = files.map(({ path }) => path);
  const table = tableOf(paths, names, undefined);
  const { columns } = table;
  const beyondJson = new Set(footers.flatMap(({ fields }) => fields.filter(isBeyondJson).map(({ name }) => name)));
  const types = new Map<string, Type>();
  for (const column of paths.flatMap((path, at) => columnsIn(path, footers[at], table))) {
    if (column.kind === 'constant' && column.value === null) continue;
    const type = typeOf(column);
    if (JSON.stringify(types.get(column.name) ?? type) !== JSON.stringify(type)) return { columns, beyondJson };
    types.set(column.name, type);
  }
  return {
    columns,
    beyondJson,
    schema: Object.fromEntries(columns.map((name) => [name, types.get(name) ?? 'string'])),
  };
}

function isBeyondJson(field: Field): boolean {
  return field.kind === 'leaf'
    ? leafTypeOf(field) === 'binary'
    : field.kind === 'map' || field.fields.some(isBeyondJson);
}

function typeOf(field: Field | Constant): Type {
  switch (field.kind) {
    case 'constant':
      return typeof field.value === 'string' ? 'string' : Number.isInteger(field.value) ? 'int64' : 'double';
    case 'struct':
      return Object.fromEntries(field.fields.map((inner) => [inner.name, typeOf(inner)]));
    case 'list':
      return [typeOf(field.fields[0])];
    case 'map':
      return { map: field.fields.map(typeOf) } as never;
    case 'leaf':
      return leafTypeOf(field);
  }
}

const PLAIN_TYPES = { BOOLEAN: 'boolean', FLOAT: 'float', DOUBLE: 'double', INT96: 'timestamp(6)' } as const;

function leafTypeOf({ element }: Leaf): Type {
  const { type, converted_type: converted, logical_type: logical } = element;
  const annotation = logical?.type ?? converted ?? '';
  if (type! in PLAIN_TYPES) return PLAIN_TYPES[type as keyof typeof PLAIN_TYPES];
  if (annotation === 'DECIMAL') {
    const { precision = Infinity, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    return precision <= MOST_PRECISION ? `decimal(${precision},${scale})` : 'string';
  }
  if (annotation.startsWith('TIMESTAMP')) {
    const unit = logical?.type === 'TIMESTAMP' ? logical.unit : annotation;
    return unit.endsWith('MILLIS') ? 'timestamp' : unit.endsWith('MICROS') ? 'timestamp(6)' : 'timestamp(9)';
  }
  if (/^(STRING|UTF8|ENUM|JSON|UUID|TIME)/.test(annotation)) return 'string';
  if (annotation === 'DATE') return 'date';
  if (annotation === 'FLOAT16') return 'float';
  if (annotation === 'INTERVAL') return { months: 'int64', days: 'int64', milliseconds: 'int64' };
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : annotation.startsWith('UINT');
  if (type === 'INT32') return isUnsigned ? 'int64' : 'int32';
  return type === 'INT64' ? (isUnsigned ? 'uint64' : 'int64') : 'binary';
}
