import { types } from 'node:util';
import { SpillwayError } from '../../base/errors.js';
import { type Message, msg, phrase } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { columnOf, type Schema } from '../../batch/schema.js';
import { Template } from '../../batch/template.js';
import { AS_CSV, DECLINES_MISSING, ESCAPES_FORMULAS, IS_ALONE } from '../../wasm/codes.js';
import { fieldsInOrder } from '../column-order.js';
import { JsonFormatter } from '../json/formatter.js';
import type { Formatter, Framer, RowText, WriteWarning } from '../types.js';
import type { CsvWriteSettings } from '../write-options.js';
import { respell } from './columns.js';
import { escapeWarning, looksLikeFormula } from './formulas.js';
import { USUAL_DELIMITERS } from './rules.js';

/** What the first record settled: its fields, or `null` if it was an array. */
export interface CsvLayout {
  columns: readonly string[] | null;
}

type Fields = Record<string, unknown>;

export class CsvFormatter implements Formatter {
  layout: CsvLayout | undefined;
  private readonly delimiter: string;
  private readonly needsQuotes: RegExp;
  /** Matches any text that may need quotes or an escape, so that plain text costs one test. */
  private readonly needsCare: RegExp;
  /** For nested values. */
  private readonly json: JsonFormatter;
  /** The first record of the output settles the layout, and has the header looked at. */
  isReady: boolean;
  private knownFields: Set<string> | undefined;
  /** The fields of the last record that lacked a column, and the one that each column reads from it. */
  private spelling: { present: string[]; fields: string[] } | undefined;

  constructor(
    private readonly settings: CsvWriteSettings,
    layout: CsvLayout | undefined,
    private readonly columnOrder?: readonly string[],
    private warnOfEscape?: WriteWarning,
  ) {
    this.json = new JsonFormatter('', '', undefined, warnOfEscape);
    this.layout = settings.columns ? { columns: settings.columns } : layout;
    this.isReady = layout !== undefined;
    this.delimiter = settings.delimiter;
    const special = `["\\r\\n\\u${settings.delimiter.charCodeAt(0).toString(16).padStart(4, '0')}]`;
    this.needsQuotes = new RegExp(special);
    this.needsCare = new RegExp(`^[\\s=+\\-@\\uff0b-\\uff20]|${special}`);
  }

  format(record: unknown): string {
    const row = this.row(record);
    // The framer writes the header, but has nobody to warn.
    if (!this.isReady && this.settings.header && this.layout?.columns) this.header(this.layout.columns);
    this.isReady = true;
    return row;
  }

  bind(schema: Schema): RowText | undefined {
    const { delimiter, escapeFormulas, newline } = this.settings;
    const columns = this.columnsIn(schema);
    if (!columns?.length || columns.includes(undefined) || Buffer.byteLength(delimiter) > 1) return undefined;
    const settings =
      delimiter.charCodeAt(0) |
      (escapeFormulas ? ESCAPES_FORMULAS : 0) |
      (columns.length === 1 ? IS_ALONE : 0) |
      (this.settings.columns ? DECLINES_MISSING : 0);
    const template = new Template();
    columns.forEach((column, at) => template.text(at > 0 ? delimiter : '').cell(column!, AS_CSV, settings));
    // A row of empty cells needs quotes.
    return { template: template.text(newline), least: columns.length + newline.length };
  }

  private columnsIn(schema: Schema): (number | undefined)[] | undefined {
    const names = this.layout!.columns;
    const areChosen = this.settings.columns !== undefined;
    if (schema.kind === 'array') {
      return !names || (areChosen && names.length === schema.items.length) ? schema.items.map(columnOf) : undefined;
    }
    if (!names || schema.kind === 'cell') return undefined;
    if (schema.kind === 'packed') {
      if (!areChosen) schema.fields.allowOnly(names);
      return names.map((name) => schema.fields.columnAt([name]));
    }
    const items = new Map(schema.names.map((name, at) => [name, schema.items[at]]));
    return areChosen || items.size === names.length ? names.map((name) => columnOf(items.get(name))) : undefined;
  }

  private row(record: unknown): string {
    if (Array.isArray(record)) {
      const row = this.arrayRow(record);
      this.layout ??= { columns: null };
      return row;
    }
    if (!hasFields(record)) throw badRecord(`A CSV record must be an object or an array, not ${preview(record)}`);
    const columns = this.layout ? this.layout.columns : fieldsInOrder(record, this.columnOrder);
    if (!columns) throw badRecord(`The CSV records so far were arrays, but this one is ${preview(record)}`);
    if (columns.length === 0)
      throw badRecord(
        msg`The first CSV record has no fields. ${phrase('write as jsonl', "Name them with option 'columns'")}`,
      );
    const row = this.rowInOrder(record, columns) ?? this.rowByName(record, columns);
    this.layout ??= { columns };
    return this.endRow(row, columns.length);
  }

  header(columns: readonly string[]): string {
    const cells = columns.map((name) => guardDelimiters(this.textCell(name)));
    return this.endRow(cells.join(this.delimiter), cells.length);
  }

