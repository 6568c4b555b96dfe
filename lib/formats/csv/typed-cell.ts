// The general reading of a typed cell. Where a column's convention is unknown, the cell is read under each one, and
// it has a value only if all that fit agree.
import { SpillwayError } from '../../base/errors.js';
import { type Message, msg, option, optionValue, phrase } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { readDate } from './dates.js';
import type { Column, DateOrder, DecimalMark } from './dialect.js';
import { escapeRemedy } from './faults.js';
import { LONGEST_VALUE, readNumber } from './numbers.js';

const TRUE = /^(?:true|t|yes|y|1)$/i;
const FALSE = /^(?:false|f|no|n|0)$/i;

const DECIMAL_MARKS: DecimalMark[] = ['.', ','];
const DATE_ORDERS: DateOrder[] = ['dmy', 'mdy', 'ymd'];

export interface Reading {
  convention: DecimalMark | DateOrder;
  /** A date is its milliseconds. */
  value: number | bigint;
}

/** The conventions under which the trimmed `text` is a number or a date. */
export function readingsOf(text: string, type: Column['type'], delimiter: string): Reading[] {
  if (text.length > LONGEST_VALUE) return [];
  const readings: Partial<Reading>[] =
    type === 'date'
      ? DATE_ORDERS.map((order) => ({ convention: order, value: readDate(text, order) }))
      : DECIMAL_MARKS.map((mark) => ({ convention: mark, value: readNumber(text, mark) }));
  const fitting = readings.filter((reading): reading is Reading => reading.value !== undefined);
  // Between commas, 1.234 is an everyday fraction.
  const pointIsEvident = type === 'number' && delimiter === ',' && fitting.length === 2 && text.includes('.');
  return pointIsEvident ? fitting.slice(0, 1) : fitting;
}

export function agree(readings: Reading[]): boolean {
  return readings.every((reading) => reading.value === readings[0].value);
}

/** The cell's value, or the error that makes its row a bad record. */
export function readTypedCell(cell: string, column: Column, delimiter: string, nulls: readonly string[]): unknown {
  const text = cell.trim();
  if (text === '' || nulls.includes(text)) return null;
  if (column.type === 'boolean') {
    return TRUE.test(text) || (FALSE.test(text) ? false : unreadable(text, column, 'true or false'));
  }
  const value = readByConvention(text, column) ?? readWithoutConvention(text, column, delimiter);
  return column.type === 'date' && typeof value === 'number' ? new Date(value) : value;
}

function readByConvention(text: string, { decimal, dateOrder }: Column): number | bigint | undefined {
  if (text.length > LONGEST_VALUE) return undefined;
  return decimal ? readNumber(text, decimal) : dateOrder && readDate(text, dateOrder);
}

function readWithoutConvention(text: string, column: Column, delimiter: string): number | bigint | SpillwayError {
  const readings = readingsOf(text, column.type, delimiter);
  if (readings.length === 0) return unreadable(text, column, `a ${column.type}`);
  const name = column.type === 'date' ? 'dateOrder' : 'decimal';
  const convention = column[name];
  // A cell that favours no convention reads the same whether or not one has been learned yet.
  if (convention && (readings.length === 1 || !agree(readings))) {
    const message = msg`${holds(column, text)}, which does not fit ${option(name, name)} '${convention}', as set or as other cells showed`;
    return new SpillwayError('SPILLWAY_BAD_RECORD', message);
  }
  if (agree(readings)) return readings[0].value;
  const choices = readings.map(({ convention, value }, at) => {
    const shown = column.type === 'date' ? new Date(Number(value)).toISOString().slice(0, 10) : value;
    return msg`${at === 0 ? '' : ' or '}${optionValue(name, `'${convention}'`)} for ${String(shown)}`;
  });
  const message = msg`${holds(column, text)}, which is ambiguous. Set ${choices}`;
  return new SpillwayError('SPILLWAY_AMBIGUOUS_INPUT', message);
}

function unreadable(text: string, column: Column, expected: string): SpillwayError {
  let remedy = msg`If it means no value, list it in ${option('nulls')}`;
  if (column.type === 'date' && /^\d{5}(?:[.,]\d+)?$/.test(text)) {
    remedy = "It may be a spreadsheet's serial number: format the column as dates and export it again";
  } else if (text === '\\N') {
    remedy = escapeRemedy();
  } else if (/\d/.test(text) && !text.startsWith('#')) {
    remedy = phrase('leave untyped', "Leave the column out of option 'types' to get its text");
  }
  return new SpillwayError('SPILLWAY_BAD_RECORD', msg`${holds(column, text)}, which is not ${expected}. ${remedy}`);
}

export function holds({ field }: Column, value: unknown): Message {
  const subject = `Column ${preview(field)} holds`;
  return msg`${field === '' ? phrase('nameless column holds', subject) : subject} ${preview(value)}`;
}
