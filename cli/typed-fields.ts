// Reads a field as a number or a date without changing the record. This is a bundle of its own, which workers import.
import { getEnvironmentData } from 'node:worker_threads';
import { fieldReader, setField } from '../lib/codec/field.js';
import { SpillwayError } from '../lib/errors.js';
import type { Column } from '../lib/formats/csv/dialect.js';
import { readTypedCell } from '../lib/formats/csv/typed-cell.js';
import { stringifyJson } from '../lib/formats/json/stringify.js';
import { preview } from '../lib/preview.js';

export interface TypedFields {
  /** A column whose `field` is empty stands for the whole record. */
  columns: Column[];
  delimiter: string;
  nulls: readonly string[];
}

const readers = new Map<string, (record: unknown) => unknown>();

function valueOf(record: unknown, column: Column): unknown {
  if (column.field === '') return record;
  let read = readers.get(column.field);
  if (!read) readers.set(column.field, (read = fieldReader(column.field)));
  return read(record);
}

function convert(value: unknown, column: Column, { delimiter, nulls }: TypedFields): unknown {
  if (value === null) return null;
  if (column.type === 'string') return typeof value === 'string' ? value : stringifyJson(value);
  if (typeof value === 'string') {
    const typed = readTypedCell(value, column, delimiter, nulls);
    if (typed instanceof SpillwayError) throw typed;
    return typed;
  }
  if (column.type === 'number' && (typeof value === 'number' || typeof value === 'bigint')) return value;
  // A number could count seconds or milliseconds.
  const remedy = typeof value === 'number' ? '. Give a timestamp the type :number' : '';
  const message = `Column ${preview(column.field)} holds ${preview(value)}, which is not a ${column.type}${remedy}`;
  throw new SpillwayError('SPILLWAY_BAD_RECORD', message);
}

/** A key function is not told which part of the key it gives, so each part imports this module under its own URL. */
const PART = Number(new URL(import.meta.url).searchParams.get('part'));
/** Memory shared with the command: 1 for each part that some record had. A context could not do this, being a copy. */
const seen = getEnvironmentData('spillway.seenKeys') as Uint8Array | undefined;

export function typedKey(record: unknown, fields: TypedFields): unknown {
  const column = fields.columns[PART];
  const value = valueOf(record, column);
  if (value === undefined) return null;
  if (seen?.[PART] === 0) seen[PART] = 1;
  return convert(value, column, fields);
}

/** A copy in which each typed field stands under its full name, which wins over a path inside the record. */
export function withTypes(record: unknown, fields: TypedFields): unknown {
  const copy = { ...(record as object) };
  for (const column of fields.columns) {
    const value = valueOf(record, column);
    if (value !== undefined) setField(copy, column.field, convert(value, column, fields));
  }
  return copy;
}
