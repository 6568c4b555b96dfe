// Looks at the top of CSV files before a job is built, because its output must have their columns and delimiter, and
// its keys their way of writing numbers and dates.
import { distinctNames, listNames, looseName, respell } from '../lib/formats/csv/columns.js';
import { Conventions } from '../lib/formats/csv/conventions.js';
import type { Column, Dialect } from '../lib/formats/csv/dialect.js';
import { HeadReader } from '../lib/formats/csv/head-reader.js';
import { type CsvSettings, csvReading, type ReadCsvOptions } from '../lib/formats/csv/options.js';
import { CR, LF, RowScanner } from '../lib/formats/csv/row-scanner.js';
import { readingsOf } from '../lib/formats/csv/typed-cell.js';
import { TextReader } from '../lib/input/decode.js';
import type { Source } from '../lib/input/source.js';
import { validUtf8 } from '../lib/input/valid-utf8.js';
import { preview } from '../lib/preview.js';
import { UsageError } from './messages.js';

const SAMPLE_BYTES = 256 * 1024;
const SAMPLE_ROWS = 1000;
/** Digits and ISO dates, which are in order as text if all are as long. */
const ORDERED_AS_TEXT = /^(?:\d+|\d{4}-\d\d-\d\d(?:[T ][\d:.]+Z?)?)$/;

export interface Table {
  dialect: Dialect;
  /** The field of each cell, and its name in the header. Trailing delimiters count as columns with empty names. */
  fields: string[];
  names: string[];
  /** How many columns there are without those. */
  width: number;
  /** The first rows. */
  sample: Buffer;
  hasByteOrderMark: boolean;
  newline: '\n' | '\r\n';
}

export interface Peek {
  file: string | undefined;
  options: ReadCsvOptions;
  earlierFields?: string[];
}

/** Closes the source. `undefined` if it has no rows, or a fault, which is left for the real reader to report. */
export async function peekTable(source: Source, { file, options, earlierFields }: Peek): Promise<Table | undefined> {
  const format = csvReading.format('readCsv', options);
  const top = new HeadReader({ format, file, earlierFields }, (format.settings as CsvSettings).skipLines ?? 0);
  const reader = new TextReader(source, format, file ?? 'the input', () => {});
  const rest: Buffer[] = [];
  let hasByteOrderMark = false;
  let isWhole = false;
  try {
    const text = await reader.open();
    hasByteOrderMark = (text.storedFrom ?? 0) > 0;
    let length = 0;
    for await (const chunk of validUtf8(text, source, format, () => {})) {
      rest.push(Buffer.from(top.head ? chunk : top.add(chunk)));
      if ((length += rest.at(-1)!.length) >= SAMPLE_BYTES) break;
    }
    isWhole = length < SAMPLE_BYTES;
    if (!top.head) top.finish();
  } catch {
    // The rows before a fault still tell what they can.
  } finally {
    await reader.close();
  }
  if (!top.head) return undefined;
  const { dialect, header, length } = top.head;
  const rows = Buffer.concat([top.bytes.subarray(length), ...rest]);
  const sample = isWhole ? rows : rows.subarray(0, Math.max(rows.lastIndexOf(LF), rows.lastIndexOf(CR)) + 1);
  const byCell = dialect.columns.toSorted((a, b) => a.cell - b.cell);
  const names = byCell.map(({ cell }) => header?.names[cell] ?? '');
  const fields = respell(distinctNames(names), earlierFields ?? []);
  const newline = top.bytes[top.bytes.indexOf(LF) - 1] === CR ? '\r\n' : '\n';
  const width = byCell.filter(({ spare }) => !spare).length;
  return { dialect, fields, names, width, sample, hasByteOrderMark, newline };
}

/** The field that `name` stands for: itself, the only one that differs in letter case, or else a column's number. */
export function requireField(table: Table, name: string): string {
  const fields = table.fields.slice(0, table.width);
  if (fields.includes(name)) return name;
  const similar = fields.filter((field) => looseName(field) === looseName(name.trim()));
  const field = similar.length === 1 ? similar[0] : /^[1-9]\d*$/.test(name) ? fields.at(Number(name) - 1) : undefined;
  if (field !== undefined) return field;
  let hint = name.includes(':') ? '. After a colon may come text, number, date, asc or desc' : '';
  if (!hint && fields.length === 1) hint = '. If that is wrong, check --delimiter and --skip-lines';
  throw new UsageError(`There is no column ${preview(name)}. The columns are ${listNames(fields)}${hint}`);
}

/** Fills in the decimal mark or date order of `columns` where the tables show one, and all show the same. */
export function learnConventions(tables: Table[], columns: Column[], nulls: readonly string[]): void {
  const learned = tables.map(({ dialect, fields, sample }) => {
    const own = columns.map((column) => ({ ...column, cell: fields.indexOf(column.field) }));
    const all = dialect.columns.map((plain) => own.find(({ cell }) => cell === plain.cell) ?? plain);
    const conventions = new Conventions({ ...dialect, columns: all }, nulls);
    conventions.observe(sample);
    conventions.finish();
    return own;
  });
  const shared = <Name extends 'decimal' | 'dateOrder'>(at: number, name: Name): Column[Name] => {
    const shown = new Set(learned.flatMap((own) => own[at][name] ?? []));
    return shown.size === 1 ? [...shown][0] : undefined;
  };
  columns.forEach((column, at) => {
    column.decimal ??= shared(at, 'decimal');
    column.dateOrder ??= shared(at, 'dateOrder');
  });
}

/** The type of a column whose first cells are numbers or dates that would not be in order as text. */
export function evidentType(table: Table, field: string, nulls: readonly string[]): 'number' | 'date' | undefined {
  const { dialect, sample, fields } = table;
  const cell = fields.indexOf(field);
  const scanner = new RowScanner(sample, dialect, fields.length);
  const texts: string[] = [];
  for (let row = 0; row < SAMPLE_ROWS && scanner.next(); row++) {
    const text = cell < scanner.cellCount && scanner.cellCount <= fields.length ? scanner.text(cell).trim() : '';
    if (text !== '' && !nulls.includes(text)) texts.push(text);
  }
  const isOrdered = (text: string) => text.length === texts[0].length && ORDERED_AS_TEXT.test(text);
  if (nulls.length === 0 && texts.every(isOrdered)) return undefined;
  const fits = (type: Column['type']) => (text: string) => readingsOf(text, type, dialect.delimiter).length > 0;
  // Most, not all: a stray 'n/a' among numbers must be reported, not win the maximum as text.
  return (['number', 'date'] as const).find((type) => texts.filter(fits(type)).length > texts.length / 2);
}
