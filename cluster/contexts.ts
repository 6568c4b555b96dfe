// Every task calls the job file's function for itself. A context is taken from the submitting machine all the same,
// so that one made of the time, the environment or a random number is the same everywhere.
import fs from 'node:fs';
import { join } from 'node:path';
import { types } from 'node:util';
import {
  callsOf,
  ContextWatch,
  insistsOnWorkers,
  objectsIn,
  packContexts,
  SpillwayError,
  THOROUGH,
  type Unit,
  unpackContexts,
} from '../lib/api/engine.js';
import type { Phase } from './phases.js';

/** All contexts are in it as one value, so that an object which two of them hold stays one. */
const FILE = 'contexts';

function unitsOf(phases: Phase[]): Unit[] {
  return phases.flatMap(({ units }) => units);
}

export function saveContexts(phases: Phase[], folder: string): void {
  const contexts = unitsOf(phases).map(({ settings }) => settings.context);
  const copied = new Set([...new Set(contexts)].filter(canBeCopied));
  const { bytes } = packContexts([contexts.map((context) => (copied.has(context) ? context : undefined))], THOROUGH);
  fs.writeFileSync(join(folder, FILE), bytes);
}

/** Each task keeps its own of the others. */
function canBeCopied(context: unknown): boolean {
  try {
    if (packContexts([context], THOROUGH).shared.length > 0) return false;
  } catch {
    return false;
  }
  // An instance of a class without methods would be copied, but no longer be an instance.
  const isClassPrototype = (object: object) =>
    typeof Object.getOwnPropertyDescriptor(object, 'constructor')?.value === 'function';
  return ![...objectsIn([context])].some(isClassPrototype);
}

/** The contexts of one task. It must be made before any function runs. */
export class TaskContexts {
  private readonly contexts = new Map<Unit, unknown>();
  private readonly hasOwnChanged: () => boolean;
  private readonly later: { unit: Unit; hasChanged: () => boolean }[];

  constructor(phases: Phase[], number: number, folder: string) {
    const packed = { bytes: fs.readFileSync(join(folder, FILE)), shared: [] };
    const [copies] = unpackContexts(packed, 1).contexts as [unknown[]];
    unitsOf(phases).forEach((unit, at) => {
      this.contexts.set(unit, copies[at] === undefined ? unit.settings.context : copies[at]);
    });

    const { units } = phases[number];
    const own = this.commonObjectsOf(units);
    this.hasOwnChanged = watch([...own]);
    // The two halves of a shuffle call different functions, so a cache in one is nothing to the other.
    const others = unitsOf(phases.slice(number + 1)).filter(
      ({ step, role }) => role !== 'merge' || step !== units.at(-1)!.step,
    );
    this.later = others.map((unit) => {
      const inBoth = own.size === 0 ? [] : [...this.commonObjectsOf([unit])].filter((object) => own.has(object));
      return { unit, hasChanged: watch(inBoth) };
    });
  }

  of(unit: Unit): unknown {
    return this.contexts.get(unit);
  }

  /** Whether another task of the phase should have seen a change. Throws if a later phase should. */
  haveChanged(): boolean {
    if (!this.hasOwnChanged()) return false;
    const reader = this.later.find(({ hasChanged }) => hasChanged());
    if (!reader) return true;
    throw new SpillwayError(
      'SPILLWAY_NOT_PORTABLE',
      `Spark cannot run ${reader.unit.step.name} with a context that a function changes before the shuffle. ` +
        'Pass the data in the records, give the stage that changes it a number of workers, or use the local engine',
    );
  }

  /** The objects of which a local run has only one. With a number of workers, that is only shared memory. */
  private commonObjectsOf(units: Unit[]): Set<object> {
    const users = units.filter(({ operation }) => callsOf(operation).length > 0);
    return new Set(
      users.flatMap((unit) => {
        const objects = [...objectsIn([this.of(unit)])];
        return insistsOnWorkers(unit) ? objects.filter(sharedMemoryOf) : objects;
      }),
    );
  }
}

function sharedMemoryOf(object: object): SharedArrayBuffer | undefined {
  const buffer = ArrayBuffer.isView(object) ? object.buffer : object;
  return types.isSharedArrayBuffer(buffer) ? buffer : undefined;
}

/** Threads have shared memory in common, so `ContextWatch` passes over it. Tasks do not. */
function watch(objects: object[]): () => boolean {
  const parts = new ContextWatch(objects);
  const buffers = new Set(objects.flatMap((object) => sharedMemoryOf(object) ?? []));
  const snapshots = [...buffers].map((buffer) => Buffer.from(buffer)).map((now) => ({ now, before: Buffer.from(now) }));
  return () => parts.hasChanged() || snapshots.some(({ now, before }) => !now.equals(before));
}
