// Cuts a job into phases: the chains of units that a task runs without hearing from any other task.
import {
  absolutePath,
  ByteWriter,
  type Chain,
  createFramer,
  formatOf,
  type Needs,
  needsOf,
  rightCollector,
  type ShuffleOperation,
  type Step,
  toUnits,
  type Unit,
  verbOf,
  writeNumberKey,
} from '../lib/api/engine.js';
import type { PhaseOutline } from './protocol.js';

export interface Phase {
  units: Unit[];
  inputs: number[];
}

/** Past this many, partitions share part files. */
const MOST_PARTS_BY_PARTITION = 10_000;

/** Each phase comes after those that it takes from. */
export function phasesOf(steps: Step[]): Phase[] {
  const phases: Phase[] = [];
  const add = (units: Unit[]): number => {
    const start = units.findLastIndex((unit, at) => at === 0 || unit.role === 'merge' || needsCount(unit));
    const inputs = start > 0 ? [add(units.slice(0, start))] : [];
    const { role, step } = units[start];
    if (role === 'merge' && step.right) inputs.push(add([...toUnits(step.right), rightCollector(units[start - 1])]));
    return phases.push({ units: units.slice(start), inputs }) - 1;
  };
  add(toUnits(steps));
  return phases;
}

/** `mapReduce` numbers records through the whole job, so all tasks before it must have counted theirs. */
function needsCount({ operation }: Unit): boolean {
  return operation.kind === 'number' || (operation.kind === 'emit' && !operation.pairs);
}

/** For a phase that reads files by column: which columns the job uses. */
export function needsOfReader(phases: Phase[], at: number): Needs[] | undefined {
  const [first] = phases[at].units;
  if (first.operation.kind !== 'parse' || !formatOf(first.operation.format).isColumnar) return undefined;
  const chainOf = ({ units, inputs }: Phase): Chain => ({
    units,
    inputs: inputs.map((input) => chainOf(phases[input])),
    tables: new Map(),
  });
  return [needsOf(chainOf(phases[phases.length - 1]))(first)];
}

export function nameOf({ units }: Phase): string {
  const names = units.filter((unit, at) => unit.step.settings !== units[at - 1]?.step.settings);
  return names.map(({ step, role }) => (role === 'collect' ? `shuffle for ${step.name}` : step.name)).join(' > ');
}

export function outlinesOf(phases: Phase[]): PhaseOutline[] {
  const lastMerge = phases.findLast(({ units }) => units[0].role === 'merge');
  return phases.map((phase) => ({
    name: nameOf(phase),
    inputs: phase.inputs,
    ...startOf(phase.units[0], phase === lastMerge),
    ...endOf(phase.units[phase.units.length - 1]),
  }));
}

const READS = { line: 'lines', row: 'csv', 'row group': 'parquet', nothing: 'whole' } as const;

function startOf({ role, operation, step: { from } }: Unit, shapesParts: boolean): Partial<PhaseOutline> {
  if (operation.kind === 'parse' && from && 'paths' in from) {
    const named = [from.paths].flat();
    return {
      paths: named.filter((path) => typeof path === 'string'),
      localPaths: named.filter((path) => path instanceof URL).map((url) => url.href),
      reads: READS[formatOf(operation.format).splitsAt],
    };
  }
  if (role !== 'merge') return {};
  const shuffling = operation as ShuffleOperation<unknown>;
  const count = operation.kind === 'partition' && shapesParts ? operation.partitioning.count : Infinity;
  return {
    cutRule: verbOf(shuffling).cutRule(shuffling),
    bounds: count <= MOST_PARTS_BY_PARTITION ? Array.from({ length: count - 1 }, (_, at) => keyOf(at + 1)) : undefined,
  };
}

function keyOf(partition: number): string {
  const key = new ByteWriter();
  writeNumberKey(key, partition);
  return key.bytes.toString('hex', 0, key.length);
}

function endOf({
  role,
  operation,
  step: { to },
}: Unit): Pick<PhaseOutline, 'gives' | 'output' | 'needsLayout' | 'learnsLayout'> {
  if (operation.kind !== 'format' || !to || !('path' in to))
    return { gives: role === 'collect' ? 'blocks' : 'records' };
  const { format } = operation;
  const output = {
    path: to.path,
    absolute: absolutePath(to.path),
    isUrl: to.isUrl ?? false,
    isParquet: format.name === 'parquet',
  };
  return {
    gives: 'text',
    output,
    needsLayout: createFramer(format).needsLayout,
    learnsLayout: formatOf(format).learnsLayout?.(format),
  };
}
