// Whether copies of a unit's functions will do on a worker, as far as that depends on the unit alone.
import type { Captures } from '../functions/closures/captures.js';
import { isObject } from '../functions/context-data.js';
import { isModuleRef } from '../functions/module-ref.js';
import { examine, requirePortable, type Ties, tiesOf } from '../functions/portability.js';
import type { Shipped } from '../functions/types.js';
import { callsOf, mapCalls } from './calls.js';
import { findContextChange } from './context-use.js';
import type { Operation, Settings, Step } from './steps.js';
import type { Unit } from './units.js';

export interface Shipment {
  /** In a form that can be posted. */
  operation: Operation<Shipped>;
  /** For each function, unless it has no text to read. */
  captures: (Captures | undefined)[];
}

export function asksForWorkers({ workers }: Settings): boolean {
  return workers === true || (typeof workers === 'number' && workers > 0);
}

/** The unit's own stage asked for workers. */
export function insistsOnWorkers({ settings }: Unit): boolean {
  return asksForWorkers(settings);
}

export function hasCalls(unit: Unit): boolean {
  return callsOf(unit.operation).length > 0;
}

/** The firmest that any of its functions has. */
export function tiesOfUnit(unit: Unit): Ties {
  const all = callsOf(unit.operation).map(({ call }) => tiesOf(call));
  return all.includes('fixed') ? 'fixed' : all.includes('open') ? 'open' : 'none';
}

export function hasClosures({ operation }: Step | Unit): boolean {
  return callsOf(operation).some(({ call }) => tiesOf(call) !== 'none');
}

/** A string is why there is none. */
export function ship(unit: Unit): Shipment | string {
  const options = { explicit: insistsOnWorkers(unit), preload: unit.settings.preload !== undefined };
  const obstacles: string[] = [];
  const captures: Shipment['captures'] = [];
  const operation = mapCalls(unit.operation, ({ call }) => {
    const verdict = examine(call, options);
    if (!verdict.portable) return void obstacles.push(`${unit.step.name}'s function ${verdict.reason}`);
    captures.push(verdict.captures);
    return verdict.shipped;
  }) as Operation<Shipped>;
  return obstacles.length > 0 ? listReasons(obstacles) : (changeOfContext(unit) ?? { operation, captures });
}

/** For a job's start. At the call, a variable may not have had its value. */
export function requireClosuresPortable(unit: Unit): void {
  const closures = insistsOnWorkers(unit) ? callsOf(unit.operation).filter(({ call }) => tiesOf(call) === 'open') : [];
  requirePortable(
    unit.step.name,
    closures.map(({ call }) => call),
    { preload: unit.settings.preload !== undefined },
  );
}

export function listReasons(reasons: string[]): string {
  return [...new Set(reasons)].join('; ');
}

/** The context of a unit whose results must be those of the calling thread. Workers that were asked for have their own. */
export function guardedContextOf(unit: Unit): object | undefined {
  const { context } = unit.settings;
  return isObject(context) && hasCalls(unit) && !insistsOnWorkers(unit) ? context : undefined;
}

/** As far as it shows before modules are loaded. */
export function changeOfContext(unit: Unit): string | undefined {
  const { step, operation, settings } = unit;
  const context = guardedContextOf(unit);
  if (!context || settings.preload !== undefined || callsOf(operation).some(({ call }) => isModuleRef(call)))
    return undefined;
  return findContextChange([{ name: step.name, operation, context }]);
}
