// Turns a header into the fields of records.
import { type Message, msg, optionValue, phrase } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import type { Column, Dialect } from './dialect.js';
import { commentRemedy, faultError } from './faults.js';
import type { CsvSettings } from './options.js';

const MOST_NAMES_LISTED = 50;
const SIGNS = String.raw`[^\p{L}\p{N}\s"'()_.+-]{1,8}`;

type Top = Pick<Dialect, 'delimiter' | 'topComment'>;

/** A name without regard to letter case, to no-break spaces, or to how its accents are stored. */
export function looseName(name: string): string {
  return name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\u00a0\u202f]/g, ' ');
}

/** Names an empty header cell after its position, and numbers repeats, so that every column has a field of its own. */
export function distinctNames(header: readonly string[]): string[] {
  const written = new Set(header);
  const used = new Set<string>();
  const lastNumber = new Map<string, number>();
  return header.map((given, index) => {
    const base = given || `column${index + 1}`;
    let name = base;
    while (used.has(name) || (name !== given && written.has(name))) {
      const number = (lastNumber.get(base) ?? 1) + 1;
      lastNumber.set(base, number);
      name = `${base}_${number}`;
    }
    used.add(name);
    return name;
  });
}

/** Gives each of `names` the spelling in `wanted` that differs from it, and from no other, only in letter case. */
export function respell(names: readonly string[], wanted: readonly string[]): string[] {
  const exact = new Set(names);
  const taken = new Set(wanted);
  const free = new Map<string, number[]>();
  for (const [index, name] of names.entries()) {
    if (!taken.has(name)) free.set(looseName(name), [...(free.get(looseName(name)) ?? []).slice(0, 1), index]);
  }
  const spelled = names.slice();
  for (const name of wanted) {
    const matches = exact.has(name) ? undefined : free.get(looseName(name));
    if (matches?.length !== 1) continue;
    spelled[matches[0]] = name;
    free.delete(looseName(name));
  }
  return spelled;
}

/** One column a field, in the row's order. The fields from `firstSpare` on stand for trailing delimiters. */
export function typedColumns(
  fields: string[],
  firstSpare: number,
  settings: CsvSettings,
  line: number,
  top: Top,
): Column[] {
  const real = fields.slice(0, firstSpare);
  const types = new Map(settings.types);
  const unknown = [...types.keys()].find((field) => !real.includes(field));
  if (unknown !== undefined) {
    const message = msg`${phrase('source of types', "Option 'types'")} names ${preview(unknown)}, which is not a column. The columns are ${listNames(real)}${headerRemedy(real, unknown, top)}`;
    throw faultError({ code: 'SPILLWAY_UNKNOWN_FIELD', message, line });
  }
  return fields.map((field, cell) => {
    const type = types.get(field) ?? 'string';
    const decimal = type === 'number' ? settings.decimal : undefined;
    const dateOrder = type === 'date' ? settings.dateOrder : undefined;
    return { field, cell, type, spare: cell >= firstSpare, decimal, dateOrder };
  });
}

/** Puts the columns that an earlier file had in its order, and any others after them. */
export function inOrderOf(earlier: readonly string[], columns: Column[]): Column[] {
  const ranks = new Map(earlier.map((field, rank) => [field, rank]));
  const rankOf = (column: Column) => ranks.get(column.field) ?? earlier.length;
  return columns.toSorted((a, b) => rankOf(a) - rankOf(b));
}

/** What may be wrong with a header that lacks `wanted`. It starts with a full stop. */
export function headerRemedy(names: readonly string[], wanted: string, top?: Top): Message {
  const [first] = names;
  // As in #CHROM, the mark is then part of the name.
  const isHeader = looseName(first) === looseName(`#${wanted}`);
  if (top?.topComment && !isHeader) return msg`. ${commentRemedy(top.topComment, 'that line')}`;
  if (/^'.*'$/.test(first)) return msg`. If cells are in single quotes, set ${optionValue('quote', `"'"`)}`;
  const delimiter = top && !isHeader && otherDelimiter(names, top.delimiter);
  return delimiter
    ? msg`. If ${preview(delimiter)} divides the cells, set ${optionValue('delimiter', `'${delimiter}'`)}`
    : '';
}

/** The signs inside a lone name, or those that cling to both sides of the delimiter, as in `a~|~b`. */
function otherDelimiter([first, second]: readonly string[], delimiter: string): string | undefined {
  if (second === undefined) return new RegExp(SIGNS, 'u').exec(first)?.[0];
  const [before, after] = [new RegExp(`${SIGNS}$`, 'u').exec(first), new RegExp(`^${SIGNS}`, 'u').exec(second)];
  return before && after ? before[0] + delimiter + after[0] : undefined;
}

export function listNames(names: readonly string[]): string {
  const more = names.length - MOST_NAMES_LISTED;
  return names.slice(0, MOST_NAMES_LISTED).map(preview).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
