#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { partsOf } from '../lib/base/message.js';
import { defineAggregate } from './aggregate.js';
import { exitOnOutputError, exitWith, say, sayWarning, USAGE_STATUS } from './messages.js';
import { defineRun } from './run.js';
import { defineSort } from './sort.js';

const EXAMPLES = `
Examples:
  spillway sort orders.csv --by amount:number:desc --limit 10
  spillway aggregate orders.csv --by product --sum amount --count
  spillway run job.mjs --input 'logs/*.gz' --output out.jsonl

Data goes to standard output, and everything else to standard error.`;

async function main(): Promise<void> {
  const { version } = createRequire(import.meta.url)('spillway/package.json') as { version: string };
  const program = new Command('spillway')
    .description('Sort, total and transform files of any size, on all cores and in bounded memory.')
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', "print a command's help")
    .addHelpText('after', EXAMPLES)
    .configureOutput({ outputError: (text) => say(text.replace(/^error: /, '')) })
    .exitOverride();
  for (const define of [defineSort, defineAggregate, defineRun]) define(program);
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
