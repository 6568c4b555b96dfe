import type { Command } from 'commander';
import { distinct } from '../streams/index.js';
import type { Conversions } from './conversions.js';
import { copyRecords } from './copy.js';
import { addDataFlags, type DataFlags } from './data-flags.js';
import { type Field, moreKeys, refuseOrders, WHOLE_RECORD } from './fields.js';
import { sorter } from './sort.js';

interface DistinctFlags extends DataFlags {
  by?: Field[];
}

const EXAMPLES = `
The first record of each key is kept, and the keys come out ascending.

Examples:
  spillway distinct orders.csv --by id --where 'row.status !== "void"'
  spillway distinct orders.csv --columns country,city
  spillway distinct words.txt`;

export function defineDistinct(program: Command): void {
  const command = program
    .command('distinct')
    .description('keep the first record of each key')
    .optionsGroup('Key:')
    .option('--by <field>', 'name[:text|number|date|natural] (repeatable; default: all that is written)', moreKeys);
  addDataFlags(command).addHelpText('after', EXAMPLES).action(distinctFiles);
}

function distinctFiles(paths: string[], flags: DistinctFlags): Promise<void> {
  const { onError } = flags;
  const keys = flags.by ?? flags.columns?.map((name) => ({ name, given: name })) ?? [WHOLE_RECORD];
  function stages(fields: Field[], conversions: Conversions) {
    refuseOrders(fields);
    const isWhole = fields.length === 1 && fields[0].name === '' && !fields[0].type;
    const by = isWhole ? {} : { by: conversions.key(0, fields.length), context: conversions.context() };
    // Natural order takes f1 and f01 for equal, so it is no key to tell records apart.
    const ordering = fields.some(({ natural }) => natural) ? [sorter(fields, conversions, flags)] : [];
    return [distinct({ ...by, onError }), ...ordering];
  }
  return copyRecords(paths, { keys, stages }, flags);
}
