import { types } from 'node:util';
import { SpillwayError } from '../../base/errors.js';
import { parseNumeric } from '../../base/numbers.js';
import { preview } from '../../base/preview.js';
import { readDate, scanIsoDate } from '../../formats/csv/dates.js';

/** A Date reaches no further from 1970. */
const FURTHEST = 8.64e15;
const ISO_8601 = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

const scratch = Buffer.alloc(32);

/** In whole milliseconds. A window must have room for `span` on both sides of it. `field` is for the error. */
export function readTime(value: unknown, span: number, field: string | number | undefined): number {
  const time = Math.floor(typeof value === 'number' ? value : millisecondsOf(value));
  if (Math.abs(time) + span <= FURTHEST) return time;
  const source = field === undefined ? 'the function gave' : `field '${field}' holds`;
  const found =
    value === undefined && field !== undefined ? `field '${field}' is missing` : `${source} ${preview(value)}`;
  const hint = Number.isFinite(time) ? ', which is beyond the range of a Date' : '';
  const message = `The window's time must be a Date, milliseconds or ISO 8601 text, but ${found}${hint}`;
  throw new SpillwayError('SPILLWAY_BAD_RECORD', message);
}

function millisecondsOf(value: unknown): number {
  if (value instanceof Date || types.isDate(value)) return value.getTime();
  if (typeof value !== 'string') return typeof value === 'bigint' ? Number(value) : NaN;
  const usual = value.length <= 24 ? scanIsoDate(scratch, 0, scratch.write(value)) : NaN;
  if (!Number.isNaN(usual)) return usual;
  const text = value.trim();
  return ISO_8601.test(text) ? (readDate(text, 'ymd') ?? NaN) : Number(parseNumeric(text));
}
