import type { Command } from 'commander';
import { copyRecords } from './copy.js';
import { addDataFlags, type DataFlags } from './data-flags.js';

const EXAMPLES = `
Examples:
  spillway convert orders.csv --output orders.jsonl
  spillway convert 'logs/*.jsonl.gz' --columns time,user.id --to csv
  spillway convert orders.csv --where 'row.amount > 100' --to table`;

export function defineConvert(program: Command): void {
  addDataFlags(program.command('convert').description('change the format, filter records and choose columns'))
    .addHelpText('after', EXAMPLES)
    .action((paths: string[], flags: DataFlags) => copyRecords(paths, { keys: [] }, flags));
}
