import { types } from 'node:util';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { text } from '../lib/base/options.js';
import { formatOfPath, formatterFor } from '../streams/format-names.js';
import { execute, summarize } from './execute.js';
import { addCommonFlags, checked, type CommonFlags, formatFlag, repeated } from './flags.js';
import { findJobFile, lendPackageTo, loadJob, otherCommandFor } from './job-file.js';
import { withJobFrames } from './job-frames.js';
import { UsageError } from './messages.js';
import { isStandardOutput, outputTo, STANDARD_INPUT, STANDARD_OUTPUT } from './output.js';
import { checkParquetOutput } from './parquet.js';

interface RunFlags extends CommonFlags {
  input?: string[];
  arg?: Record<string, string>;
  engine: 'local' | 'spark';
  master?: string;
}

const EXAMPLES = `
A job file exports a function that returns the streams of a pipeline:
  import { readJsonl, filter, writeJsonl } from 'spillway';
  export default ({ input, output, args }) => [
    readJsonl(input),
    filter((event) => event.level === args.level),
    writeJsonl(output),
  ];

Examples:
  spillway run job.mjs --input 'logs/*.gz' --output out.jsonl --arg level=error
  cat app.jsonl | spillway run job.mjs --input - --arg level=warn
  spillway run job.mjs -i logs -o out --engine spark --master 'local[4]'`;

export function defineRun(program: Command): void {
  const command = program
    .command('run')
    .description('run the pipeline of a job file')
    .usage('<job> [options] [-- arguments for spark-submit]')
    .argument('<job>', 'a module whose default export returns the streams')
    .allowExcessArguments()
    .optionsGroup('Job:')
    .option('-i, --input <path>', 'a file, folder or glob; - is standard input (repeatable)', repeated)
    .option('-o, --output <path>', 'where the job writes (default: standard output)', checked(text))
    .option('--arg <name=value>', "a string in the job's args (repeatable)", addArgument)
    .addOption(formatFlag('--to <format>', 'for a job that ends in records (default: by extension, or jsonl)'))
    .addOption(new Option('--engine <name>', 'where the job runs').choices(['local', 'spark']).default('local'))
    .option('--master <url>', "Spark's master");
  addCommonFlags(command)
    .addHelpText('after', EXAMPLES)
    .action((job: string, flags: RunFlags) => run(job, command.args.slice(1), flags));
}

function addArgument(given: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = given.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('It must be name=value.');
  return { ...earlier, [given.slice(0, at)]: given.slice(at + 1) };
}

async function run(job: string, rest: string[], flags: RunFlags): Promise<void> {
  const dashes = process.argv.indexOf('--');
  if (rest.length > (dashes < 0 ? 0 : process.argv.length - dashes - 1)) {
    throw new UsageError(`Unexpected argument '${rest[0]}'. Give each input its own --input, and put a glob in quotes`);
  }
  const jobFile = findJobFile(job);
  const otherCommand = otherCommandFor(jobFile);
  if (otherCommand) return handOver(otherCommand);
  if (flags.engine === 'spark') return runOnCluster(jobFile, rest, flags);
  if (flags.master !== undefined || rest.length > 0) {
    throw new UsageError('--master and arguments after -- need --engine spark');
  }
  lendPackageTo(jobFile);
  const streams = await loadJob(jobFile, {
    input: oneOrList(flags.input?.map((path) => (path === '-' ? STANDARD_INPUT : path))),
    output: isStandardOutput(flags.output) ? STANDARD_OUTPUT : flags.output,
    args: flags.arg ?? {},
  });
  await execute([...streams, ...endingFor(streams, flags)], flags).catch((error: unknown) => {
    throw withJobFrames(error, jobFile, streams);
  });
}

function oneOrList(paths: string[] | undefined): string | string[] | undefined {
  return paths?.length === 1 ? paths[0] : paths;
}

/** The other command starts as it is imported, and reads the same arguments. */
async function handOver(command: string): Promise<void> {
  process.removeAllListeners('uncaughtException');
  process.stdout.removeAllListeners('error');
  await import(command);
}

/** What a job that ends in a readable still needs. */
function endingFor(streams: unknown[], { output, to }: RunFlags): unknown[] {
  const last = streams.at(-1) as { readable?: unknown; readableObjectMode?: boolean };
  const isPrinter = last === process.stdout || last === process.stderr;
  const gives = streams.length === 1 || types.isGeneratorFunction(last) || (Boolean(last.readable) && !isPrinter);
  if (gives && last.readableObjectMode !== false) {
    const format = to ?? formatOfPath(output) ?? 'jsonl';
    if (format === 'parquet') checkParquetOutput(output);
    return [formatterFor(format), outputTo(output)];
  }
  if (to) throw new UsageError('--to is for a job that ends in records, and this one formats its own output');
  return gives ? [outputTo(output)] : [];
}

async function runOnCluster(jobFile: string, sparkArguments: string[], flags: RunFlags): Promise<void> {
  const { output, master, workers, memory, explain } = flags;
  for (const [flag, value] of Object.entries({ to: flags.to, 'tmp-dir': flags.tmpDir, 'max-disk': flags.maxDisk })) {
    if (value !== undefined) throw new UsageError(`--${flag} is for --engine local`);
  }
  lendPackageTo(jobFile);
  const { runOnSpark } = await import('../cluster/spark.js');
  const totals = await runOnSpark({
    ...{ jobFile, output, master, sparkArguments, memory, explain },
    input: oneOrList(flags.input),
    args: flags.arg ?? {},
    workers: typeof workers === 'number' ? workers : undefined,
  });
  if (!flags.quiet) summarize(totals);
}
