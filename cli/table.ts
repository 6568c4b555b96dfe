// Looks at the top of CSV files before a job is built, because its output must have their columns and delimiter, and
// its keys their way of writing numbers and dates.
import { render } from '../lib/base/message.js';
import { preview } from '../lib/base/preview.js';
import { distinctNames, headerRemedy, listNames, looseName, respell } from '../lib/formats/csv/columns.js';
import type { Dialect } from '../lib/formats/csv/dialect.js';
import { HeadReader } from '../lib/formats/csv/head-reader.js';
import { csvReading, type CsvSettings, type ReadCsvOptions } from '../lib/formats/csv/options.js';
import { CR, LF } from '../lib/formats/csv/row-scanner.js';
import { textRulesOf } from '../lib/formats/cut-source.js';
import { TextReader } from '../lib/io/input/decode.js';
import type { Source } from '../lib/io/input/source.js';
import { ValidUtf8 } from '../lib/io/input/valid-utf8.js';
import { suffixHint } from './fields.js';
import { UsageError } from './messages.js';
import { inTermsOfFlags } from './wording.js';

const SAMPLE_BYTES = 256 * 1024;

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
  const reader = new TextReader(source, textRulesOf(format), file ?? 'the input', () => {});
  const rest: Buffer[] = [];
  let hasByteOrderMark = false;
  let isWhole = false;
  try {
    const text = await reader.open();
    hasByteOrderMark = (text.storedFrom ?? 0) > 0;
    let length = 0;
    for await (const chunk of new ValidUtf8(text, source, format, () => {})) {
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
export function findField(fields: readonly string[], name: string): string | undefined {
  if (fields.includes(name)) return name;
  const similar = fields.filter((field) => looseName(field) === looseName(name.trim()));
  return similar.length === 1 ? similar[0] : /^[1-9]\d*$/.test(name) ? fields.at(Number(name) - 1) : undefined;
}

/** The field of a cell that only a ragged row could have, by its number or the name that it gets. */
export function extraField({ dialect, fields, width }: Table, name: string): string | undefined {
  const number = Number(/^(?:column)?([1-9]\d*)$/.exec(name)?.[1]);
  return dialect.ragged && number > width && !fields.includes(name) ? `column${number}` : undefined;
}

/** The extra cells of ragged rows are among `all`. */
export function requireField(table: Table, name: string, all: string[] = []): string {
  const fields = table.dialect.ragged && all.length > 0 ? all : table.fields.slice(0, table.width);
  const field = findField(fields, name);
  if (field !== undefined) return field;
  let hint = suffixHint(name) || render(headerRemedy(fields, name, table.dialect), inTermsOfFlags);
  if (fields.length === 1 && !suffixHint(name)) hint = `. If that is wrong, check --delimiter and --skip-lines${hint}`;
  throw noColumn(name, fields, hint);
}

/** For `--columns`, where a name may be a list. */
export function splitColumns(fields: readonly string[], names: string[]): string[] {
  return names.flatMap((name) => (findField(fields, name) === undefined ? name.split(',') : name));
}

export function requireColumns(fields: readonly string[], names: string[], table?: Table): string[] {
  const columns = splitColumns(fields, names).map((name) => {
    const field = findField(fields, name);
    if (field === undefined)
      throw noColumn(name, fields, render(headerRemedy(fields, name, table?.dialect), inTermsOfFlags));
    return field;
  });
  return [...new Set(columns)];
}

function noColumn(name: string, fields: readonly string[], hint: string): UsageError {
  return new UsageError(`There is no column ${preview(name)}. The columns are ${listNames(fields)}${hint}`);
}
