// What a CSV column holds, where the command gives it no type.
import { preview } from '../lib/base/preview.js';
import type { Column, Dialect } from '../lib/formats/csv/dialect.js';
import { type RowWatcher, visitRows } from '../lib/formats/csv/row-watcher.js';
import { readingsOf } from '../lib/formats/csv/typed-cell.js';
import { say } from './messages.js';
import type { Table } from './table.js';

export type Converted = 'number' | 'date';

export type Content =
  /** With `doubt`, a cell that may as well be a version or a phone number. */
  | { type: Converted; doubt?: string }
  /** Codes such as addresses, which a number or date would misrepresent. With `doubt`, one that may be a date. */
  | { type: 'code'; doubt?: string }
  /** Digits or ISO dates, all as long as `model`, which are in order as text. A column that is empty so far has none. */
  | { type: 'aligned'; model?: string }
  | { type: 'text' };

const SAMPLE_CELLS = 1000;
const ALIGNED = /^(?:\d+|\d{4}-\d\d-\d\d(?:[T ][\d:.]+Z?)?)$/;
const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
/** An IPv4 address, or a phone number with its country code or trunk zero. */
const CODE = new RegExp(String.raw`^(?:${OCTET}(?:\.${OCTET}){3}|[+0]\d(?: ?\d){7,14})$`);
/** A date has its day and month padded, or four digits in its year. */
const VERSION = /^(?:0|[1-9]\d?)(?:\.(?:0|[1-9]\d?)){2}$/;
const GROUPS = /^(?:\d{1,3}(?:\.\d{3}){2,}|\d{3} \d{3} \d{3})$/;

export function contentOf(table: Table, field: string, nulls: readonly string[]): Content {
  const { delimiter } = table.dialect;
  const texts = firstCells(table, field, nulls);
  const [first] = texts;
  const count = (test: (text: string) => boolean) => texts.filter(test).length;
  const sameLength = texts.every((text) => text.length === first.length);
  if (sameLength && texts.every((text) => ALIGNED.test(text))) {
    if (texts.some((text) => /^0\d{2,}$/.test(text))) return { type: 'code' };
    if (nulls.length === 0 || texts.length === 0) return { type: 'aligned', model: first };
  }
  if (count((text) => CODE.test(text)) > texts.length / 2) {
    return { type: texts.some((text) => !CODE.test(text) && fits(text, 'number', delimiter)) ? 'text' : 'code' };
  }
  if (texts.every((text) => VERSION.test(text)) && texts.some((text) => text.length < 8)) {
    return { type: 'code', doubt: texts.every((text) => fits(text, 'date', delimiter)) ? first : undefined };
  }
  // Semicolons go with points between thousands. Otherwise cells of one length are in order whatever they are.
  if (delimiter !== ';' && texts.every((text) => GROUPS.test(text))) {
    return sameLength ? { type: 'code' } : { type: 'number', doubt: first };
  }
  // Most, not all: a stray 'n/a' among numbers must be reported, not win the maximum as text.
  const type = (['number', 'date'] as const).find(
    (type) => count((text) => fits(text, type, delimiter)) > texts.length / 2,
  );
  return { type: type ?? 'text' };
}

function fits(text: string, type: Column['type'], delimiter: string): boolean {
  return readingsOf(text, type, delimiter).length > 0;
}

function firstCells({ dialect, sample, fields }: Table, field: string, nulls: readonly string[]): string[] {
  const cell = fields.indexOf(field);
  const texts: string[] = [];
  visitRows(sample, dialect, (row, isSound) => {
    const text = isSound ? row.text(cell).trim() : '';
    if (text !== '' && !nulls.includes(text)) texts.push(text);
    return texts.length < SAMPLE_CELLS;
  });
  return texts;
}

export function warnOfTextOrder(name: string, type: Converted, verb: 'sorted' | 'compared'): true {
  say(`warning: Column ${preview(name)} holds ${type}s, but is ${verb} as text. Add :${type} or :text to it`);
  return true;
}

/** Watches a column that was aligned at its top, and tells of later numbers or dates that are out of line until `tell` returns true. */
export function watchAlignment(
  field: string,
  model: string | undefined,
  tell: (type: Converted, text: string) => boolean,
): (dialect: Dialect) => RowWatcher {
  let shape = model === undefined ? undefined : Buffer.from(model);
  let isWatching = true;

  function look(text: string, delimiter: string): void {
    if (text === '' || (shape && hasShape(Buffer.from(text), 0, text.length, shape))) return;
    if (!shape && ALIGNED.test(text)) return void (shape = Buffer.from(text));
    const type = (['number', 'date'] as const).find((type) => fits(text, type, delimiter));
    // Text among aligned cells may be a stray one, but a column that starts with text is text.
    isWatching = type && !CODE.test(text) ? !tell(type, text) : shape !== undefined;
  }

  return (dialect) => ({
    observe(rows) {
      const cell = dialect.columns.find((column) => column.field === field)?.cell;
      if (!isWatching || cell === undefined) return;
      visitRows(rows, dialect, (row, isSound) => {
        const isAligned = shape !== undefined && hasShape(row.bytes, row.starts[cell], row.ends[cell], shape);
        if (isSound && !isAligned) look(row.text(cell).trim(), dialect.delimiter);
        return isWatching;
      });
    },
  });
}

/** The bytes differ from the model's only in their digits. */
function hasShape(bytes: Buffer, start: number, end: number, model: Buffer): boolean {
  if (end - start !== model.length) return false;
  for (let at = 0; at < model.length; at++) {
    const byte = bytes[start + at];
    if (byte !== model[at] && ((byte - 0x30) >>> 0 > 9 || (model[at] - 0x30) >>> 0 > 9)) return false;
  }
  return true;
}
