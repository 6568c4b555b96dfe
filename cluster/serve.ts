// A task's process: it reads one order, carries it out, and ends with an end frame or a failure frame.
import { inspect } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import {
  absolutePath,
  carried,
  findFiles,
  loadUnits,
  noteColumns,
  packError,
  type Paths,
  placeError,
  type SourceOperation,
  SpillwayError,
  type Warning,
} from '../lib/api/engine.js';
import { saveContexts, TaskContexts } from './contexts.js';
import { examplesFor } from './examples.js';
import { Channel, clusterFailed, parseJson } from './frames.js';
import { stepsOfJob } from './job-steps.js';
import { findTable, surveyTails } from './parquet.js';
import { PhaseTask } from './phase-task.js';
import { nameOf, needsOfReader, outlinesOf, type Phase, phasesOf } from './phases.js';
import { type Description, type Envelope, type Failure, type JobArguments, type PhaseOrder, Tag } from './protocol.js';
import { TaskFailure } from './reporter.js';
import { checkFields, explainFailure, settle } from './settle.js';
import { countLines, findFields, findText, findTops, onlySource, sourcesOf } from './splits.js';
import { standInFor } from './submitter.js';
import { findEvidence, learnConventions, surveyLines } from './tables.js';

export interface Bundle {
  folder: string;
  loadJob(): Promise<{ default?: unknown }>;
  /** The URL of each location that the job gives to `fromModule` or `preload`, and the loader of each URL. */
  locations: Description['modules'];
  modules: Record<string, () => Promise<unknown>>;
}

/** Frames go out on the descriptor that the first argument names, where nothing that a job prints can complete. */
export function serve(bundle: Bundle): void {
  const channel = new Channel(Number(process.argv[2]));
  let ended = false;
  const end = (tag: number, answer: unknown) => {
    if (ended) return;
    ended = true;
    try {
      channel.writeJson(tag, answer);
    } finally {
      // The job may have left a timer or a connection open. What it has printed goes out first.
      const exit = () => process.exit(tag === Tag.end ? 0 : 1);
      process.stdout.write('', () => process.stderr.write('', exit));
    }
  };
  const fail = (thrown: unknown) => {
    const [failure, error] =
      thrown instanceof TaskFailure ? [thrown.failure, thrown.cause] : [{ error: packError(thrown) }, thrown];
    const split = 'fault' in failure ? failure.fault.split : undefined;
    end(Tag.failure, { text: inspect(error), split, packed: serialize(failure).toString('base64') });
  };
  process.on('uncaughtException', fail);
  process.on('beforeExit', () => fail(clusterFailed("A promise from one of the job's functions never settled")));
  carryOut(bundle, channel).then((answer) => end(Tag.end, answer), fail);
}

async function carryOut(bundle: Bundle, channel: Channel): Promise<unknown> {
  if (!('getBuiltinModule' in process)) {
    throw clusterFailed('The Node of an executor is too old. Install Node 20.19, 22.12 or later on every executor');
  }
  const order = parseJson<Envelope>(channel.read()!);
  if (order.kind === 'list') return listFiles(order.paths);

  const missedVariables = standInFor(order.job.submitter);
  const steps = await loadSteps(bundle, order.job);
  const phases = phasesOf(steps);
  if (order.names && order.names.join() !== phases.map(nameOf).join()) {
    throw clusterFailed(
      'The job file gave other stages in a task than at submission. Let them depend only on its arguments',
    );
  }
  switch (order.kind) {
    case 'describe':
      saveContexts(phases, bundle.folder);
      return { phases: outlinesOf(phases), modules: bundle.locations } satisfies Description;
    case 'countLines':
      return countLines(channel, formatOf(phases[order.phase]));
    case 'findText':
      return findText(channel, formatOf(phases[order.phase]));
    case 'findFields':
      return findFields(channel, formatOf(phases[order.phase]));
    case 'findTops':
      return findTops(channel, formatOf(phases[order.phase]), order.heads[order.phase]);
    case 'surveyLines':
      return surveyLines(onlySource(channel), order.top, formatOf(phases[order.phase]));
    case 'findEvidence':
      return findEvidence(onlySource(channel), order.top, formatOf(phases[order.phase]));
    case 'learnConventions':
      return learnConventions(sourcesOf(channel), order.top, formatOf(phases[order.phase]));
    case 'surveyTails':
      return inReader(phases[order.phase], surveyTails(channel));
    case 'findTable':
      return inReader(phases[order.phase], findTable(order.paths, order.stored, formatOf(phases[order.phase])));
    case 'learnLayout': {
      const examples = await examplesFor(phases[phases.length - 1], order.heads);
      for (const record of order.examples) examples!.add(Buffer.from(record, 'base64'));
      return examples!.layout;
    }
    case 'run':
      return runTask(phases, order, channel, bundle.folder, missedVariables);
    case 'checkFields':
      return checkFields(phases, channel.payloads());
    case 'settle':
      if (order.failure === undefined) return settle(phases, steps, channel.payloads(), order.listingWarnings);
      throw explainFailure(
        phases,
        channel.payloads(),
        deserialize(Buffer.from(order.failure, 'base64')) as Failure,
        order.linesBefore,
      );
  }
}

async function runTask(
  phases: Phase[],
  order: PhaseOrder,
  channel: Channel,
  folder: string,
  missedVariables: Set<string>,
) {
  order.heads?.forEach((head, at) => {
    if (head?.columns) noteColumns(phases[at].units[0].step, { names: head.columns, areCertain: true });
  });
  const phase = phases[order.phase];
  const loaded = await loadUnits(phase.units);
  const contexts = new TaskContexts(phases, order.phase, folder);
  const units = loaded.map((spec, at) => ({ ...spec, context: contexts.of(phase.units[at]) }));
  const task = new PhaseTask(phase, units, order, channel, missedVariables, needsOfReader(phases, order.phase));
  if (order.findsLayout) return task.findLayout(await examplesFor(phase, order.heads));
  return { ...(await task.run()), changesContext: contexts.haveChanged() };
}

function inReader<Answer>({ units }: Phase, work: Promise<Answer>): Promise<Answer> {
  return work.catch((error: unknown) => Promise.reject(placeError(error, { stage: units[0].step.name })));
}

async function listFiles(paths: Paths) {
  const warnings: Warning[] = [];
  const files = (await findFiles(paths, (warning) => warnings.push(warning))).map(({ path, size }) => {
    if (size !== undefined) return { file: path, path: absolutePath(path), size };
    throw new SpillwayError(
      'SPILLWAY_NOT_PORTABLE',
      `Spark cannot read ${path}, a pipe or a device. Save it as a file`,
    );
  });
  return { files, warnings };
}

async function loadSteps(bundle: Bundle, { input, output, args }: JobArguments) {
  const { locations } = bundle;
  carried.modules = bundle.modules;
  carried.locate = (location, find) =>
    Object.hasOwn(locations, location) ? locations[location] : (locations[location] = find());
  const { default: main } = await bundle.loadJob();
  // A job compiled to CommonJS has its exports one level down.
  const job = (main as { default?: unknown } | undefined)?.default ?? main;
  if (typeof job !== 'function') {
    const message =
      "The job file's default export must be a function of { input, output, args } that returns the stages";
    throw new SpillwayError('SPILLWAY_MODULE_FAILED', message);
  }
  const stages: unknown = (job as (given: JobArguments) => unknown)({ input, output, args });
  return stepsOfJob(stages instanceof Promise ? await stages : stages, output);
}

function formatOf({ units }: Phase) {
  return (units[0].operation as SourceOperation & { kind: 'parse' }).format;
}
