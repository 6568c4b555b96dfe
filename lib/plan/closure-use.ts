// Whether closures that could each go to a worker may do so in their place in a job: after that input, and beside those
// other functions.
import type { Captures } from '../functions/closures/captures.js';
import { describeEscape, describeObstacles, describeWrite, type Obstacle } from '../functions/closures/obstacles.js';
import { Reach } from '../functions/closures/reach.js';
import { type Link, Search } from '../functions/closures/table-use.js';
import { objectsIn } from '../functions/context-data.js';
import { isModuleRef } from '../functions/module-ref.js';
import { recordReads } from '../functions/reads.js';
import { callsOf } from './calls.js';
import {
  guardedContextOf,
  hasCalls,
  hasClosures,
  insistsOnWorkers,
  listReasons,
  ship,
  type Shipment,
} from './shipping.js';
import type { Step } from './steps.js';
import type { Unit } from './units.js';

export interface Origin {
  /** No code of the program's runs to give the job its input. */
  readsFiles: boolean;
  /** The steps before a merge or a tee, whose records come straight through it. */
  feeders: Step[];
}

/** Units that are to run together on a worker. */
export interface Stretch extends Origin {
  units: Unit[];
  /** The other units since the job's source or its last shuffle. */
  earlier: Unit[];
}

export interface Hold {
  unit: Unit;
  why: string;
}

const NOT_FROM_FILES = 'which could change as records are made, since the input is not files';
const LEAVES = 'data that may be in its results, which would come back as copies';

/** A string is why there are none. */
export function shipAll(stretch: Stretch): Shipment[] | string {
  const verdicts = stretch.units.map(ship);
  const obstacles = verdicts.filter((verdict) => typeof verdict === 'string');
  if (obstacles.length === 0) obstacles.push(...findHolds(stretch, verdicts as Shipment[]).map(({ why }) => why));
  return obstacles.length > 0 ? listReasons(obstacles) : (verdicts as Shipment[]);
}

/** Those whose results must be the calling thread's. */
export function closuresOf(unit: Unit, { captures }: Shipment): Captures[] {
  return insistsOnWorkers(unit) ? [] : captures.filter((each): each is Captures => !!each?.captured.length);
}

export function findHolds({ units, earlier, readsFiles, feeders }: Stretch, shipments: Shipment[]): Hold[] {
  const closures = units.map((unit, at) => closuresOf(unit, shipments[at]));
  if (closures.every((own) => own.length === 0)) return [];
  const all = [...earlier, ...units];
  const others = earlier.filter(hasClosures);
  const ownsRecords = (all[0].role === 'merge' || all[0].operation.kind === 'parse') && others.length === 0;
  const before = [...feeders.filter(hasClosures), ...others];
  const hasTables = closures.flat().some(({ tables }) => tables.length > 0);
  const search =
    hasTables || !ownsRecords ? new Search(units.flatMap((unit, at) => linkOf(unit, shipments[at]))) : undefined;
  const { role } = units.at(-1)!;
  let reach: Reach | undefined;

  return units.flatMap((unit, at) => {
    const isShown = units.slice(at + 1).some(({ settings }) => typeof settings.onError === 'function');
    const leavesLive = isShown || (role !== 'collect' && role !== 'format');
    const obstacles = closures[at].flatMap(({ tables, openMembers }): Obstacle[] => [
      ...openMembers.flatMap(({ trail, isFunction }) =>
        readsFiles || isFunction ? [] : { trail, problem: NOT_FROM_FILES },
      ),
      ...tables.flatMap((table) => {
        const { trail, isFrozen, value } = table;
        const { written, escaped, returned } = search!.uses.get(table) ?? {};
        if (!isFrozen) {
          if (written !== undefined) return { trail, problem: describeWrite(written) };
          if (escaped !== undefined) return { trail, problem: describeEscape(escaped) };
          if (!readsFiles) return { trail, problem: `data that is not frozen, and ${NOT_FROM_FILES}` };
          if (before.length > 0 && (reach ??= reachOf(before)).includesAny(objectsIn([value]))) {
            return { trail, problem: 'data that an earlier function may change' };
          }
        }
        return leavesLive && (returned || escaped !== undefined) ? { trail, problem: LEAVES } : [];
      }),
    ]);
    if (closures[at].length > 0 && !ownsRecords && search!.writesRecords) {
      obstacles.push({
        trail: { names: [] },
        problem: 'is a closure, and records that the program may still hold are written to',
      });
    }
    return obstacles.length > 0 ? { unit, why: `${unit.step.name}'s function ${describeObstacles(obstacles)}` } : [];
  });
}

const GIVES: Record<string, Link['gives'] | undefined> = { filter: 'records', map: 'results', flatMap: 'items' };

function linkOf({ operation, role }: Unit, { captures }: Shipment): Link[] {
  return captures.length > 0 || role === 'transform'
    ? [{ functions: captures, gives: GIVES[operation.kind] ?? 'anything' }]
    : [];
}

function reachOf(units: (Unit | Step)[]): Reach {
  const calls = units.flatMap(({ operation }) => callsOf(operation));
  const reach = new Reach([
    ...calls.flatMap(({ call, self }) => [call, self]),
    ...units.map(({ settings }) => settings.context),
  ]);
  reach.isOpen ||= calls.some(({ call }) => isModuleRef(call));
  return reach;
}

/**
 * Neighbours on the calling thread take each record in turn, and see at once what the others have done. A closure
 * between them must stay there if they could tell that it had gone. `before` and `after` are the neighbours that stay.
 */
export function findTie(unit: Unit, shipment: Shipment, before: Unit[], after: Unit[]): string | undefined {
  const [earlier, later] = [before.filter(hasCalls), after.filter(hasCalls)];
  const reaches = new Map([...earlier, ...later].map((other) => [other, reachOf([other])]));
  const subject = `${unit.step.name}'s function`;
  const tables = closuresOf(unit, shipment).flatMap(({ tables }) => tables.filter(({ isFrozen }) => !isFrozen));
  const named = tables.map(({ trail, value }) => [`\`${trail.names.at(-1)}\``, value] as const);
  for (const [other, reach] of reaches) {
    for (const [name, value] of [...named, ['its context', guardedContextOf(unit)] as const]) {
      if (reach.includesAny(objectsIn([value])))
        return `${subject} reads ${name}, which ${other.step.name}'s function may change`;
    }
  }
  for (const first of earlier) {
    const reach = reaches.get(first)!;
    const second = later.find((other) => reach.meets(reaches.get(other)!));
    if (second)
      return `${subject} is between ${first.step.name} and ${second.step.name}, whose functions may share variables`;
    if (mayKeepRecords(first, reach))
      return `${subject} gets records that ${first.step.name}'s function may keep and change`;
  }
  return undefined;
}

function mayKeepRecords({ operation }: Unit, { isOpen, objects }: Reach): boolean {
  if (operation.kind === 'filter') return recordReads(operation.fn.call, 0).record.written;
  return isOpen || objects.size > 0;
}
