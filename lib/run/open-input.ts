// The two ways in which a phase of a job starts: from outside, or from the runs of a shuffle.
import type { Warning } from '../formats/types.js';
import type { ShuffleOperation } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import type { Run } from '../shuffle/run.js';
import { fromBytes, fromChunks, fromFiles, fromRuns, type Input, type Limits } from './assignments.js';
import type { Feed } from './feed.js';
import { batchesOf } from './items.js';
import type { Scope } from './scope.js';

/** The unit's own files or iterable, or else what is written to the job. */
export async function openSource({ step, operation }: Unit, feed: Feed, scope: Scope, limits: Limits): Promise<Input> {
  const { signal, monitor } = scope;
  const { from } = step;
  signal.throwIfAborted();
  let input: Input;
  if (operation.kind === 'parse') {
    const cutting = { signal, warn: (warning: Warning) => monitor.warn(step, warning) };
    input =
      from && 'paths' in from
        ? await fromFiles(from.paths, operation.format, cutting, limits)
        : fromBytes(feed, operation.format, cutting, limits);
  } else {
    input = fromChunks(from && 'items' in from ? batchesOf(from.items, signal) : feed.batches(signal), limits);
  }
  monitor.enter('read', input.totalBytes);
  return input;
}

export function openMerge({ shuffle, operation }: Unit, sides: Run[][], scope: Scope, limits: Limits): Input {
  const account = scope.accountOf(shuffle!);
  const input = fromRuns(sides, operation as ShuffleOperation<unknown>, limits, (bytes) => account.release(bytes));
  scope.monitor.enter('merge', input.totalBytes);
  return input;
}
