import { type Command, InvalidArgumentError } from 'commander';
import { linkOf } from '../lib/api/fusion/link.js';
import { callingStep, stageOf } from '../lib/api/stages/create.js';
import { preview } from '../lib/base/preview.js';
import { setField } from '../lib/codec/field.js';
import { looseName } from '../lib/formats/csv/columns.js';
import type { CsvExtras, CsvType } from '../lib/formats/csv/options.js';
import { isTable } from '../streams/format-names.js';
import { agg, aggregate, map, sort } from '../streams/index.js';
import { contentOf, warnOfTextOrder, watchAlignment } from './column-type.js';
import { Conversions } from './conversions.js';
import { addDataFlags, type DataFlags } from './data-flags.js';
import { execute } from './execute.js';
import { type Field, isConverted, moreKeys, parseField, refuseOrders } from './fields.js';
import { Input } from './input.js';
import { say, UsageError } from './messages.js';
import { extraField, requireField, type Table } from './table.js';
import { whereStages } from './where.js';
import { namedAsTheyAre, writeRows } from './writing.js';

const AGGREGATES = {
  sum: [agg.sum, 'the total'],
  mean: [agg.mean, 'the average'],
  median: [agg.median, 'the middle value'],
  quantile: [agg.quantile, 'the value at a fraction from 0 to 1, as in 0.99:ms'],
  stddev: [agg.stddev, 'the standard deviation of a sample'],
  variance: [agg.variance, 'the variance of a sample'],
  min: [agg.min, 'the least value'],
  max: [agg.max, 'the greatest value'],
  first: [agg.first, 'the first value'],
  last: [agg.last, 'the last value'],
  'count-distinct': [agg.countDistinct, 'how many different values'],
} as const;

type Watchers = NonNullable<CsvExtras['watchers']>;
type Kind = keyof typeof AGGREGATES;

/** A column of the output. Only `count` has no field. */
interface Result {
  name: string;
  kind: Kind | 'key' | 'count';
  field?: Field;
  fraction?: number;
}

interface AggregateFlags extends DataFlags {
  by?: Field[];
}

interface Reading {
  streams: unknown[];
  /** The fields that have a type, in the order of `conversions`. */
  typed: Field[];
  conversions: Conversions;
}

/** `min` and `max` read these by themselves, and nobody would read them otherwise. */
const PLAIN_NUMBER = /^-?\d+(?:\.(?:\d\d?|\d{4,}))?$/;

const EXAMPLES = `
The output has the keys, then the aggregates in the order of their flags, named
count, sum_amount and so on. A field may have a type, as in day:date.

Examples:
  spillway aggregate orders.csv --by product --sum amount --count
  spillway aggregate 'logs/*.jsonl.gz' --by status --quantile 0.99:ms --to table
  spillway aggregate words.txt --by line --count |
    spillway sort --by count:number:desc --limit 10`;

export function defineAggregate(program: Command): void {
  const results: Result[] = [];
  const command = program
    .command('aggregate')
    .description('count, sum and average records, for each key')
    .optionsGroup('Keys and aggregates (repeatable):')
    .option('--by <field>', 'a key (default: one row for the whole input)', moreKeys)
    .option('--count', 'how many records')
    .on('option:count', () => results.push({ name: 'count', kind: 'count' }));
  for (const kind of Object.keys(AGGREGATES) as Kind[]) {
    const flag = `--${kind} <${kind === 'quantile' ? 'q:field' : 'field'}>`;
    command.option(flag, AGGREGATES[kind][1], (given) => void results.push(parseResult(kind, given)));
  }
  addDataFlags(command)
    .addHelpText('after', EXAMPLES)
    .action((paths: string[], flags: AggregateFlags) => aggregateFiles(paths, results, flags));
}

function parseResult(kind: Kind, given: string): Result {
  if (kind !== 'quantile') {
    const field = parseField(given);
    return { name: `${kind.replace('-', '_')}_${field.name}`, kind, field };
  }
  const [, written, rest] = /^(\d*\.?\d+):(.*)$/s.exec(given) ?? [];
  const fraction = Number(written);
  if (!(fraction <= 1)) throw new InvalidArgumentError('Give a fraction from 0 to 1 and a field, as in 0.99:ms.');
  const field = parseField(rest);
  return { name: `quantile_${fraction}_${field.name}`, kind, field, fraction };
}

