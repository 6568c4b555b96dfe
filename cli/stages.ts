// Applies the command line to stages that are already made, so that a job file need not pass its flags on.
import { type Link, linkOf } from '../lib/api/fusion/link.js';
import { settingsOf } from '../lib/api/stages/describe.js';
import { hasClosures } from '../lib/plan/shipping.js';
import type { Step } from '../lib/plan/steps.js';
import type { CommonFlags } from './flags.js';
import { STANDARD_INPUT, STANDARD_OUTPUT } from './output.js';

/** The stages among `streams`, and those that make the right sides of their joins. */
export function linksOf(streams: readonly unknown[]): Link[] {
  const links = streams.flatMap((stream) => linkOf(stream) ?? []);
  const sides = links.flatMap(({ right }) => linkOf(right)?.neighbours() ?? []);
  return sides.length === 0 ? links : [...links, ...linksOf(sides.map(({ stream }) => stream))];
}

export function applyFlags(streams: readonly unknown[], flags: Omit<CommonFlags, 'to'>): void {
  const { workers, memory, tmpDir, maxDisk } = flags;
  const defaults = settingsOf('spillway', { workers, memory, tmpDir, maxDisk });
  for (const step of linksOf(streams).flatMap(({ steps }) => steps)) {
    // A number is no word on what a closure may lose by moving, so such a stage only follows its neighbours.
    const follows = typeof workers === 'number' && workers > 0 && !step.settings.preload && hasClosures(step);
    if (!follows) step.settings.workers ??= defaults.workers;
    step.settings.memory ??= defaults.memory;
    step.settings.tmpDir ??= defaults.tmpDir;
    step.settings.maxDisk ??= defaults.maxDisk;
    replaceDashes(step);
    const { to } = step;
    if (!to || !('branch' in to)) continue;
    const { branch } = to;
    to.branch = (index) => {
      const made = branch(index);
      applyFlags([made].flat(), flags);
      return made;
    };
  }
}

function replaceDashes({ from, to }: Step): void {
  if (from && 'paths' in from) from.paths = [from.paths].flat().map((path) => (path === '-' ? STANDARD_INPUT : path));
  if (to && 'path' in to && to.path === '-') to.path = STANDARD_OUTPUT;
}

/** Whether the engine itself reads or writes the terminal, where a progress bar would be in the way. */
export function usesTerminal(links: Link[]): boolean {
  return links
    .flatMap(({ steps }) => steps)
    .some(({ from, to }) => {
      if (to && 'path' in to && to.path === STANDARD_OUTPUT && process.stdout.isTTY) return true;
      return from && 'paths' in from && [from.paths].flat().includes(STANDARD_INPUT) && process.stdin.isTTY;
    });
}
