import type { Command } from 'commander';
import { wholeNumber } from '../lib/base/options.js';
import type { CsvExtras } from '../lib/formats/csv/options.js';
import { formatOfPath, formatterFor, isTable } from '../streams/format-names.js';
import { map, sort } from '../streams/index.js';
import { contentOf, type Converted, warnOfTextOrder, watchAlignment } from './column-type.js';
import { Conversions } from './conversions.js';
import { addDataFlags, csvOutputOptions, type DataFlags } from './data-flags.js';
import { execute } from './execute.js';
import { type Field, isConverted, parseSortField } from './fields.js';
import { checked, digits } from './flags.js';
import { Input } from './input.js';
import { rewordWith, UsageError } from './messages.js';
import { outputTo } from './output.js';
import { requireField, type Table } from './table.js';
import { tableOutput } from './table-output.js';
import { inTermsOfFlags } from './wording.js';

interface SortFlags extends DataFlags {
  by?: Field[];
  limit?: number;
}

const EXAMPLES = `
Without a type, CSV cells and lines are compared as text, by code point.
Empty values come first, and equal keys keep their order.

Examples:
  spillway sort orders.csv --by amount:number:desc --limit 10
  spillway sort orders.csv --by country --by day:date --output orders.csv
  spillway sort 'logs/*.jsonl.gz' --by user.id --output sorted.jsonl.gz
  seq 100 | spillway sort --by line:number:desc`;

export function defineSort(program: Command): void {
  const command = program
    .command('sort')
    .description('sort records, however many there are')
    .optionsGroup('Order:')
    .option(
      '--by <field>',
      'name[:text|number|date][:asc|desc] (repeatable; default: the whole record)',
      (given, earlier: Field[] = []) => [...earlier, parseSortField(given)],
    )
    .option('--limit <count>', 'only the first records', checked(wholeNumber(0), digits));
  addDataFlags(command).addHelpText('after', EXAMPLES).action(sortFiles);
}

async function sortFiles(paths: string[], flags: SortFlags): Promise<void> {
  rewordWith(inTermsOfFlags);
  const fields = flags.by ?? [{ name: '' }];
  const input = await Input.find(paths, fields, flags);
  await execute(
    isTable(input.format) ? await sortTables(input, fields, flags) : sortRecords(input, fields, flags),
    flags,
  );
}

/** Cells stay text from end to end, so that they come out as they were. Only the keys are converted. */
async function sortTables(input: Input, given: Field[], flags: SortFlags): Promise<unknown[]> {
  if (!input.canPeekAll) throw new UsageError('CSV from a pipe can be sorted only on its own. Save it to a file first');
  const tables = await input.peek(given);
  const first = tables.at(0);
  const fields = given.flatMap((field) => {
    if (!first) return field;
    const names = field.name === '' ? first.fields.slice(0, first.width) : [requireField(first, field.name)];
    return names.map((name) => ({ ...field, name, type: isConverted(field) ? field.type : undefined }));
  });
  const conversions = new Conversions(fields, flags, first?.dialect.delimiter);
  conversions.learnFrom(tables);
  const untyped = given.filter(({ name, type }) => name !== '' && !type);
  const watchers = [
    conversions.watchRows,
    ...untyped.flatMap(({ name }) => (first ? checkTextOrder(first, name) : [])),
  ];
  // Naming the keys makes a later file that lacks one an error.
  const types = Object.fromEntries(first ? fields.map(({ name }) => [name, 'string' as const]) : []);
  const sorting = sorter(fields, conversions, flags);
  const check = () => conversions.check(sorting.stats.recordsIn);
  return [...input.streams(types, first, { watchers }), sorting, ...tableOutput(input.format, tables, flags, check)];
}

/** Warns now, or gives what will if later rows call for it. */
function checkTextOrder(table: Table, name: string): NonNullable<CsvExtras['watchers']> {
  const field = requireField(table, name);
  const content = contentOf(table, field, []);
  const warn = (type: Converted) => warnOfTextOrder(name, type, 'sorted');
  if (content.type === 'number' || content.type === 'date') warn(content.type);
  return content.type === 'aligned' ? [watchAlignment(field, content.model, warn)] : [];
}

function sortRecords(input: Input, given: Field[], flags: SortFlags): unknown[] {
  const areLines = input.format === 'lines';
  const fields = given.map((field) =>
    areLines ? { ...field, name: '', type: isConverted(field) ? field.type : undefined } : field,
  );
  const conversions = new Conversions(fields, flags);
  const format = flags.to ?? formatOfPath(flags.output) ?? input.format;
  const sorting = sorter(fields, conversions, flags);
  return [
    ...input.streams(),
    sorting,
    ...(areLines && isTable(format) ? [map((line: string) => ({ line }))] : []),
    formatterFor(format, csvOutputOptions(format, flags)),
    outputTo(flags.output, { check: () => conversions.check(sorting.stats.recordsIn) }),
  ];
}

function sorter(fields: Field[], conversions: Conversions, { limit, onError }: SortFlags) {
  const [{ name, type, order }] = fields;
  if (fields.length === 1 && name === '' && !type) return sort({ order, limit, onError });
  const keys = fields.map(({ name, type, order }, part) => ({
    by: type ? conversions.call('typedKey', part) : name || ((record: unknown) => record),
    order,
  }));
  return sort({ by: keys.length === 1 ? keys[0] : keys, context: conversions.context, limit, onError });
}