async function aggregateFiles(paths: string[], results: Result[], flags: AggregateFlags): Promise<void> {
  if (results.length === 0) throw new UsageError('Give at least one aggregate, such as --count or --sum amount');
  const { by = [] } = flags;
  const input = await Input.find(paths, [...by, ...fieldsOf(results)], flags);
  const keys = (await input.splitLists(by)).map((field): Result => ({ name: field.name, kind: 'key', field }));
  refuseOrders(fieldsOf(keys));
  const all = [...keys, ...results];
  const reading = isTable(input.format) ? await readTables(input, all, flags) : readRecords(input, all, flags);
  const columns = all.map(({ name, kind, field }) => (kind === 'key' ? field!.name : name));
  requireDistinct(columns);
  const totals = totalsOf(all, columns, reading, flags);
  const check = () => reading.conversions.check(() => totals[0].stats.recordsIn);
  const rows = { columns: namedAsTheyAre(columns), hasHeader: true };
  const writing = await writeRows(input.format === 'lines' ? 'csv' : input.format, rows, flags, { check });
  await execute([...reading.streams, ...totals, ...writing], flags);
}

/** `columns` has the name in the output of each of `all`. */
function totalsOf(all: Result[], columns: string[], { typed, conversions }: Reading, { onError }: DataFlags) {
  const by: string[] = [];
  const aggregators = {};
  const results = { times: [] as string[], texts: [] as string[] };
  for (const [at, result] of all.entries()) {
    const { kind, field } = result;
    const name = columns[at];
    const part = typed.findIndex((other) => other.name === field?.name);
    const type = part < 0 ? undefined : typed[part].type;
    if (type === 'date' && needsNumbers(result))
      throw new UsageError(`--${kind} needs numbers, and '${field!.name}' is a date`);
    if (type === 'date' && kind !== 'count-distinct') results.times.push(name);
    const comparesText = type === 'text' && compares(result);
    if (comparesText) results.texts.push(name);
    if (kind === 'key') by.push(name);
    else if (kind === 'count') setField(aggregators, name, agg.count());
    else if (kind === 'quantile') setField(aggregators, name, agg.quantile(result.fraction!, field!.name));
    else {
      const make = AGGREGATES[kind][0] as (selector: unknown) => unknown;
      setField(aggregators, name, make(comparesText ? conversions.call('markedText', part) : field!.name));
    }
  }
  const context = conversions.context(results);
  const totals = aggregate(aggregators, { by: by.length > 1 ? by : by.at(0), context, onError });
  const keys = by.map((name, at) => ({ by: name, natural: all[at].field!.natural }));
  const ordering = keys.some(({ natural }) => natural) ? [sort({ by: keys })] : [];
  if (results.times.length + results.texts.length === 0) return [totals, ...ordering];
  // Exact times are in order, as their spellings need not be.
  if (ordering.length > 0) return [totals, ...ordering, map(conversions.call('withResults'), { context })];
  // To the user, spelling the results is part of the same stage.
  const [step] = linkOf(totals)!.steps;
  const { operation } = callingStep('map', conversions.call('withResults'), {});
  return [stageOf([step, { ...step, operation }], {})];
}

function requireDistinct(columns: string[]): void {
  const twice = columns.find((name, at) => columns.indexOf(name) !== at);
  if (twice !== undefined) throw new UsageError(`The output would have two columns named '${twice}'`);
}

function fieldsOf(results: Result[]): Field[] {
  return results.flatMap(({ field }) => field ?? []);
}

function needsNumbers({ kind }: Result): boolean {
  return ['sum', 'mean', 'median', 'quantile', 'stddev', 'variance'].includes(kind);
}

function compares({ kind }: Result): boolean {
  return kind === 'min' || kind === 'max';
}

/** One type for each field that any flag gives one. */
function typesOf(results: Result[]): Field[] {
  const types = new Map<string, Field['type']>();
  for (const { name, type } of fieldsOf(results)) {
    const other = types.get(name);
    if (type && other && type !== other)
      throw new UsageError(`'${name}' cannot be read both as ${other} and as ${type}`);
    if (type) types.set(name, type);
  }
  return Array.from(types, ([name, type]) => ({ name, type }));
}

