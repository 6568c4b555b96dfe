// Keys of different types never match, so a join of a CSV file's '7' with a JSON 7 gives nothing. Each side notes the
// types of its keys on its runs, where they meet before the merge whatever thread saw them.
import { types } from 'node:util';
import type { Warning } from '../../base/errors.js';
import type { ScannedRow } from '../../formats/scanned-row.js';
import type { Run } from '../../shuffle/run.js';
import { NUMBER, TEXT } from '../../wasm/codes.js';

/** A set of types is a number, with a bit for each of these. */
const NAMES = ['text', 'numbers', 'booleans', 'dates', 'lists', 'bytes', 'objects'];
const [TEXTS, NUMBERS, BOOLEANS, DATES, LISTS, BYTES, OBJECTS] = NAMES.map((_, bit) => 1 << bit);
const MOST_PARTS = 32;

/** The types of the whole keys, and then those of each part of the keys that are lists. Null has none. */
export type KeyTypes = number[];

export interface JoinRun extends Run {
  keyTypes?: KeyTypes;
}

export function noteKey(seen: KeyTypes, key: unknown): void {
  seen[0] |= typeOf(key);
  if (!Array.isArray(key)) return;
  for (let part = 0; part < key.length && part < MOST_PARTS; part++) seen[part + 1] |= typeOf(key[part]);
}

/** The row's fields are the parts of its key. */
export function noteRowKey(seen: KeyTypes, row: ScannedRow, isList: boolean): void {
  if (isList) seen[0] |= LISTS;
  for (let part = 0; part < row.kinds.length && part < MOST_PARTS; part++) {
    const kind = row.kinds[part];
    seen[isList ? part + 1 : 0] |= kind === TEXT ? TEXTS : kind === NUMBER ? NUMBERS : typeOf(row.value(part));
  }
}

function typeOf(key: unknown): number {
  if (typeof key === 'string') return TEXTS;
  if (typeof key === 'number' || typeof key === 'bigint') return NUMBERS;
  if (typeof key === 'boolean') return BOOLEANS;
  if (key === null || key === undefined) return 0;
  if (Array.isArray(key)) return LISTS;
  if (types.isDate(key)) return DATES;
  return ArrayBuffer.isView(key) || types.isAnyArrayBuffer(key) ? BYTES : OBJECTS;
}

/** Each side has what each of its threads or tasks saw. */
export function keyTypesWarning(left: KeyTypes[], right: KeyTypes[]): Warning | undefined {
  for (let part = 0; part <= MOST_PARTS; part++) {
    const [a, b] = [left, right].map((side) => side.reduce((all, seen) => all | seen[part], 0));
    if (a === 0 || b === 0 || (a & b) !== 0) continue;
    const what = part === 0 ? 'The keys are' : `Part ${part} of the keys is`;
    const message =
      `${what} ${describe(a)} on the left and ${describe(b)} on the right, so nothing matches. ` +
      "Convert one side, with readCsv's option 'types' or with a function as 'leftOn' or 'rightOn'";
    return { code: 'SPILLWAY_KEY_TYPES_DIFFER', message };
  }
  return undefined;
}

function describe(seen: number): string {
  return NAMES.filter((_, bit) => seen & (1 << bit)).join(' or ');
}
