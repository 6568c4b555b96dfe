// How a record is made of a batch's columns.
import { STRIDE } from '../wasm/layout.js';
import type { Batch } from './batch.js';
import { FieldTree } from './field-tree.js';

export type Schema =
  /** The record is what the cell holds. With `isSliced`, it is read as `Batch.sliceAt` says. */
  | { kind: 'cell'; column: number; isSliced?: boolean }
  /** As that, but it may be a stored object or JSON, whose fields get columns when they are asked for. */
  | { kind: 'packed'; column: number; fields: FieldTree }
  | { kind: 'object'; names: readonly string[]; items: Schema[] }
  | { kind: 'array'; items: Schema[] };

export function cellsFrom(first: number, count: number): Schema[] {
  return Array.from({ length: count }, (_, at) => ({ kind: 'cell', column: first + at * STRIDE }));
}

/** `settings` are for JSON that nobody has checked. */
export function packed(batch: Batch, column: number, settings = 0): Schema {
  return { kind: 'packed', column, fields: new FieldTree(batch, column, settings) };
}

/** The one column that holds all of it, if there is one. */
export function columnOf(schema: Schema | undefined): number | undefined {
  return schema && 'column' in schema ? schema.column : undefined;
}

/** The column with what `fieldReader` would read. Nothing if that is not plain to see. */
export function columnOfField(schema: Schema, field: string | number): number | undefined {
  const name = String(field);
  if (schema.kind === 'cell') return undefined;
  if (schema.kind === 'packed') return schema.fields.columnOfPath(name);
  if (schema.kind === 'array') return typeof field === 'number' ? columnOf(schema.items.at(field)) : undefined;
  const { names, items } = schema;
  if (names.includes(name)) return columnOf(items[names.indexOf(name)]);
  const heads = names.filter((head) => name.startsWith(`${head}.`));
  return heads.length === 1
    ? columnOfField(items[names.indexOf(heads[0])], name.slice(heads[0].length + 1))
    : undefined;
}

export function fieldTreesOf(schema: Schema): FieldTree[] {
  return schema.kind === 'packed' ? [schema.fields] : schema.kind === 'cell' ? [] : schema.items.flatMap(fieldTreesOf);
}
