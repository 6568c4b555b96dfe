// Makes one table of several files: their columns by name, and those of the `name=value` folders that they lie in.
import { dirname, sep } from 'node:path';
import { unescape } from 'node:querystring';
import { SpillwayError } from '../../../base/errors.js';
import type { Field } from './fields.js';
import type { Footer, RowGroup } from './footer.js';

/** This is JSON. */
export interface Table {
  columns: readonly string[];
  /** The folders' columns in which every value is a number. */
  numbers: string[];
}

/** A column that has one value all through a file. */
export interface Constant {
  kind: 'constant';
  name: string;
  value: string | number | null;
}

/** What a parser is told of its piece. This is plain data. */
export interface Slice {
  columns: (Field | Constant)[];
  group: RowGroup;
  /** Its rows, counted in the group. */
  from: number;
  to: number;
  /** The same for the slices of one group. */
  groupId: string;
}

/** As Hive and Spark, DuckDB and `splitBy` name them. */
const NULL_NAMES = ['__HIVE_DEFAULT_PARTITION__', 'NULL', '%null'];
const EMPTY_NAME = '%empty';

/** From the folders straight above the file, as far up as each has such a name. */
function folderValues(path: string): Map<string, string | null> {
  const folders = dirname(path).replaceAll(sep, '/').split('/');
  const named = folders.slice(folders.findLastIndex((folder) => folder.indexOf('=') < 1) + 1);
  return new Map(
    named.map((folder) => {
      const [name, text] = [folder.slice(0, folder.indexOf('=')), folder.slice(folder.indexOf('=') + 1)];
      return [unescape(name), NULL_NAMES.includes(text) ? null : text === EMPTY_NAME ? '' : unescape(text)];
    }),
  );
}

function isNumber(text: string): boolean {
  return /^-?[\d.]+$/.test(text) && String(Number(text)) === text && Math.abs(Number(text)) < 2 ** 53;
}

/** `stored` are the columns of all the files, and `chosen` the option `columns`. */
export function tableOf(paths: string[], stored: Iterable<string>, chosen: readonly string[] | undefined): Table {
  const areNumbers = new Map<string, boolean>();
  for (const [name, text] of paths.flatMap((path) => [...folderValues(path)])) {
    areNumbers.set(name, areNumbers.get(name) !== false && (text === null || isNumber(text)));
  }
  const all = new Set([...stored, ...areNumbers.keys()]);
  const unknown = chosen?.find((name) => !all.has(name));
  if (unknown !== undefined) {
    const message = `No file has the column '${unknown}'. The columns are ${[...all].join(', ')}`;
    throw new SpillwayError('SPILLWAY_UNKNOWN_FIELD', message);
  }
  return { columns: chosen ?? [...all], numbers: [...areNumbers.keys()].filter((name) => areNumbers.get(name)) };
}

/** Where one file has each of the table's columns. Its own come before its folders', and one that it lacks is null. */
export function columnsIn(path: string, { fields }: Pick<Footer, 'fields'>, table: Table): Slice['columns'] {
  const own = new Map(fields.map((field) => [field.name, field]));
  const folders = folderValues(path);
  return table.columns.map((name) => {
    const text = folders.get(name) ?? null;
    const value = text !== null && table.numbers.includes(name) ? Number(text) : text;
    return own.get(name) ?? { kind: 'constant', name, value };
  });
}