  /** The usual case, a record with just these fields in this order. V8 reads fields fastest inside `for in`. */
  private rowInOrder(record: Fields, columns: readonly string[]): string | undefined {
    let row = '';
    let count = 0;
    for (const name in record) {
      if (name !== columns[count]) return undefined;
      const cell = this.cell(record[name], name);
      row = count++ === 0 ? cell : row + this.delimiter + cell;
    }
    return count === columns.length ? row : undefined;
  }

  private rowByName(record: Fields, columns: readonly string[]): string {
    if (!this.settings.columns) this.refuseNewFields(record, columns);
    const fields = this.settings.columns ? this.fieldsFor(record, columns) : columns;
    let row = '';
    for (let i = 0; i < fields.length; i++) {
      const name = fields[i];
      const value = record[name];
      // A record without a field such as 'constructor' still inherits one.
      const mayBeInherited = typeof value === 'function' || name === '__proto__';
      const cell = mayBeInherited && !Object.hasOwn(record, name) ? '' : this.cell(value, name);
      row = i === 0 ? cell : row + this.delimiter + cell;
    }
    return row;
  }

  /** A column that the record has only in another letter case reads that field, where it would silently be empty. */
  private fieldsFor(record: Fields, columns: readonly string[]): readonly string[] {
    if (columns.every((name) => name in record)) return columns;
    const present = Object.keys(record);
    const last = this.spelling;
    if (last?.present.length === present.length && last.present.every((name, i) => name === present[i])) {
      return last.fields;
    }
    this.spelling = { present, fields: respell(columns, present) };
    return this.spelling.fields;
  }

  private refuseNewFields(record: Fields, columns: readonly string[]): void {
    this.knownFields ??= new Set(columns);
    for (const name of Object.keys(record)) {
      if (this.knownFields.has(name) || record[name] === undefined) continue;
      throw badRecord([
        `Field ${preview(name)} is not among the CSV columns ${preview(columns)}, which came from the first record. `,
        phrase('write as jsonl', "List the fields to write with option 'columns'"),
      ]);
    }
  }

  private arrayRow(record: unknown[]): string {
    const columns = this.layout?.columns;
    if (columns && !this.settings.columns) {
      throw badRecord(`The CSV records so far were objects, but this one is ${preview(record)}`);
    }
    if (columns && record.length > columns.length) {
      throw badRecord(`The record has ${record.length} items, but option 'columns' names only ${columns.length}`);
    }
    const count = columns?.length ?? record.length;
    let row = this.cell(record[0], 0);
    for (let i = 1; i < count; i++) row += this.delimiter + this.cell(record[i], i);
    return this.endRow(row, count);
  }

  /** Readers pass over blank rows. Quotes on the first cell mark a row of empty cells as a record. */
  private endRow(row: string, cellCount: number): string {
    if (row === '' || row.length <= (cellCount - 1) * this.delimiter.length) return `""${row}${this.settings.newline}`;
    return (cellCount === 1 ? guardDelimiters(row) : row) + this.settings.newline;
  }

  private cell(value: unknown, field: string | number): string {
    if (typeof value === 'string') return this.textCell(value);
    if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return `${value}`;
    if (value === null || value === undefined) return '';
    if (typeof value !== 'object')
      throw badRecord(`Field ${preview(field)} is a ${typeof value}, which CSV cannot hold`);
    if (types.isDate(value)) {
      if (Number.isNaN(value.getTime())) throw badRecord(`Field ${preview(field)} is an invalid Date`);
      return this.textCell(value.toISOString());
    }
    const json = this.json.format(value);
    // An object that stands for a string, such as a URL, is written as that string.
    return this.textCell(json.startsWith('"') ? (JSON.parse(json) as string) : json);
  }

  private textCell(text: string): string {
    if (!this.needsCare.test(text)) return text;
    const safe = this.settings.escapeFormulas && looksLikeFormula(text) ? this.escape(text) : text;
    return this.needsQuotes.test(safe) || safe.trim() === '' ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  private escape(text: string): string {
    this.warnOfEscape?.(...escapeWarning(text));
    this.warnOfEscape = undefined;
    return `'${text}`;
  }
}

export function createCsvFramer(settings: CsvWriteSettings): Framer {
  function opening(layout: CsvLayout | undefined): Buffer {
    const columns = settings.columns ?? layout?.columns;
    const header = settings.header && columns ? new CsvFormatter(settings, layout).header(columns) : '';
    return Buffer.from((settings.bom ? '\ufeff' : '') + header);
  }
  return {
    needsLayout: !settings.columns,
    open: (first, layout) => Buffer.concat([opening(layout as CsvLayout | undefined), first]),
    close: (empty, columns) => (empty ? opening(columns && { columns }) : Buffer.alloc(0)),
  };
}

/** In a header or a lone cell, any usual delimiter gets quotes, so that a reader does not take it for the file's. */
function guardDelimiters(cell: string): string {
  return !cell.startsWith('"') && USUAL_DELIMITERS.some((other) => cell.includes(other)) ? `"${cell}"` : cell;
}

/** False for objects such as Maps, Dates and Buffers, whose content is not in their fields. */
function hasFields(record: unknown): record is Fields {
  if (typeof record !== 'object' || record === null) return false;
  return record.constructor === Object || Object.prototype.toString.call(record) === '[object Object]';
}

function badRecord(message: Message): SpillwayError {
  return new SpillwayError('SPILLWAY_BAD_RECORD', message);
}
