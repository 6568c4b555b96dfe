// The planner: a function from fused steps to segments. A segment is a chain of units that runs on one thread at a
// time, a task after a task, with records passed by plain calls.
import type { Stretch } from './closure-use.js';
import { originOf, type Placement, place } from './placement.js';
import { sourcesOf, type Step } from './steps.js';
import { rightCollector, sourceCollector, toUnits, type Unit } from './units.js';

export interface Segment extends Stretch {
  placement: Placement;
  /** The placements of those of its units that a function keeps on the calling thread. */
  holds: Placement[];
  /** The segment whose records this one takes; or, if it starts with a merge, those that collect for it. */
  inputs: Segment[];
  /** For each of its lookups, the segment that collects the right side. */
  tables: Map<Unit, Segment>;
}

/** Returns the last segment; the rest are reached through `inputs`. */
export function plan(steps: Step[]): Segment {
  return planUnits(toUnits(steps), steps);
}

function planUnits(units: Unit[], steps: Step[]): Segment {
  const start = Math.max(
    0,
    units.findLastIndex((unit) => unit.role === 'merge'),
  );
  let inputs: Segment[] = [];
  const sources = sourcesOf(units[start].step);
  if (sources) {
    inputs = sources.map((own, at) =>
      planUnits([...toUnits(own), sourceCollector(units[0], own, at)], [...own, ...steps]),
    );
  } else if (start > 0) {
    inputs.push(planUnits(units.slice(0, start), steps));
    const left = units[start - 1];
    if (left.step.right) inputs.push(planRight(left, steps));
  }

  const phase = units.slice(start);
  const placements = place(phase, steps);
  let segment: Segment | undefined;
  phase.forEach((unit, at) => {
    const placement = placements[at];
    const isAlike =
      segment?.placement.workers === placement.workers && segment.placement.isUndecided === placement.isUndecided;
    if (!segment || !isAlike || mustPart(segment.units, unit)) {
      const stretch = { units: [], earlier: phase.slice(0, at), ...originOf(phase, steps) };
      segment = { ...stretch, placement, holds: [], inputs, tables: new Map() };
      inputs = [segment];
    }
    if (unit.operation.kind === 'window' && segment.units.length > 0) {
      // On the same thread, the windows do without the stamps.
      segment.units[0] = { ...unit, operation: { ...unit.operation, takesStamps: false } };
    } else {
      segment.units.push(unit);
    }
    if (placement.heldBy) segment.holds.push(placement);
    if (unit.operation.kind === 'lookup') segment.tables.set(unit, planRight(unit, steps));
  });
  return inputs[0];
}

function planRight(left: Unit, steps: Step[]): Segment {
  const right = left.step.right ?? [];
  return planUnits([...toUnits(right), rightCollector(left)], [...right, ...steps.slice(steps.indexOf(left.step))]);
}

/** Concurrent calls are tasks of one record each. A record's place is known, and arrays are made, where a task starts. */
function mustPart(earlier: Unit[], unit: Unit): boolean {
  const { operation } = unit;
  const previous = earlier[earlier.length - 1];
  const needsIndex =
    (operation.kind === 'emit' && !operation.pairs) || (operation.kind === 'window' && earlier.length > 1);
  return needsIndex || operation.kind === 'batch' || concurrencyOf(previous) > 1 || concurrencyOf(unit) > 1;
}

export function concurrencyOf({ operation }: Unit): number {
  return 'concurrency' in operation ? operation.concurrency : 1;
}

/** Every segment, each after those that it takes from. */
export function segmentsOf(last: Segment): Segment[] {
  return [...[...last.tables.values(), ...last.inputs].flatMap(segmentsOf), last];
}
