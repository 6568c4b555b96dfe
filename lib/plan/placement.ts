// Decides, for each unit, between the calling thread, a number of workers, and "workers once they pay".
import { isObject, objectsIn } from '../functions/context-data.js';
import { isModuleRef } from '../functions/module-ref.js';
import { examine } from '../functions/portability.js';
import type { Shipped } from '../functions/types.js';
import { callsOf, mapCalls } from './calls.js';
import { findContextChange } from './context-use.js';
import type { Operation, Step } from './steps.js';
import type { Unit } from './units.js';

export interface Placement {
  /** 0 is the calling thread. */
  workers: 'auto' | number;
  why: string;
}

/** The unit's own stage asked for a number of workers. */
export function insistsOnWorkers({ settings }: Unit): boolean {
  return typeof settings.workers === 'number' && settings.workers > 0;
}

/** The unit's operation in a form that can be posted, or why there is none. */
export function ship(unit: Unit): Operation<Shipped> | string {
  const options = { explicit: insistsOnWorkers(unit), preload: unit.settings.preload !== undefined };
  let obstacle: string | undefined;
  const shipped = mapCalls(unit.operation, ({ call }) => {
    const verdict = examine(call, options);
    if (verdict.portable) return verdict.shipped;
    obstacle ??= `${unit.step.name}'s function ${verdict.reason}`;
    return undefined;
  });
  return obstacle ?? changeOfContext(unit) ?? (shipped as Operation<Shipped>);
}

/** The context of a unit whose results must be those of the calling thread. With a number of workers, each has its own. */
export function guardedContextOf(unit: Unit): object | undefined {
  const { context } = unit.settings;
  return isObject(context) && hasCalls(unit) && !insistsOnWorkers(unit) ? context : undefined;
}

/** As far as it shows before modules are loaded. */
function changeOfContext(unit: Unit): string | undefined {
  const { step, operation, settings } = unit;
  const context = guardedContextOf(unit);
  if (!context || settings.preload !== undefined || callsOf(operation).some(({ call }) => isModuleRef(call)))
    return undefined;
  return findContextChange([{ name: step.name, operation, context }]);
}

export function hasCalls(unit: Unit): boolean {
  return callsOf(unit.operation).length > 0;
}

/** Places the units that lie between two shuffles. `steps` are all that were fused with them. */
export function place(units: Unit[], steps: Step[]): Placement[] {
  // Reading a function's text takes longer than a small job does. With one function there is nothing to keep apart,
  // so that can wait until workers would pay.
  const severalFunctions = units.filter((unit) => hasCalls(unit) && !isPinned(unit)).length > 1;
  const placements = units.map((unit): Placement => {
    if (isPinned(unit)) return { workers: 0, why: `${unit.step.name} needs it` };
    const wish = wishOf(unit, steps);
    const mustKnow = wish.workers === 'auto' ? severalFunctions : wish.workers > 0;
    const shipped = mustKnow ? ship(unit) : undefined;
    return typeof shipped === 'string' ? { workers: 0, why: shipped } : wish;
  });

  if (severalFunctions) keepWithWriters(units, placements);

  // Parsing, collecting and formatting cost less than moving the records, so they go where the records are.
  return placements.map((placement, at) => {
    if (units[at].role === 'transform' || hasCalls(units[at]) || insistsOnWorkers(units[at])) return placement;
    const neighbour = placements.at(at === 0 ? 1 : at - 1);
    const handsOverAnyway = at === 0 && units[1] && isPinned(units[1]) && placement.workers !== 'auto';
    return neighbour?.workers === 0 && !handsOverAnyway ? neighbour : placement;
  });
}

/** A function must see each change that another makes to its context, record by record. So they stay in one segment. */
function keepWithWriters(units: Unit[], placements: Placement[]): void {
  const contexts = units.map((unit) => (isPinned(unit) ? undefined : guardedContextOf(unit)));
  if (contexts.filter(Boolean).length < 2) return;
  units.forEach((unit, writer) => {
    const why = contexts[writer] && placements[writer].workers === 0 && changeOfContext(unit);
    if (!why || why !== placements[writer].why) return;
    const written = objectsIn([contexts[writer]]);
    const shares = contexts.map((context) => [...objectsIn([context])].some((object) => written.has(object)));
    for (let at = shares.indexOf(true); at <= shares.lastIndexOf(true); at++) {
      if (!insistsOnWorkers(units[at])) placements[at] = { workers: 0, why };
    }
  });
}

function isPinned({ operation }: Unit): boolean {
  return operation.kind === 'drain' || operation.kind === 'number';
}

/** A step that sets no `workers` follows the nearest that does, looking upstream first. */
function wishOf(unit: Unit, steps: Step[]): Placement {
  const at = steps.indexOf(unit.step);
  const sets = (step: Step) => step.settings.workers !== undefined;
  const own = unit.settings.workers === undefined ? undefined : { name: unit.step.name, settings: unit.settings };
  const leader = own ?? steps.slice(0, at + 1).findLast(sets) ?? steps.slice(at + 1).find(sets);
  const workers = leader?.settings.workers ?? 'auto';
  return { workers, why: leader && workers !== 'auto' ? `${leader.name} sets workers: ${workers}` : '' };
}
