// Runs a job file on Apache Spark: bundles it, asks it for its phases, and hands both to driver/driver.py.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  absolutePath,
  checkArgument,
  type ErrorCode,
  parseSize,
  type Size,
  size,
  SpillwayError,
} from '../lib/api/engine.js';
import { bundleJob } from './bundle.js';
import { clusterFailed } from './frames.js';
import { describeJob, sparkSubmit, unpackFailure } from './processes.js';
import type { JobArguments, PhaseOutline, Settlement, Totals } from './protocol.js';
import { describeSubmitter, zoneAndLocale } from './submitter.js';

export interface SparkOptions extends JobArguments {
  jobFile: string;
  /** Unset, Spark's own configuration decides. */
  master?: string;
  /** Further flags for spark-submit. */
  sparkArguments?: readonly string[];
  /** Into how many tasks, at least, a phase with enough input is cut. The default is the cluster's cores. */
  workers?: number | 'auto';
  /** A task's budget for the stages that set none. */
  memory?: Size;
  /** Print the phases to standard error first. */
  explain?: boolean;
}

/** What the driver leaves behind: a result, a task's error, or one of its own. */
type Outcome = Settlement | { packed: string } | { code: ErrorCode; message: string };

export async function runOnSpark(options: SparkOptions): Promise<Totals> {
  const { master, sparkArguments = [] } = options;
  if (/(--deploy-mode|spark\.submit\.deployMode)[ =]cluster\b/.test(sparkArguments.join(' '))) {
    const message =
      "The driver must run on this machine, to report the job's counts and errors. Use Spark's deploy mode 'client'";
    throw new SpillwayError('SPILLWAY_BAD_OPTION', message);
  }
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'spillway-spark-')));
  const removeFolder = () => fs.rmSync(folder, { recursive: true, force: true });
  process.on('exit', removeFolder);
  try {
    const phases = await prepareSubmission(options, folder);
    if (options.explain) process.stderr.write(explain(phases));
    const driver = fileURLToPath(new URL('./driver/driver.py', import.meta.url));
    const end = await sparkSubmit([
      ...(master === undefined ? [] : ['--master', master]),
      ...sparkArguments,
      driver,
      folder,
    ]);
    return totalsIn(folder, end);
  } finally {
    process.off('exit', removeFolder);
    removeFolder();
  }
}

/** Writes the bundle and the plan into `folder`. It rejects a job that cannot be distributed. */
export async function prepareSubmission(options: SparkOptions, folder: string): Promise<PhaseOutline[]> {
  const { jobFile, input, output, args, workers, memory } = options;
  if (memory !== undefined) checkArgument('spark', "option 'memory'", memory, size);
  if (!fs.existsSync(jobFile)) throw new SpillwayError('SPILLWAY_MODULE_FAILED', `There is no job file ${jobFile}`);
  if ([input, output].flat().includes('-')) {
    throw new SpillwayError(
      'SPILLWAY_NOT_PORTABLE',
      'Spark cannot use standard input or output. Give paths in place of -',
    );
  }
  const job = { input, output, args, submitter: describeSubmitter() };
  const bundle = join(folder, 'bundle');
  await bundleJob(absolutePath(jobFile), {}, bundle);
  const { phases, modules } = await describeJob(bundle, job);
  // Which modules the stages name shows only once the job has made them.
  if (Object.keys(modules).length > 0) await bundleJob(absolutePath(jobFile), modules, bundle);
  const plan = {
    name: jobFile,
    job,
    phases,
    node: process.execPath,
    environment: zoneAndLocale(),
    tasks: typeof workers === 'number' ? Math.max(1, workers) : undefined,
    memory: memory === undefined ? undefined : parseSize(memory),
  };
  fs.writeFileSync(join(folder, 'plan.json'), JSON.stringify(plan));
  return phases;
}

function explain(phases: PhaseOutline[]): string {
  const lines = phases.map(({ name, inputs }, at) => {
    const from = inputs.length > 0 ? `, from ${inputs.map((input) => input + 1).join(' and ')}` : '';
    return `Phase ${at + 1} on Spark${from}: ${name}\n`;
  });
  return lines.join('');
}

/** `end` says how spark-submit ended. */
export function totalsIn(folder: string, end: string): Totals {
  const outcomeFile = join(folder, 'outcome.json');
  if (!fs.existsSync(outcomeFile)) {
    throw clusterFailed(
      `spark-submit ended with ${end} before the job had. Its messages are above. It needs Java 17 and Python 3.9 or later`,
    );
  }
  const outcome = JSON.parse(fs.readFileSync(outcomeFile, 'utf8')) as Outcome;
  if ('packed' in outcome) throw unpackFailure(outcome.packed);
  if ('code' in outcome) throw new SpillwayError(outcome.code, outcome.message);
  for (const { code, message } of outcome.warnings) process.emitWarning(message, { type: 'SpillwayWarning', code });
  return outcome.totals;
}
