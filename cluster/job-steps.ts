// From the streams that a job file returns to their steps. Whatever cannot be distributed is refused here, by name.
import { type Items, type Link, linkOf, preview, SpillwayError, type Step } from '../lib/api/engine.js';
import { formatOfPath, formatterFor } from '../streams/format-names.js';

const READERS = 'readLines, readJsonl, readCsv, readJson, readParquet or readFiles';
const WRITERS = 'writeLines, writeJsonl, writeCsv, writeJson or writeParquet';

function refusal(what: string, remedy: string): SpillwayError {
  return new SpillwayError('SPILLWAY_NOT_PORTABLE', `Spark cannot run ${what}. ${remedy}, or use the local engine`);
}

function describe(stage: unknown): string {
  if (typeof stage === 'function') return `the function ${stage.name || '(anonymous)'}`;
  const className: unknown = typeof stage === 'object' ? stage?.constructor?.name : undefined;
  return typeof className === 'string' && className !== '' ? `an instance of ${className}` : preview(stage);
}

export function stepsOfJob(stages: unknown, output: unknown): Step[] {
  if (!Array.isArray(stages) || stages.length === 0) {
    throw new SpillwayError('SPILLWAY_BAD_OPTION', `The job must return an array of stages, not ${preview(stages)}`);
  }
  const links = stages.map((stage: unknown, at) => {
    const link = linkOf(stage);
    if (link) return link;
    const what = `stage ${at + 1} of the job, ${describe(stage)}, which is not one of Spillway's stages`;
    throw refusal(what, 'Write it with a reader, map, flatMap, filter or a writer');
  });
  const steps = stepsOf(links);
  const last = steps[steps.length - 1];
  const path = last.to && 'path' in last.to ? last.to.path : output;
  if (typeof path === 'string' && /\.(zst|br)$/i.test(path))
    throw refusal(`a job that writes ${path}`, 'End the path in .gz');
  if (last.to) return steps;
  if (typeof output !== 'string')
    throw refusal('a job that writes to standard output', 'Give --output with a new folder');
  const formatted =
    last.operation.kind === 'format'
      ? steps
      : [...steps, ...linkOf(formatterFor(formatOfPath(output) ?? 'jsonl'))!.steps];
  return formatted.with(-1, { ...formatted[formatted.length - 1], to: { path: output } });
}

function stepsOf(links: Link[]): Step[] {
  const steps = links.flatMap(({ steps: [first, ...rest], right }) => [
    right ? { ...first, right: rightStepsOf(right.given) } : first,
    ...rest,
  ]);
  const { from, name } = steps[0];
  if (!from || !('paths' in from)) throw refusal(`a job that starts with ${name}`, `Start it with ${READERS}`);
  steps.forEach((step, at) => check(step, at === 0, at === steps.length - 1));
  return steps;
}

function rightStepsOf(right: Items): Step[] {
  const links = linkOf(right)?.neighbours();
  if (links?.[0].isSource && links.at(-1)!.steps.at(-1)!.operation.kind !== 'format') return stepsOf(links);
  const what = links ? 'a stage that is not fused with a reader' : describe(right);
  throw refusal(`a join whose right side is ${what}`, `Give it ${READERS}, alone or piped into other stages`);
}

function check({ name, operation, to }: Step, isFirst: boolean, isLast: boolean): void {
  const { kind } = operation;
  if (kind === 'lookup') throw refusal(name, 'Use join');
  if ('sortBy' in operation && operation.sortBy)
    throw refusal(`${name} with the option 'sortBy'`, 'Put a sort before it');
  if (kind === 'compare') throw refusal(`${name} with a comparator`, 'Give it a key, as in sort({ by })');
  if (kind === 'batch') throw refusal(`${name}, which needs all records on one machine`, 'Leave it out');
  if (kind === 'window') throw refusal(`${name} with the option 'window'`, "Make the window's start a part of 'by'");
  if (kind === 'split') throw refusal(`${name} with the option 'splitBy'`, 'Leave it out');
  if (kind === 'drain') throw refusal(`${name}, which needs all records on one machine`, `End with ${WRITERS}`);
  if (to && 'branches' in to) throw refusal(name, 'Run a job for each branch');
  if (to && 'branch' in to) {
    throw refusal(`${name} with the option 'to'`, "Leave 'to' out and add a writer, which gives a file a partition");
  }
  if ((kind === 'parse' && !isFirst) || (kind === 'format' && !isLast)) {
    throw refusal(`${name} in the middle of a job`, 'Read at the start and write at the end');
  }
}
