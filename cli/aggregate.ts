import type { Command } from 'commander';
import { setField } from '../lib/codec/field.js';
import { looseName } from '../lib/formats/csv/columns.js';
import type { CsvType } from '../lib/formats/csv/options.js';
import { agg, aggregate, map } from '../streams/index.js';
import { addDataFlags, csvOutputOptions, type DataFlags, typedFieldsOf, typedFunction } from './data-flags.js';
import { execute } from './execute.js';
import { type Field, isConverted, parseField } from './fields.js';
import { formatOfPath, isTable } from './formats.js';
import { Input } from './input.js';
import { rewordWith, UsageError } from './messages.js';
import { formatterFor, outputTo } from './output.js';
import { evidentType, requireField } from './table.js';
import { inTermsOfFlags } from './wording.js';

const AGGREGATES = {
  sum: [agg.sum, 'the total'],
  mean: [agg.mean, 'the average'],
  min: [agg.min, 'the least value'],
  max: [agg.max, 'the greatest value'],
  first: [agg.first, 'the first value'],
  last: [agg.last, 'the last value'],
  'count-distinct': [agg.countDistinct, 'how many different values'],
} as const;

type Kind = keyof typeof AGGREGATES;

/** A column of the output. Only `count` has no field. */
interface Result {
  name: string;
  kind: Kind | 'key' | 'count';
  field?: Field;
}

const EXAMPLES = `
The output has the keys, then the aggregates in the order of their flags, named
count, sum_amount and so on. A field may have a type, as in day:date.

Examples:
  spillway aggregate orders.csv --by product --sum amount --count
  spillway aggregate 'logs/*.jsonl.gz' --by status --mean ms --to csv
  spillway aggregate words.txt --by line --count |
    spillway sort --from csv --by count:number:desc --limit 10`;

export function defineAggregate(program: Command): void {
  const keys: Result[] = [];
  const results: Result[] = [];
  const command = program
    .command('aggregate')
    .description('count, sum and average records, for each key')
    .optionsGroup('Keys and aggregates (repeatable):')
    .option('--by <field>', 'a key (default: one row for the whole input)', (given) => {
      const field = parseField(given);
      keys.push({ name: field.name, kind: 'key', field });
    })
    .option('--count', 'how many records')
    .on('option:count', () => results.push({ name: 'count', kind: 'count' }));
  for (const kind of Object.keys(AGGREGATES) as Kind[]) {
    command.option(`--${kind} <field>`, AGGREGATES[kind][1], (given) => {
      const field = parseField(given);
      results.push({ name: `${kind.replace('-', '_')}_${field.name}`, kind, field });
    });
  }
  addDataFlags(command)
    .addHelpText('after', EXAMPLES)
    .action((paths: string[], flags: DataFlags) => aggregateFiles(paths, keys, results, flags));
}

async function aggregateFiles(paths: string[], keys: Result[], results: Result[], flags: DataFlags): Promise<void> {
  rewordWith(inTermsOfFlags);
  if (results.length === 0) throw new UsageError('Give at least one aggregate, such as --count or --sum amount');
  const all = [...keys, ...results];
  const input = await Input.find(paths, fieldsOf(all), flags);
  const format = flags.to ?? formatOfPath(flags.output) ?? (input.format === 'lines' ? 'csv' : input.format);
  if (format === 'lines') throw new UsageError('Rows cannot be written as lines. Use --to csv, tsv, jsonl or json');
  const csv = csvOutputOptions(format, flags);

  const reading = isTable(input.format) ? await readTables(input, all, flags) : readRecords(input, all, flags);
  const by = fieldsOf(keys).map(({ name }) => name);
  const aggregators = {};
  for (const { name, kind, field } of results) {
    setField(aggregators, name, field ? aggregatorOf(kind as Kind, field) : agg.count());
  }
  const fields = [...by, ...results.map(({ name }) => name)];
  requireDistinct(fields);
  const totals = aggregate(aggregators, { by: by.length > 1 ? by : by.at(0), onError: flags.onError });
  await execute([...reading, totals, formatterFor(format, { ...csv, columns: fields }), outputTo(flags.output)], flags);
}

function aggregatorOf(kind: Kind, { name }: Field): unknown {
  const make: (field: string) => unknown = AGGREGATES[kind][0];
  return make(name);
}

function requireDistinct(columns: string[]): void {
  const twice = columns.find((name, at) => columns.indexOf(name) !== at);
  if (twice !== undefined) throw new UsageError(`The output would have two columns named '${twice}'`);
}

function fieldsOf(results: Result[]): Field[] {
  return results.flatMap(({ field }) => field ?? []);
}

function needsNumbers({ kind }: Result): boolean {
  return kind === 'sum' || kind === 'mean';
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
async function readTables(input: Input, results: Result[], flags: DataFlags): Promise<unknown[]> {
  const table = (await input.peek(fieldsOf(results), 1)).at(0);
  if (!table && !flags.header && !input.canPeekAll)
    throw new UsageError('With --no-header, a pipe must be read on its own');
  const spellings = new Map<string, string>();
  for (const field of table ? fieldsOf(results) : []) {
    const real = requireField(table!, field.name);
    // The reader gives a column the spelling that it is asked for, so keys are headed as the command names them.
    if (!spellings.has(real)) spellings.set(real, looseName(real) === looseName(field.name) ? field.name : real);
    field.name = spellings.get(real)!;
  }
  for (const result of results) if (needsNumbers(result)) result.field!.type ??= 'number';
  const types = new Map<string, CsvType>(fieldsOf(results).map(({ name }) => [name, 'string']));
  for (const [real, name] of spellings) {
    const uses = results.filter(({ field }) => field?.name === name).map(({ kind }) => kind);
    // As text, 9,5 would be greater than 10,5.
    if (uses.includes('min') || uses.includes('max'))
      types.set(name, evidentType(table!, real, flags.nulls ?? []) ?? 'string');
  }
  for (const field of typesOf(results)) types.set(field.name, isConverted(field) ? (field.type as CsvType) : 'string');
  return input.streams(Object.fromEntries(types), table);
}

/** JSON has numbers of its own, so only the fields that ask for it are converted. */
function readRecords(input: Input, results: Result[], flags: DataFlags): unknown[] {
  const streams = input.streams();
  if (input.format === 'lines') streams.push(map((line: string) => ({ line })));
  if (input.format === 'lines' || flags.decimal || flags.nulls) {
    for (const result of results) if (needsNumbers(result)) result.field!.type ??= 'number';
  }
  const typed = typesOf(results);
  if (typed.length === 0) return streams;
  return [
    ...streams,
    map(typedFunction('withTypes'), { context: typedFieldsOf(typed, flags), onError: flags.onError }),
  ];
}
