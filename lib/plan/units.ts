// Turns steps into units: the parts that a thread runs. A shuffle is two units, one that collects records into sorted
// runs and one that merges them. Neighbouring shuffles on one key become one.
import { fragileOrder } from '../formats/column-order.js';
import { formatOf } from '../formats/formats.js';
import type { Callable } from '../functions/types.js';
import { callsOf } from './calls.js';
import { columnsTakenBy, connectAll, keepsRecords, reachesWriter } from './flow.js';
import { asksForWorkers, hasClosures } from './shipping.js';
import {
  branchesOf,
  DEFAULT_KEY,
  isDefaultKey,
  isShuffle,
  type KeySpec,
  type Operation,
  type Selector,
  type Settings,
  type ShuffleOperation,
  type Step,
} from './steps.js';

export type Role = 'source' | 'transform' | 'collect' | 'merge' | 'format';

export interface Shuffle {
  /** The step whose output the shuffle gives. */
  step: Step;
  /** A `group` whose arrays are never built, because `step` reduces them. */
  group?: Step;
  /** Earlier steps whose order would be undone by this one, so that they need no pass. */
  skipped: Step[];
  settings: Settings;
}

export interface Unit {
  step: Step;
  role: Role;
  operation: Operation<Callable>;
  /** The settings under which the operation's functions run. */
  settings: Settings;
  shuffle?: Shuffle;
  /** It collects a join's right side. */
  right?: boolean;
  /** Its records are a CSV reader's rows, so a field that it names may be in another letter case than the header's. */
  takesCsvRows?: boolean;
}

type Shuffling = ShuffleOperation<Callable>;

export function toUnits(steps: Step[]): Unit[] {
  const units: Unit[] = [];
  let skipped: Step[] = [];
  connectAll(steps);
  for (let at = 0; at < steps.length; at++) {
    const step = steps[at];
    const { operation, settings } = step;
    const next = steps.at(at + 1);
    if (operation.kind === 'window') {
      const unit = { step, settings, role: 'transform' } as const;
      units.push(
        { ...unit, operation: operation.stamping },
        { ...unit, operation: { ...operation, takesStamps: true }, shuffle: { step, skipped, settings } },
      );
    } else if (!isShuffle(operation)) {
      units.push({ step, operation: informed(step), settings, role: roleOf(operation) });
    } else if (next && isUndoneBy(step, next)) {
      if (operation.kind === 'partition' && operation.partitioning.partitioner) {
        // A wrong partitioner must fail whether or not the stages are fused.
        const check = { kind: 'route', partitioning: operation.partitioning } as const;
        units.push({ step, settings, role: 'transform', operation: check });
      } else {
        skipped.push(step);
      }
    } else {
      const reduced = next && isReducedBy(step, next);
      units.push(...(reduced ? groupAndReduce(step, next, skipped) : halves(step, operation, skipped)));
      if (reduced) at++;
      skipped = [];
    }
  }
  return units.map((unit) => ({
    ...unit,
    takesCsvRows: givesCsvRows(steps.slice(0, steps.indexOf(firstStepOf(unit)))),
  }));
}

function firstStepOf({ step, shuffle }: Unit): Step {
  return shuffle?.group ?? step;
}

/** A reader or writer, with what the steps around it mean for its format. */
function informed(step: Step): Operation<Callable> {
  const { operation } = step;
  if (operation.kind === 'lookup') return { ...operation, rightKey: DEFAULT_KEY };
  if (operation.kind === 'format') {
    return { ...operation, format: { ...operation.format, columnOrder: fragileOrder(columnsTakenBy(step)?.names) } };
  }
  if (operation.kind !== 'parse' || !formatOf(operation.format).givesJsonText) return operation;
  const { format } = operation;
  return { ...operation, format: { ...format, settings: { keepsText: reachesWriter(step), ...format.settings } } };
}

function givesCsvRows(steps: Step[]): boolean {
  const maker = steps.findLast((step) => !keepsRecords(step))?.operation;
  return maker?.kind === 'parse' && formatOf(maker.format).hasHeader === true;
}

function roleOf({ kind }: Operation<Callable>): Role {
  if (kind === 'parse' || kind === 'iterate') return 'source';
  return kind === 'format' ? 'format' : 'transform';
}

function halves(step: Step, operation: Shuffling, skipped: Step[]): Unit[] {
  const shuffle = { step, skipped, settings: sharedSettings([...skipped, step]) };
  const { settings } = step;
  const merged = operation.kind === 'group' ? { ...operation, memory: settings.memory } : operation;
  const collect: Unit = { step, settings, shuffle, role: 'collect', operation: collecting(operation) };
  const merge: Unit = { step, settings, shuffle, role: 'merge', operation: merging(merged) };
  // A tee's job collects, and each of its branches merges.
  if (branchesOf(step)) return [collect];
  return step.from && 'tee' in step.from ? [merge] : [collect, merge];
}

/** For a join's collector, or for a lookup. */
export function rightCollector(left: Unit): Unit {
  const { step, shuffle = { step, skipped: [], settings: step.settings } } = left;
  const operation = step.operation as Shuffling & { kind: 'join' };
  const takesCsvRows = givesCsvRows(step.right ?? []);
  return {
    ...left,
    shuffle,
    role: 'collect',
    right: true,
    takesCsvRows,
    operation: { ...operation, kind: 'join', key: operation.rightKey, rightKey: DEFAULT_KEY },
  };
}

