// What `sort`, `distinct` and `convert` share. Records stay text from end to end, so that they come out as they were.
// Only their keys are converted.
import type { CsvExtras } from '../lib/formats/csv/options.js';
import type { Stats } from '../lib/scheduler/reports.js';
import { formatterFor, isTable } from '../streams/format-names.js';
import { map } from '../streams/index.js';
import { Conversions } from './conversions.js';
import { csvOutputOptions, type DataFlags } from './data-flags.js';
import { execute } from './execute.js';
import { type Field, isConverted } from './fields.js';
import { Input, LINE_FIELD } from './input.js';
import { outputTo } from './output.js';
import { csvTypesFor } from './parquet.js';
import { requireField, type Table } from './table.js';
import { whereStages } from './where.js';
import {
  hasColumns,
  namedAsTheyAre,
  outputFormat,
  reshapesJson,
  writeRecords,
  writeRows,
  writeTyped,
} from './writing.js';

export interface Copying {
  /** A field without a name is the whole record. */
  keys: Field[];
  /** The stages between the filter and the output. */
  stages?: (keys: Field[], conversions: Conversions) => { stats: Stats }[];
  watch?: (table: Table, key: Field) => NonNullable<CsvExtras['watchers']>;
}

export async function copyRecords(paths: string[], copying: Copying, given: DataFlags): Promise<void> {
  const columns = given.columns?.map((name) => ({ name, given: name }));
  const mentioned = [...copying.keys, ...(columns ?? [])];
  const input = await Input.find(paths, mentioned, given);
  const flags = { ...given, columns: columns && (await input.splitLists(columns, false)).map(({ name }) => name) };
  const keyed = { ...copying, keys: await input.splitLists(copying.keys) };
  if (!copying.stages) input.warnOfLines(outputFormat(input.format, flags));
  await execute(await (isTable(input.format) ? copyRows : copyValues)(input, keyed, flags), flags);
}

function middleOf(keys: Field[], conversions: Conversions, copying: Copying) {
  const streams = copying.stages?.(keys, conversions) ?? [];
  return { streams, check: () => conversions.check(() => streams[0].stats.recordsIn) };
}

async function copyRows(input: Input, copying: Copying, flags: DataFlags): Promise<unknown[]> {
  const others = [...(flags.columns ?? []), ...(flags.where?.fields ?? [])];
  const tables = await input.peekAll([...copying.keys.map(({ name }) => name), ...others]);
  const first = tables.at(0);
  const columns = await input.columnsOf(tables);
  const keys = copying.keys.flatMap((key) => {
    if (!first) return key;
    const names = key.name === '' ? [...columns.keys()] : [requireField(first, key.name, [...columns.keys()])];
    return names.map((name) => ({ ...key, name, type: isConverted(key) ? key.type : undefined }));
  });
  const conversions = new Conversions(keys, flags, first?.dialect.delimiter);
  const watchers = [
    conversions.learnFrom(tables),
    ...copying.keys.flatMap((key) => (first && copying.watch?.(first, key)) ?? []),
  ];
  const middle = middleOf(keys, conversions, copying);
  const schema = Object.fromEntries([...columns.keys()].map((name) => [name, 'string' as const]));
  const named = copying.keys.some(({ name }) => name === '') ? [] : keys.map(({ name }) => name);
  return [
    ...input.rows(
      tables,
      named,
      others,
      { watchers: keys.some(isConverted) || watchers.length > 1 ? watchers : [] },
      csvTypesFor(flags, [...columns.keys()]),
    ),
    ...whereStages(flags, { fields: first && [...columns.keys()] }),
    ...middle.streams,
    ...(await writeRows(input.format, { columns, model: first, hasHeader: flags.header, schema }, flags, middle)),
  ];
}

async function copyValues(input: Input, copying: Copying, flags: DataFlags): Promise<unknown[]> {
  const areLines = input.format === 'lines';
  const keys = copying.keys.map((key) =>
    areLines ? { ...key, name: '', type: isConverted(key) ? key.type : undefined } : key,
  );
  const format = outputFormat(input.format, flags);
  const middle = middleOf(keys, new Conversions(keys, flags), copying);
  let writing: unknown[];
  if (input.format === 'parquet') {
    writing = await writeTyped(input, flags, middle);
  } else if (!areLines) {
    writing = await writeRecords(format, () => input.findFields(), flags, middle);
  } else if (format === 'table' || format === 'parquet' || hasColumns(format)) {
    const rows = { columns: namedAsTheyAre([LINE_FIELD]), hasHeader: true };
    writing = [map((line: string) => ({ line })), ...(await writeRows('lines', rows, flags, middle))];
  } else {
    writing = [formatterFor(format, csvOutputOptions(format, flags)), outputTo(flags.output, middle)];
  }
  return [
    ...input.records(reshapesJson(format, flags)),
    ...whereStages(flags, { areLines, fields: input.format === 'parquet' ? await input.requireFields() : undefined }),
    ...middle.streams,
    ...writing,
  ];
}
