// Decides, for each unit, between the calling thread, workers, and "workers once they pay".
import fs from 'node:fs';
import { WORTHWHILE_BYTES } from '../base/thresholds.js';
import { objectsIn } from '../functions/context-data.js';
import { findHolds, findTie, type Origin } from './closure-use.js';
import {
  changeOfContext,
  guardedContextOf,
  hasCalls,
  insistsOnWorkers,
  ship,
  type Shipment,
  tiesOfUnit,
} from './shipping.js';
import { feedersOf, isTee, type Step } from './steps.js';
import type { Unit } from './units.js';

export interface Placement {
  /** 0 is the calling thread, and true as many workers as 'auto' may have. */
  readonly workers: 'auto' | true | number;
  readonly why: string;
  /** The unit whose function has to stay, though its stage would have it move. */
  readonly heldBy?: Unit;
  /** It has closures, which are looked into only once workers would pay. It keeps apart from what is sure to move. */
  readonly isUndecided?: boolean;
}

/** Places the units that lie between two shuffles. `steps` are all that were fused with them. */
export function place(units: Unit[], steps: Step[]): Placement[] {
  if (steps.every(isTee)) return units.map(() => ({ workers: 0, why: 'it only hands records on' }));
  // Reading a function's text takes longer than a small job does. With one function there is nothing to keep apart,
  // so that can wait until workers would pay.
  const severalFunctions = units.filter((unit) => hasCalls(unit) && !isPinned(unit)).length > 1;
  const placements = units.map((unit): Placement => {
    if (isPinned(unit)) return { workers: 0, why: `${unit.step.name} needs it` };
    const wish = wishOf(unit, steps);
    if (wish.workers === 'auto' ? !severalFunctions : wish.workers === 0) return wish;
    const ties = insistsOnWorkers(unit) ? 'none' : tiesOfUnit(unit);
    if (ties === 'open') return { ...wish, isUndecided: true };
    if (ties === 'fixed') return heldFor(unit, () => ship(unit) as string);
    const shipped = ship(unit);
    return typeof shipped === 'string' ? heldFor(unit, () => shipped) : wish;
  });

  if (mustDecideNow(placements, steps)) decide(units, placements, originOf(units, steps));
  if (severalFunctions) keepWithWriters(units, placements);

  // Parsing, collecting and formatting cost less than moving the records, so they go where the records are.
  return placements.map((placement, at) => {
    const { role, operation } = units[at];
    if (role === 'transform' && operation.kind !== 'stamp') return placement;
    if (hasCalls(units[at]) || insistsOnWorkers(units[at])) return placement;
    const neighbour = placements.at(at === 0 ? 1 : at - 1);
    const handsOverAnyway = at === 0 && units[1] && isPinned(units[1]) && placement.workers !== 'auto';
    const follows = neighbour?.workers === 0 || (neighbour?.isUndecided && placement.workers === 'auto');
    return follows && !handsOverAnyway ? neighbour : placement;
  });
}

/** To name every obstacle takes longer than to find one, so that waits until someone asks. */
function heldFor(unit: Unit, findWhy: () => string): Placement {
  let why: string | undefined;
  return {
    workers: 0,
    heldBy: unit,
    get why() {
      return (why ??= findWhy());
    },
  };
}

/** Undecided closures move or stay together. That will not do beside one that stays, and wastes a large job's time. */
function mustDecideNow(placements: Placement[], steps: Step[]): boolean {
  const cannotWait = ({ workers, isUndecided }: Placement, at: number) =>
    isUndecided && (workers !== 'auto' || placements[at - 1]?.workers === 0 || placements[at + 1]?.workers === 0);
  return placements.some(cannotWait) || (placements.some(({ isUndecided }) => isUndecided) && mayBeLarge(steps[0]));
}

