// Reads a field as a number or a date without changing the record. This is a bundle of its own, which workers import.
import { splitUnit } from '../lib/base/amount.js';
import { SpillwayError } from '../lib/base/errors.js';
import { msg } from '../lib/base/message.js';
import { fieldReader, setField } from '../lib/codec/field.js';
import { exactTime, finerPart, formatExactTime } from '../lib/formats/csv/dates.js';
import type { Column } from '../lib/formats/csv/dialect.js';
import { mayBeThousands, readNumber } from '../lib/formats/csv/numbers.js';
import { holds, readTypedCell } from '../lib/formats/csv/typed-cell.js';
import { stringifyJson } from '../lib/formats/json/stringify.js';
import { DECIMAL_COMMA, FieldNotes, PRESUMED_POINT, SEEN } from './field-notes.js';
import { parseContext } from './parse-context.js';

/** The functions get it as JSON. */
export interface TypedFields {
  /** A column whose `field` is empty stands for the whole record. */
  columns: Column[];
  delimiter: string;
  nulls: readonly string[];
  /** The fields of an aggregate's rows that hold an exact time, and those that hold what `markedText` gave. */
  results?: { times: string[]; texts: string[] };
}

const notes = FieldNotes.find();

const THREE_DECIMALS = /\.\d{3}(?!\d)/;
const COMMA_OR_POINTS = /,|\.\d{3}\./;

const readers = new Map<string, (record: unknown) => unknown>();

function valueOf(record: unknown, column: Column): unknown {
  if (column.field === '') return record;
  let read = readers.get(column.field);
  if (!read) readers.set(column.field, (read = fieldReader(column.field)));
  return read(record);
}

/** A date becomes an exact time. */
function convert(value: unknown, part: number, fields: TypedFields): unknown {
  const column = fields.columns[part];
  if (value === null) return null;
  if (value instanceof Date && column.type !== 'number')
    return column.type === 'date' ? exactTime(value.getTime(), finerPart('')) : value.toISOString();
  if (column.type === 'string') return typeof value === 'string' ? value : stringifyJson(value);
  if (typeof value === 'string') return readText(value, part, fields);
  if (column.type === 'number' && (typeof value === 'number' || typeof value === 'bigint')) return value;
  // A number could count seconds or milliseconds.
  const remedy = typeof value === 'number' ? '. Give a timestamp the type :number' : '';
  const message = msg`${holds(column, value)}, which is not a ${column.type}${remedy}`;
  throw new SpillwayError('SPILLWAY_BAD_RECORD', message);
}

function readText(text: string, part: number, { columns, delimiter, nulls }: TypedFields): unknown {
  const column = columns[part];
  if (!column.decimal && !column.dateOrder) notes.update(part, column);
  const typed = readTypedCell(text, column, delimiter, nulls);
  if (typed instanceof SpillwayError) throw typed;
  if (typed instanceof Date) return exactTime(typed.getTime(), finerPart(text));
  if (typed !== null && !column.decimal) noteMark(text.trim(), part);
  const amount = typed === null ? undefined : splitUnit(text.trim());
  if (amount) notes.noteUnit(part, amount.unit);
  return typed;
}

/** Each number without a convention is read by itself, so two may contradict each other. */
function noteMark(text: string, part: number): void {
  if (!notes.has(part, PRESUMED_POINT) && THREE_DECIMALS.test(text) && mayBeThousands(text)) {
    notes.mark(part, PRESUMED_POINT);
  }
  if (!notes.has(part, DECIMAL_COMMA) && COMMA_OR_POINTS.test(text) && readNumber(text, '.') === undefined) {
    notes.mark(part, DECIMAL_COMMA);
  }
}

/** A key function is not told which part of the key it gives, so each part imports this module under its own URL. */
const PART = Number(new URL(import.meta.url).searchParams.get('part'));

export function typedKey(record: unknown, context: string): unknown {
  const fields = parseContext<TypedFields>(context);
  const value = valueOf(record, fields.columns[PART]);
  if (value === undefined) return null;
  notes.mark(PART, SEEN);
  return convert(value, PART, fields);
}

/** For `min` and `max`, which would read text such as 01234 as a number but for a character before it. */
export function markedText(record: unknown, context: string): string | null {
  const text = typedKey(record, context) as string | null;
  return text === null || text.trim() === '' ? null : `#${text}`;
}

/** A copy in which each typed field stands under its full name, which wins over a path inside the record. */
export function withTypes(record: unknown, context: string): unknown {
  const fields = parseContext<TypedFields>(context);
  const copy = { ...(record as object) };
  for (const [part, column] of fields.columns.entries()) {
    const value = valueOf(record, column);
    if (value !== undefined) setField(copy, column.field, convert(value, part, fields));
  }
  return copy;
}

/** Turns an aggregate's exact times and marked texts into what is written. */
export function withResults(record: unknown, context: string): unknown {
  const { results } = parseContext<TypedFields>(context);
  const row = record as Record<string, unknown>;
  for (const name of results!.times) if (row[name] !== null) row[name] = formatExactTime(row[name] as bigint);
  for (const name of results!.texts) if (row[name] !== null) row[name] = (row[name] as string).slice(1);
  return row;
}
