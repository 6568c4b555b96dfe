// Every task calls the job file's function for itself. A context is taken from the submitting machine all the same,
// so that one made of the time, the environment or a random number is the same everywhere.
import fs from 'node:fs';
import { join } from 'node:path';
import { ByteReader, ByteWriter } from '../lib/codec/bytes.js';
import { readValue, writeValue } from '../lib/codec/value.js';
import type { UnitSpec } from '../lib/operators/task.js';
import type { Phase } from './phases.js';

function fileOf(folder: string, phase: number, unit: number): string {
  return join(folder, `context-${phase}-${unit}`);
}

/** The first unit that has the same context. */
function holderOf({ units }: Phase, unit: number): number {
  return units.findIndex(({ settings }) => Object.is(settings.context, units[unit].settings.context));
}

export function saveContexts(phases: Phase[], folder: string): void {
  phases.forEach((phase, number) => {
    phase.units.forEach(({ settings: { context } }, at) => {
      const bytes = context !== undefined && holderOf(phase, at) === at && encode(context);
      if (bytes) fs.writeFileSync(fileOf(folder, number, at), bytes);
    });
  });
}

/** Nothing for a context that holds code. Each task keeps its own of those. */
function encode(context: unknown): Buffer | undefined {
  const out = new ByteWriter();
  try {
    writeValue(out, context);
    return out.take(0);
  } catch {
    return undefined;
  }
}

export function restoreContexts(specs: UnitSpec[], phase: Phase, number: number, folder: string): void {
  specs.forEach((spec, at) => {
    const file = fileOf(folder, number, at);
    spec.context = fs.existsSync(file)
      ? readValue(new ByteReader(fs.readFileSync(file)))
      : specs[holderOf(phase, at)].context;
  });
}
