import { pathsOf, type Wanted } from '../batch/wanted.js';
import { formatOf } from '../formats/formats.js';
import { shipAll } from './closure-use.js';
import { type Needs, needsOf } from './needs.js';
import { type Segment, segmentsOf } from './plan.js';
import { hasCalls, listReasons } from './shipping.js';
import { branchesOf, isFilteringJoin, isTee, type Step } from './steps.js';
import type { Unit } from './units.js';

/** `observed` says where a segment has really run, once that is known. */
export function explain(steps: Step[], last: Segment, observed: (segment: Segment) => string | undefined): string {
  const names = steps.map((step) => step.name).filter((_, at) => steps[at].settings !== steps[at - 1]?.settings);
  const lines = [names.length > 1 ? `fused: ${names.join(' → ')}` : `${names[0]}, on its own`];
  const needs = needsOf(last);
  segmentsOf(last).forEach((segment, at) => {
    lines.push(`${at + 1}. ${segment.units.map(describeUnit).join(' → ')}`);
    lines.push(`   ${observed(segment) ?? describePlacement(segment)}`);
    lines.push(...describeReads(segment, needs).map((line) => `   ${line}`));
  });
  for (const [at, branch] of (branchesOf(steps[steps.length - 1]) ?? []).entries()) {
    lines.push(`branch ${at + 1}:`, branch.explain().replace(/^/gm, '   '));
  }
  return lines.join('\n');
}

function describeUnit({ step, role, shuffle, right, operation }: Unit): string {
  if (operation.kind === 'stamp') return `${step.name} (times and keys)`;
  if (operation.kind === 'window') return `${step.name} (windows)`;
  if (!shuffle || isTee(step)) return step.name;
  if (role === 'merge') return `${step.name} (merge)`;
  if (operation.kind === 'relay') return `${step.name} (keys of sources[${operation.source}])`;
  const names = [...shuffle.skipped, shuffle.group ?? [], shuffle.step].flat().map(({ name }) => name);
  if (right) return `${step.name} (${step.operation.kind === 'lookup' ? 'table' : 'shuffle'} of the right side)`;
  return names.length > 1 ? `${names.join(' + ')} (one shuffle)` : `${step.name} (shuffle)`;
}

/** Rows go as far as the first unit that is no filter, or that needs whole records. */
function describeReads({ units: [first, ...later] }: Segment, needs: (unit: Unit) => Needs): string[] {
  const { role, operation } = first;
  if (operation.kind === 'parse' ? !formatOf(operation.format).hasFields : role !== 'merge') return [];
  const lines: string[] = [];
  if (operation.kind === 'parse' && formatOf(operation.format).isColumnar) {
    const { given } = needs(first);
    lines.push(`${first.step.name} fetches ${given ? listOf(given) : 'all columns'}`);
  }
  for (const unit of later) {
    const { read, stored } = needs(unit);
    if (hasCalls(unit)) lines.push(`${unit.step.name} reads ${read ? listOf(read) : 'whole records'}`);
    if (read && stored) lines.push(`the shuffle stores ${listOf(stored)}`);
    if (!read || (unit.operation.kind !== 'filter' && !isFilteringJoin(unit.operation))) break;
  }
  return lines;
}

function listOf(wanted: Wanted): string {
  return pathsOf(wanted).join(', ') || 'no field';
}

function describePlacement(segment: Segment): string {
  const { workers, why, heldBy } = segment.placement;
  if (workers === 0)
    return onCallingThread(listReasons([...(heldBy ? [] : [why]), ...segment.holds.map((hold) => hold.why)]));
  if (workers === true) return `on workers, because ${why}`;
  if (workers !== 'auto') return onWorkers(workers, why);
  const obstacle = shipAll(segment);
  if (typeof obstacle === 'string') return onCallingThread(obstacle);
  return 'on the calling thread until there is enough work to pay for workers';
}

export function onCallingThread(why: string): string {
  return `on the calling thread, because ${why}`;
}

export function onWorkers(count: number, why: string): string {
  return `on ${count} worker${count === 1 ? '' : 's'}, because ${why}`;
}
