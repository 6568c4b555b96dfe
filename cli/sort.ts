import type { Command } from 'commander';
import { wholeNumber } from '../lib/base/options.js';
import type { CsvExtras } from '../lib/formats/csv/options.js';
import { sort } from '../streams/index.js';
import { contentOf, type Converted, warnOfTextOrder, watchAlignment } from './column-type.js';
import type { Conversions } from './conversions.js';
import { copyRecords } from './copy.js';
import { addDataFlags, type DataFlags } from './data-flags.js';
import { type Field, parseSortField, WHOLE_RECORD } from './fields.js';
import { checked, digits } from './flags.js';
import { findField, type Table } from './table.js';

interface SortFlags extends DataFlags {
  by?: Field[];
  limit?: number;
}

const EXAMPLES = `
Without a type, CSV cells and lines are compared as text, by code point.
With :natural, f9 comes before f10. Empty values come first, and equal keys
keep their order.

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
      'name[:text|number|date|natural][:asc|desc] (repeatable; default: the whole record)',
      (given, earlier: Field[] = []) => [...earlier, parseSortField(given)],
    )
    .option('--limit <count>', 'only the first records', checked(wholeNumber(0), digits));
  addDataFlags(command).addHelpText('after', EXAMPLES).action(sortFiles);
}

function sortFiles(paths: string[], flags: SortFlags): Promise<void> {
  const stages = (keys: Field[], conversions: Conversions) => [sorter(keys, conversions, flags)];
  return copyRecords(paths, { keys: flags.by ?? [WHOLE_RECORD], stages, watch: checkTextOrder }, flags);
}

/** Warns now, or gives what will if later rows call for it. */
function checkTextOrder(table: Table, { name, type, natural }: Field): NonNullable<CsvExtras['watchers']> {
  const field = name === '' || type || natural ? undefined : findField(table.fields, name);
  if (field === undefined) return [];
  const content = contentOf(table, field, []);
  const warn = (type: Converted) => warnOfTextOrder(name, type, 'sorted');
  if (content.type === 'number' || content.type === 'date') warn(content.type);
  return content.type === 'aligned' ? [watchAlignment(field, content.model, warn)] : [];
}

export function sorter(fields: Field[], conversions: Conversions, { limit, onError }: SortFlags) {
  const [{ name, type, natural, order }] = fields;
  if (fields.length === 1 && name === '' && !type) return sort({ natural, order, limit, onError });
  const keys = fields.map(({ natural, order }, part) => ({ by: conversions.selector(part), natural, order }));
  return sort({ by: keys.length === 1 ? keys[0] : keys, context: conversions.context(), limit, onError });
}