/** The reader converts the columns, which keeps the whole job on its fast path. */
async function readTables(input: Input, results: Result[], flags: DataFlags): Promise<Reading> {
  const table = (
    await input.peek(
      fieldsOf(results).map(({ name }) => name),
      1,
    )
  ).at(0);
  if (!table && !flags.header && !input.canPeekAll)
    throw new UsageError('With --no-header, a pipe must be read on its own');
  const spellings = new Map<string, string>();
  for (const field of table ? fieldsOf(results) : []) {
    const real = extraField(table!, field.name) ?? requireField(table!, field.name);
    // The reader gives a column the spelling that it is asked for, so keys are headed as the command names them.
    const isRespelled = !flags.where && looseName(real) === looseName(field.name);
    if (!spellings.has(real)) spellings.set(real, isRespelled ? field.name : real);
    field.name = spellings.get(real)!;
  }
  for (const result of results) if (needsNumbers(result)) result.field!.type ??= 'number';
  const watchers: Watchers = [];
  for (const [real, name] of spellings) {
    const uses = results.filter(({ field }) => field?.name === name);
    if (table!.fields.includes(real) && uses.some(compares) && !uses.some(({ field }) => field!.type))
      watchers.push(...typeByContent(table!, real, uses, flags));
  }
  const typed = typesOf(results);
  if (flags.where) return filterRows(input, results, typed, watchers, flags);
  const types = new Map<string, CsvType>(fieldsOf(results).map(({ name }) => [name, 'string']));
  for (const field of typed.filter(isConverted)) types.set(field.name, field.type as CsvType);
  const streams = input.typedRows(Object.fromEntries(types), table, { exactTimes: true, watchers });
  return { streams, typed, conversions: new Conversions(typed, flags) };
}

/** `--where` sees the cells as text, as in every command, and may keep out those that have no value. */
async function filterRows(
  input: Input,
  results: Result[],
  typed: Field[],
  watchers: Watchers,
  flags: DataFlags,
): Promise<Reading> {
  const names = fieldsOf(results).map(({ name }) => name);
  const tables = await input.peekAll(names);
  const conversions = new Conversions(typed, flags, tables.at(0)?.dialect.delimiter);
  const fields = tables.length > 0 && !flags.ragged ? tables.flatMap((table) => table.fields) : undefined;
  const streams = [
    ...input.rows(tables, names, [], { watchers: [...watchers, conversions.learnFrom(tables)] }),
    ...whereStages(flags, { fields: fields && [...new Set(fields)] }),
    ...converting(typed, conversions, flags),
  ];
  return { streams, typed, conversions };
}

function converting(typed: Field[], conversions: Conversions, { onError }: DataFlags): unknown[] {
  return typed.length > 0 ? [map(conversions.call('withTypes'), { context: conversions.context(), onError })] : [];
}

/** Gives a column of `--min` or `--max` its type, since as text 9,5 would be greater than 10,5. */
function typeByContent(table: Table, column: string, uses: Result[], flags: DataFlags): Watchers {
  const field = uses[0].field!;
  const content = contentOf(table, column, flags.nulls ?? []);
  if (content.type === 'text') return [];
  if (content.type !== 'aligned') {
    field.type = content.type === 'code' ? 'text' : content.type;
    const choices = content.type === 'code' ? ':date or :text' : ':number or :text';
    const doubt = `Column ${preview(field.name)} holds values such as ${preview(content.doubt)}, which are compared as`;
    if (content.doubt) say(`warning: ${doubt} ${field.type === 'text' ? 'text' : 'numbers'}. Add ${choices} to it`);
    return [];
  }
  // Digits are compared as numbers in any case, but a key keeps its spelling.
  if (/^\d+$/.test(content.model ?? '') && uses.every(compares)) {
    field.type = 'number';
    return [];
  }
  return [
    watchAlignment(field.name, content.model, (type, text) => {
      return !PLAIN_NUMBER.test(text) && warnOfTextOrder(field.name, type, 'compared');
    }),
  ];
}

/** JSON has numbers of its own, so only the fields that ask for it are converted. */
function readRecords(input: Input, results: Result[], flags: DataFlags): Reading {
  const streams = [...input.records(), ...whereStages(flags, { areLines: input.format === 'lines' })];
  if (input.format === 'lines') streams.push(map((line: string) => ({ line })));
  if (input.format === 'lines' || flags.decimal || flags.nulls) {
    for (const result of results) if (needsNumbers(result)) result.field!.type ??= 'number';
  }
  const typed = typesOf(results);
  const conversions = new Conversions(typed, flags);
  return { streams: [...streams, ...converting(typed, conversions, flags)], typed, conversions };
}