function decide(units: Unit[], placements: Placement[], origin: Origin): void {
  const isClosure = placements.map(({ isUndecided }) => isUndecided);
  const stays = (at: number) => placements[at].workers === 0;
  const hold = (unit: Unit, why: string) => (placements[units.indexOf(unit)] = heldFor(unit, () => why));
  const shipments = units.map((unit, at) => {
    const shipment = stays(at) ? undefined : ship(unit);
    if (typeof shipment === 'string') return void hold(unit, shipment);
    if (isClosure[at]) placements[at] = { ...placements[at], isUndecided: undefined };
    return shipment;
  });

  // Each closure that stays is a new neighbour to the others, and makes a new end to a stretch.
  for (let holds = 1; holds > 0;) {
    holds = 0;
    for (const [from, to] of rangesOf(units.length, (at) => stays(at) || isClosure[at] === true)) {
      const staying = (start: number, end: number) => units.filter((_, at) => start <= at && at < end && stays(at));
      for (let at = from; at < to; at++) {
        const why = stays(at) ? undefined : findTie(units[at], shipments[at]!, staying(from, at), staying(at, to));
        if (why === undefined) continue;
        hold(units[at], why);
        holds++;
      }
    }
    for (const [from, to] of rangesOf(units.length, (at) => !stays(at))) {
      const stretch = { units: units.slice(from, to), earlier: units.slice(0, from), ...origin };
      for (const { unit, why } of findHolds(stretch, shipments.slice(from, to) as Shipment[])) {
        hold(unit, why);
        holds++;
      }
    }
  }
}

/** The longest ranges of indexes that all pass the test. */
function rangesOf(length: number, passes: (at: number) => boolean): [from: number, to: number][] {
  const ranges: [number, number][] = [];
  for (let at = 0; at < length; at++) {
    if (!passes(at)) continue;
    if (ranges.at(-1)?.[1] === at) ranges.at(-1)![1]++;
    else ranges.push([at, at + 1]);
  }
  return ranges;
}

/** Of the units that lie between two shuffles. */
export function originOf([first]: Unit[], steps: Step[]): Origin {
  return { readsFiles: readsFiles(steps), feeders: allFeedersOf(first.step) };
}

function allFeedersOf(step: Step): Step[] {
  return (feedersOf(step) ?? []).flatMap((steps) => [...allFeedersOf(steps[0]), ...steps]);
}

function readsFiles(steps: Step[]): boolean {
  const [{ from }] = steps;
  const startsWithFiles = feedersOf(steps[0])?.every(readsFiles) ?? (from !== undefined && 'paths' in from);
  return startsWithFiles && steps.every(({ right }) => !right || readsFiles(right));
}

/** A folder or a glob may be. */
function mayBeLarge(step: Step): boolean {
  const { from } = step;
  if (!from || !('paths' in from)) return feedersOf(step)?.some(([first]) => mayBeLarge(first)) ?? false;
  try {
    const files = [from.paths].flat().map((path) => fs.statSync(path));
    return !files.every((file) => file.isFile()) || files.reduce((sum, { size }) => sum + size, 0) >= WORTHWHILE_BYTES;
  } catch {
    return true;
  }
}

/** A function must see each change that another makes to its context, record by record. So they stay in one segment. */
function keepWithWriters(units: Unit[], placements: Placement[]): void {
  const contexts = units.map((unit) => (isPinned(unit) ? undefined : guardedContextOf(unit)));
  if (contexts.filter(Boolean).length < 2) return;
  units.forEach((unit, writer) => {
    const held = placements[writer];
    const why = contexts[writer] && held.heldBy && changeOfContext(unit);
    if (!why || why !== held.why) return;
    const written = objectsIn([contexts[writer]]);
    const shares = contexts.map((context) => [...objectsIn([context])].some((object) => written.has(object)));
    for (let at = shares.indexOf(true); at <= shares.lastIndexOf(true); at++) {
      if (!insistsOnWorkers(units[at])) placements[at] = held;
    }
  });
}

function isPinned({ operation }: Unit): boolean {
  return ['drain', 'batch', 'number', 'window'].includes(operation.kind);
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