/** `steps` make the source. */
export function sourceCollector(collector: Unit, steps: Step[], source: number): Unit {
  const operation = { ...(collector.operation as Shuffling & { kind: 'relay' }), source };
  return { ...collector, operation, takesCsvRows: givesCsvRows(steps) };
}

function groupAndReduce(group: Step, reduce: Step, skipped: Step[]): Unit[] {
  const grouping = group.operation as Shuffling & { kind: 'group' };
  const reducing = reduce.operation as Shuffling & { kind: 'reduce' };
  const shuffle = { step: reduce, group, skipped, settings: sharedSettings([...skipped, group, reduce]) };
  // Aggregating before the shuffle runs both steps' functions as one, so they must agree on how.
  const early =
    reducing.reducer?.kind !== 'function' &&
    !grouping.sortBy &&
    !grouping.codec &&
    [group, reduce].every((step) => step.settings.onError === 'throw') &&
    (callsOf(grouping).length === 0 || sameScope(group, reduce));
  const fused = {
    ...reducing,
    key: grouping.key,
    codec: grouping.codec,
    sortBy: grouping.sortBy,
    grouped: true,
    late: !early,
  };
  return [
    {
      step: group,
      shuffle,
      role: 'collect',
      operation: early ? fused : grouping,
      settings: (early ? reduce : group).settings,
    },
    { step: reduce, shuffle, role: 'merge', operation: merging(fused), settings: reduce.settings },
  ];
}

// Each half holds only the functions that it calls, so that a closure in one does not keep the other off the workers.
function collecting(operation: Shuffling): Shuffling {
  if (operation.kind === 'buckets') return { kind: 'group', key: DEFAULT_KEY };
  if (operation.kind === 'join') return { ...operation, rightKey: DEFAULT_KEY };
  const reducesLater = operation.kind === 'reduce' && operation.reducer?.kind === 'function';
  return reducesLater ? { ...operation, reducer: undefined } : operation;
}

function merging(whole: Shuffling): Shuffling {
  const operation = whole.sortBy ? { ...whole, sortBy: DEFAULT_KEY } : whole;
  if (operation.kind === 'partition') {
    return { ...operation, partitioning: { ...operation.partitioning, key: DEFAULT_KEY, partitioner: undefined } };
  }
  if (!('key' in operation) || !operation.key) return operation;
  const withoutCalls = (key: KeySpec<Callable>) => ({
    ...key,
    parts: key.parts.map((part) => ({ ...part, by: part.by === null ? null : 0 })),
  });
  const key = withoutCalls(operation.key);
  return operation.kind === 'join' ? { ...operation, key, rightKey: key } : { ...operation, key };
}

/** A stable shuffle brings equal keys together in input order, whatever order on the same key came before it. */
function isUndoneBy(step: Step, next: Step): boolean {
  const { operation } = step;
  const later = next.operation;
  const key =
    operation.kind === 'partition'
      ? operation.partitioning.key
      : operation.kind === 'sort' && operation.limit === undefined && operation.key;
  if (!key || !isShuffle(later) || !('key' in later) || !later.key || !sameKey(key, later.key)) return false;
  // In natural order, keys that differ may tie.
  if (later.key.parts.some(({ natural }) => natural)) return false;
  if (key.parts.some(({ by }) => isCall(by)) && !sameScope(step, next)) return false;
  return step.settings.onError === 'throw' && next.settings.onError === 'throw' && sameCodec(operation, later);
}

function isReducedBy(step: Step, next: Step): boolean {
  const later = next.operation;
  if (step.operation.kind !== 'group' || later.kind !== 'reduce' || !isDefaultKey(later.key) || later.sortBy)
    return false;
  return !step.operation.codec || sameScope(step, next);
}

function isCall(by: Selector<Callable>) {
  return typeof by === 'object' && by !== null;
}

function sameKey(a: KeySpec<Callable>, b: KeySpec<Callable>): boolean {
  const identity = (by: Selector<Callable>) => (isCall(by) ? by.call : by);
  return (
    a.list === b.list &&
    a.parts.length === b.parts.length &&
    a.parts.every(({ by }, at) => identity(by) === identity(b.parts[at].by))
  );
}

/** One step's functions may run under the other's settings. */
function sameScope(step: Step, { settings: b }: Step): boolean {
  const a = step.settings;
  // What a closure may take along depends on whether its own stage asks for workers.
  if (asksForWorkers(a) !== asksForWorkers(b) && hasClosures(step)) return false;
  const keptApart = a.workers === 0 && b.workers !== undefined && b.workers !== 0;
  return a.context === b.context && a.preload === b.preload && !keptApart;
}

function sameCodec(...operations: Operation<Callable>[]): boolean {
  const [a, b] = operations.map((operation) => (operation as Shuffling).codec);
  return a?.encode.call === b?.encode.call && a?.decode.call === b?.decode.call;
}

/** A limit set on any of the steps binds the one shuffle that they share. */
function sharedSettings(steps: Step[]): Settings {
  const all = steps.map((step) => step.settings);
  const least = (name: 'memory' | 'maxDisk') => {
    const limits = all.flatMap((settings) => settings[name] ?? []);
    return limits.length > 0 ? Math.min(...limits) : undefined;
  };
  const tmpDir = all.findLast((settings) => settings.tmpDir)?.tmpDir;
  return { ...all[all.length - 1], memory: least('memory'), maxDisk: least('maxDisk'), tmpDir };
}
