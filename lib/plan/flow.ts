// Which step gives records to which, within a job and from one job to the next. From that follows what a writer can know
// of its records before it sees one, and whether a reader's records can reach a writer as they are.
import type { CsvSettings } from '../formats/csv/options.js';
import { formatOf } from '../formats/formats.js';
import { isFilteringJoin, sourcesOf, type Step } from './steps.js';

export interface KnownColumns {
  names: readonly string[];
  /** False if a function may have made other records of them. */
  areCertain: boolean;
}

interface Neighbours {
  takers: Set<Step>;
  /** `isDirect` is false if a stream between them may change the records. */
  giver?: { step: Step; isDirect: boolean };
  input?: KnownColumns;
}

const KEEPS_RECORDS = new Set(['filter', 'sort', 'compare', 'partition', 'distinct', 'relay', 'split']);
/** These give the records that they took, though perhaps inside their own. */
const PASSES_RECORDS = new Set([...KEEPS_RECORDS, 'route', 'join', 'lookup', 'group', 'batch']);

const neighbours = new WeakMap<Step, Neighbours>();

function around(step: Step): Neighbours {
  let known = neighbours.get(step);
  if (!known) neighbours.set(step, (known = { takers: new Set() }));
  return known;
}

export function keepsRecords({ operation }: Step): boolean {
  return KEEPS_RECORDS.has(operation.kind) || isFilteringJoin(operation);
}

export function connect(step: Step, taker: Step, isDirect = true): void {
  around(step).takers.add(taker);
  around(taker).giver ??= { step, isDirect };
}

/** Connects the steps of one job, the right sides of its joins, and the sources of a merge. */
export function connectAll(steps: Step[]): void {
  for (const [at, step] of steps.entries()) {
    if (at > 0) connect(steps[at - 1], step);
    if (step.right) connectRight(step.right[step.right.length - 1], step);
    for (const source of sourcesOf(step) ?? []) connect(source[source.length - 1], step);
  }
}

export function connectRight(step: Step, join: Step): void {
  around(step).takers.add(join);
}

/** Whether the step's records can reach a writer of JSON or CSV with no function to make other records of them. */
export function reachesWriter(start: Step): boolean {
  const reached = new Set(around(start).takers);
  for (const step of reached) {
    const { operation, to } = step;
    if (operation.kind === 'format' && formatOf(operation.format).takesJsonText) return true;
    if (!PASSES_RECORDS.has(operation.kind) || ('codec' in operation && operation.codec)) continue;
    // Branches are made too late to ask, and mostly are writers.
    if (to) return true;
    for (const taker of around(step).takers) reached.add(taker);
  }
  return false;
}

/** Tells the columns of a job's input, as a header or a record showed them. The first word counts. */
export function noteColumns(source: Step, columns: KnownColumns): void {
  around(source).input ??= columns;
}

export function columnsTakenBy(step: Step, visited = new Set<Step>()): KnownColumns | undefined {
  const { input, giver } = around(step);
  if (!giver || visited.has(step)) return input;
  const given = columnsGivenBy(giver.step, visited.add(step));
  return given ? { ...given, areCertain: given.areCertain && giver.isDirect } : input;
}

export function columnsGivenBy(step: Step, visited?: Set<Step>): KnownColumns | undefined {
  const { operation } = step;
  if (operation.kind === 'format') return undefined;
  if (operation.kind === 'aggregate') return { names: [...operation.keyNames, ...operation.names], areCertain: true };
  if (operation.kind === 'window') {
    return { names: ['start', 'end', ...operation.aggregate.keyNames, ...operation.aggregate.names], areCertain: true };
  }
  const taken = columnsTakenBy(step, visited);
  if (operation.kind === 'parse') {
    const { columns } = operation.format.settings as CsvSettings;
    return taken ?? (columns && { names: columns, areCertain: true });
  }
  return keepsRecords(step) || operation.kind === 'route' ? taken : taken && { ...taken, areCertain: false };
}
