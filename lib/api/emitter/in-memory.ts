// One run of the MapReduce class. All its state is made here, so a run that throws leaves none.
import { SpillwayError } from '../../base/errors.js';
import { placeError } from '../../base/place-error.js';
import { isThenable, type UserFunction } from '../../operators/common/functions.js';
import { Bucket } from '../../operators/emit/bucket.js';
import { KeyIndex } from '../../operators/emit/key-index.js';
import {
  intermediateInReducerError,
  lateEmitError,
  noReducerError,
  refuseGenerator,
} from '../../operators/emit/misuse.js';
import { StandIns } from '../../operators/emit/stand-ins.js';

export const CLASS = 'MapReduce';

export function runInMemory(
  entries: Iterable<readonly [key: unknown, value: unknown]>,
  mapper: UserFunction,
  reducer: UserFunction | undefined,
): Bucket {
  const standIns = new StandIns();
  const results = new Bucket(standIns);
  const buckets: [name: unknown, bucket: Bucket][] = [];
  const places = new KeyIndex<number>(standIns);
  let phase: 'map' | 'reduce' | 'ended' = 'map';
  let counter = 0;

  const mr = {
    context: undefined,
    emit(value: unknown, key: unknown = counter): void {
      if (phase === 'ended') throw lateEmitError();
      results.add(value, key);
      counter++;
    },
    emitIntermediate(value: unknown, name: unknown = null, key?: unknown): void {
      if (phase !== 'map') throw phase === 'ended' ? lateEmitError() : intermediateInReducerError();
      if (!reducer) throw noReducerError();
      const place = places.claim(name, buckets.length);
      if (place === buckets.length) buckets.push([name, new Bucket(standIns)]);
      buckets[place][1].add(value, key);
    },
  };

  try {
    for (const [key, value] of entries) callAt(key, () => mapper(value, key, mr));
    phase = 'reduce';
    for (const [name, { values, keys }] of buckets) callAt(name, () => reducer!(values, name, mr, keys));
  } finally {
    phase = 'ended';
  }
  return results;
}

function callAt(key: unknown, call: () => unknown): void {
  try {
    const result = refuseGenerator(call());
    if (!isThenable(result)) return;
    // Its later emits will be refused, and that rejection must not end the process.
    Promise.resolve(result).catch(() => undefined);
    const problem = 'The function returned a promise, but this class is synchronous';
    throw new SpillwayError('SPILLWAY_BAD_OPTION', `${problem}. For async functions, use the mapReduce stage`);
  } catch (error) {
    throw placeError(error, { stage: CLASS, key: [key] });
  }
}
