import { setEnvironmentData } from 'node:worker_threads';
import type { Command } from 'commander';
import { SpillwayError } from '../lib/errors.js';
import { wholeNumber } from '../lib/options.js';
import { preview } from '../lib/preview.js';
import { map, sort } from '../streams/index.js';
import { addDataFlags, csvOutputOptions, type DataFlags, typedFieldsOf, typedFunction } from './data-flags.js';
import { execute } from './execute.js';
import { type Field, isConverted, parseSortField } from './fields.js';
import { checked, digits } from './flags.js';
import { formatOfPath, isTable } from './formats.js';
import { Input } from './input.js';
import { rewordWith, say, UsageError } from './messages.js';
import { formatterFor, outputTo } from './output.js';
import { tableOutput } from './table-output.js';
import { evidentType, learnConventions, requireField, type Table } from './table.js';
import type { TypedFields } from './typed-fields.js';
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
    if (field.name !== '' && !field.type) warnOfTextOrder(first, field.name);
    const names = field.name === '' ? first.fields.slice(0, first.width) : [requireField(first, field.name)];
    return names.map((name) => ({ ...field, name, type: isConverted(field) ? field.type : undefined }));
  });
  const typed = typedFieldsOf(fields, flags, first?.dialect.delimiter);
  learnConventions(tables, typed.columns, typed.nulls);
  // Naming the keys makes a later file that lacks one an error.
  const types = Object.fromEntries(first ? fields.map(({ name }) => [name, 'string' as const]) : []);
  return [...input.streams(types, first), sorter(fields, typed, flags), ...tableOutput(input.format, tables, flags)];
}

function warnOfTextOrder(table: Table, name: string): void {
  const type = evidentType(table, requireField(table, name), []);
  if (type) say(`warning: Column ${preview(name)} holds ${type}s, but is sorted as text. Add :${type} or :text to it`);
}

function sortRecords(input: Input, given: Field[], flags: SortFlags): unknown[] {
  const areLines = input.format === 'lines';
  const fields = given.map((field) =>
    areLines ? { ...field, name: '', type: isConverted(field) ? field.type : undefined } : field,
  );
  const typed = typedFieldsOf(fields, flags);
  const format = flags.to ?? formatOfPath(flags.output) ?? input.format;
  const sorting = sorter(fields, typed, flags);

  const seen = new Uint8Array(new SharedArrayBuffer(fields.length));
  setEnvironmentData('spillway.seenKeys', seen);

  /** The engine notices a field that no record has only if it reads the field itself. */
  function checkFields(): string {
    const unseen = fields.find(({ type }, at) => type !== undefined && seen[at] === 0);
    if (!unseen || sorting.stats.recordsIn === 0) return '';
    throw new SpillwayError('SPILLWAY_UNKNOWN_FIELD', `No record has the field ${preview(unseen.name)}`);
  }

  return [
    ...input.streams(),
    sorting,
    ...(areLines && isTable(format) ? [map((line: string) => ({ line }))] : []),
    formatterFor(format, csvOutputOptions(format, flags)),
    outputTo(flags.output, { opening: checkFields }),
  ];
}

function sorter(fields: Field[], context: TypedFields, { limit, onError }: SortFlags) {
  const [{ name, type, order }] = fields;
  if (fields.length === 1 && name === '' && !type) return sort({ order, limit, onError });
  const keys = fields.map(({ name, type, order }, part) => ({
    by: type ? typedFunction('typedKey', part) : name || ((record: unknown) => record),
    order,
  }));
  return sort({ by: keys.length === 1 ? keys[0] : keys, context, limit, onError });
}
