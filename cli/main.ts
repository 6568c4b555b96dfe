#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { partsOf } from '../lib/base/message.js';
import { defineAggregate } from './aggregate.js';
import { defineConvert } from './convert.js';
import { defineDistinct } from './distinct.js';
import { defineJoin } from './join.js';
import { exitOnOutputError, exitWith, say, sayWarning, USAGE_STATUS } from './messages.js';
import { defineRun } from './run.js';
import { defineSort } from './sort.js';

const EXAMPLES = `
Examples:
  spillway sort orders.csv --by amount:number:desc --limit 10
  spillway aggregate orders.csv --by product --sum amount --count
  spillway join orders.csv --with users.csv --on user
  spillway convert orders.csv --where 'row.amount > 100' --to table
  spillway run job.mjs --input 'logs/*.gz' --output out.jsonl

Data goes to standard output, and everything else to standard error.`;

/** What to write for the flags of GNU sort. */
const SORT_FLAGS: Record<string, string | undefined> = {
  r: 'To reverse the order, write --by line:desc, or --by NAME:desc',
  n: 'To compare numbers, write --by line:number, or --by NAME:number',
  g: 'To compare numbers, write --by line:number, or --by NAME:number',
  u: 'To drop repeats, use spillway distinct',
  k: 'To sort by a column, write --by 2:number --from csv --no-header, with --delimiter for what divides the columns',
  t: 'Write --delimiter, with --from csv',
  S: 'Write --memory',
  T: 'Write --tmp-dir',
};

function withHint(message: string): string {
  const hint = SORT_FLAGS[/^unknown option '-(\w)/.exec(message)?.[1] ?? ''];
  return hint ? `${message.trim()}. ${hint}` : message;
}

async function main(): Promise<void> {
  const { version } = createRequire(import.meta.url)('spillway/package.json') as { version: string };
  const program = new Command('spillway')
    .description('Sort, total and transform files of any size, on all cores and in bounded memory.')
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', "print a command's help")
    .addHelpText('after', EXAMPLES)
    .configureOutput({ outputError: (text) => say(withHint(text.replace(/^error: /, ''))) })
    .exitOverride();
  for (const define of [defineSort, defineAggregate, defineDistinct, defineJoin, defineConvert, defineRun])
    define(program);
  await program.parseAsync();
}

let settled = false;
process
  .removeAllListeners('warning')
  .on('warning', (warning: NodeJS.ErrnoException) => sayWarning(warning.code, partsOf(warning)));
process.on('uncaughtException', exitWith);
process.on('beforeExit', () => {
  if (!settled) exitWith(new Error('The job stopped before its end: it waits for something that can never happen'));
});
process.stdout.on('error', exitOnOutputError);
// A message that cannot be delivered must not fail the job.
process.stderr.on('error', () => {});
main()
  .catch((error: unknown) => {
    if (!(error instanceof CommanderError)) exitWith(error);
    else if (error.exitCode !== 0) process.exitCode = USAGE_STATUS;
  })
  .finally(() => (settled = true));
