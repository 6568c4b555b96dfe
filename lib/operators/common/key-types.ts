// Keys of different types never match, so a join of a CSV file's '7' with a JSON 7 gives nothing. Each side notes the
// types of its keys on its runs, where they meet before the merge whatever thread saw them.
import { types } from 'node:util';
import type { Warning } from '../../base/errors.js';
import type { Run } from '../../shuffle/run.js';
import { DATE_CELL, FALSE_CELL, NUMBER_CELL, TEXT_CELL, TRUE_CELL } from '../../wasm/codes.js';

/** A set of types is a number, with a bit for each of these. */
const NAMES = ['text', 'numbers', 'booleans', 'dates', 'lists', 'bytes', 'objects'];
const [TEXTS, NUMBERS, BOOLEANS, DATES, LISTS, BYTES, OBJECTS] = NAMES.map((_, bit) => 1 << bit);
const MOST_PARTS = 32;

/** The types of the whole keys, and then those of each part of the keys that are lists. Null has none. */
export type KeyTypes = number[];

export interface JoinRun extends Run {
  keyTypes?: KeyTypes;
}

/** A null key, or a list with a null in it. */
export function matchesNothing(key: unknown): boolean {
  return key === null || (Array.isArray(key) && key.some((part) => part === null || part === undefined));
}

export function noteKey(seen: KeyTypes, key: unknown): void {
  seen[0] |= typeOf(key);
  if (!Array.isArray(key)) return;
  for (let part = 0; part < key.length && part < MOST_PARTS; part++) seen[part + 1] |= typeOf(key[part]);
}

const TYPES_OF_CELLS = new Uint8Array(TEXT_CELL + 1);
TYPES_OF_CELLS[FALSE_CELL] = TYPES_OF_CELLS[TRUE_CELL] = BOOLEANS;
TYPES_OF_CELLS[NUMBER_CELL] = NUMBERS;
TYPES_OF_CELLS[DATE_CELL] = DATES;
TYPES_OF_CELLS[TEXT_CELL] = TEXTS;

/** The columns are the parts of the keys of a batch's rows. `kinds` start at the first of those. */
export function noteCells(seen: KeyTypes, columns: number[], isList: boolean, kinds: Uint8Array, count: number): void {
  if (isList && count > 0) seen[0] |= LISTS;
  columns.slice(0, MOST_PARTS).forEach((column, part) => {
    let found = 0;
    for (let cell = column; cell < column + count; cell++) found |= TYPES_OF_CELLS[kinds[cell]];
    seen[isList ? part + 1 : 0] |= found;
  });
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
