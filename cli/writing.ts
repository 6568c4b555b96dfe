// The end of a data command: the chosen columns, in the chosen format.
import { CsvFormatter } from '../lib/formats/csv/formatter.js';
import type { ParquetSchema } from '../lib/formats/parquet/schema.js';
import { type FormatName, formatOfPath, formatterFor, isTable } from '../streams/format-names.js';
import { aligned } from './aligned.js';
import { csvOutputOptions, type DataFlags, type OutputFormat } from './data-flags.js';
import type { Input } from './input.js';
import { sayWarning, UsageError } from './messages.js';
import { isStandardOutput, type OutputHooks, outputTo } from './output.js';
import { parquetFormatter } from './parquet.js';
import { byPaths, byText, chooseFields } from './reshape.js';
import { requireColumns, type Table } from './table.js';

/** Flat records whose fields are known. */
export interface Rows {
  /** Each field, and its name in a header. */
  columns: Map<string, string>;
  /** The file whose delimiter and line ends stay, unless the flags name another format. */
  model?: Table;
  hasHeader: boolean;
  /** The columns' types, for Parquet. */
  schema?: ParquetSchema;
}

export function outputFormat(from: FormatName, flags: DataFlags): OutputFormat {
  return (
    flags.to ?? formatOfPath(flags.output) ?? (from === 'parquet' && isStandardOutput(flags.output) ? 'jsonl' : from)
  );
}

export function hasColumns(format: OutputFormat): boolean {
  return format === 'table' || isTable(format);
}

export function namedAsTheyAre(fields: readonly string[]): Rows['columns'] {
  return new Map(fields.map((field) => [field, field]));
}

export function formatterOf(format: FormatName, flags: DataFlags, columns?: string[]): unknown {
  const csv = csvOutputOptions(format, flags);
  return format === 'parquet' ? parquetFormatter(flags) : formatterFor(format, { ...csv, columns });
}

/** For the rows of Parquet files, whose values are not all JSON. A name with dots may reach into a struct. */
export async function writeTyped(input: Input, flags: DataFlags, hooks: OutputHooks): Promise<unknown[]> {
  const { columns, schema, beyondJson } = await input.describe();
  const paths = (flags.columns ?? columns).map((name): [string, string[]] => {
    if (!columns.includes(name) && columns.includes(name.split('.')[0])) return [name, name.split('.')];
    const found = requireColumns(columns, [name]);
    return [found[0], found];
  });
  const rows = { columns: namedAsTheyAre(paths.map(([name]) => name)), hasHeader: true, schema };
  return [
    ...(flags.columns ? [byPaths(paths)] : []),
    ...(paths.some(([, [head]]) => beyondJson.has(head)) ? asJsonFor(outputFormat('parquet', flags)) : []),
    ...(await writeRows('parquet', rows, { ...flags, columns: undefined }, hooks)),
  ];
}

/** For records that hold Maps or Buffers. */
export function asJsonFor(format: OutputFormat): unknown[] {
  return format === 'parquet' ? [] : [byText('asJson')];
}

export async function writeRows(
  from: FormatName,
  rows: Rows,
  flags: DataFlags,
  hooks: OutputHooks = {},
): Promise<unknown[]> {
  const format = outputFormat(from, flags);
  if (format === 'lines') throw new UsageError('Rows cannot be written as lines. Use --to csv, tsv, jsonl or json');
  const given = csvOutputOptions(format, flags);
  const all = [...rows.columns.keys()];
  if (all.length === 0)
    return [format === 'table' ? await aligned() : formatterOf(format, flags), outputTo(flags.output, hooks)];
  const columns = flags.columns ? requireColumns(all, flags.columns, rows.model) : all;
  const headings = rows.hasHeader && columns.map((field) => rows.columns.get(field)!);
  if (format === 'table') return [await aligned(columns, headings), outputTo(flags.output, hooks)];
  if (!isTable(format)) {
    const choosing = flags.columns ? [byPaths(columns.map((field) => [field, [field]]))] : [];
    const formatter = format === 'parquet' ? parquetFormatter(flags, columns, rows.schema) : formatterFor(format);
    return [...choosing, formatter, outputTo(flags.output, hooks)];
  }

  const model = flags.to === undefined && format === from ? rows.model : undefined;
  const fileModel = isStandardOutput(flags.output) ? undefined : model;
  const settings = {
    columns,
    delimiter: given.delimiter ?? model?.dialect.delimiter ?? (format === 'tsv' ? '\t' : ','),
    newline: fileModel?.newline ?? '\n',
    escapeFormulas: flags.escapeFormulas,
    // The writer's own header could not repeat a name or leave one empty.
    header: false,
    bom: false,
  };
  const mark = given.bom || fileModel?.hasByteOrderMark ? '\ufeff' : '';
  const header = headings ? new CsvFormatter(settings, undefined, undefined, sayWarning).header(headings) : '';
  return [formatterFor(format, settings), outputTo(flags.output, { ...hooks, opening: mark + header })];
}

/** For JSON records, which must have their text if `reshapesJson`. `findFields` gives all that they have, if it can. */
export async function writeRecords(
  format: OutputFormat,
  findFields: () => Promise<string[] | undefined>,
  flags: DataFlags,
  hooks: OutputHooks = {},
): Promise<unknown[]> {
  csvOutputOptions(format, flags);
  const choice = flags.columns && chooseFields(flags.columns);
  const streams = choice ? [choice.stage] : [];
  const columns = hasColumns(format) ? (flags.columns ?? (await findFields())) : undefined;
  if (hasColumns(format)) streams.push(byText('asCells'));
  streams.push(format === 'table' ? await aligned(columns) : formatterOf(format, flags, columns));
  return [...streams, outputTo(flags.output, { ...hooks, checkEnd: choice?.check })];
}

export function reshapesJson(format: OutputFormat, flags: DataFlags): boolean {
  return flags.columns !== undefined || hasColumns(format);
}
