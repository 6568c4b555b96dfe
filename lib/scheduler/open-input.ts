// The ways in which a segment gets its input: from outside, from other segments, or from the runs of a shuffle.
import type { Warning } from '../base/errors.js';
import { keptOrder } from '../formats/column-order.js';
import { type JoinRun, keyTypesWarning } from '../operators/common/key-types.js';
import { noteColumns } from '../plan/flow.js';
import type { ShuffleOperation, Step } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import type { Run } from '../shuffle/run.js';
import {
  fromBytes,
  fromChunks,
  fromFiles,
  fromRuns,
  type Input,
  type Limits,
  type PlacedChunk,
} from './assignments.js';
import { inBatches } from './batching.js';
import { feedOf } from './feed.js';
import type { InputQueue } from './input-queue.js';
import { batchesOf } from './items.js';
import { fromRelayed } from './relayed.js';
import type { Scope } from './scope.js';

/** The unit's own files or iterable, or else what is written to the job. */
export async function openSource(unit: Unit, queue: InputQueue, scope: Scope, limits: Limits): Promise<Input> {
  const { step, operation } = unit;
  const { signal, monitor } = scope;
  const { from } = step;
  signal.throwIfAborted();
  scope.sources.push(step);
  let input: Input;
  if (operation.kind === 'parse') {
    const cutting = {
      signal,
      warn: (warning: Warning) => monitor.warn(step, warning),
      noteColumns(names: readonly string[]) {
        noteColumns(step, { names, areCertain: true });
        scope.noteHeader(names);
      },
    };
    input =
      from && 'paths' in from
        ? await fromFiles(from.paths, operation.format, cutting, limits)
        : fromBytes(queue, operation.format, cutting, limits);
  } else if (from && 'items' in from) {
    input = fromChunks(batchesOf(from.items, signal), limits, notingOrder(step));
  } else {
    input = openChunks(unit, queue.batches(signal), limits, notingOrder(step));
  }
  scope.noteInput(input.totalBytes);
  monitor.enter('read', input.totalBytes);
  return scope.gate.apply(unit, input);
}

export function openChunks(
  { operation }: Unit,
  chunks: AsyncIterable<PlacedChunk>,
  limits: Limits,
  look?: (chunk: PlacedChunk) => void,
): Input {
  return fromChunks(operation.kind === 'batch' ? inBatches(chunks, operation) : chunks, limits, look);
}

/** Its size is taken to be that of the files behind it, so that it joins their workers at once. */
export async function openRelay(
  unit: Unit,
  sources: AsyncIterator<PlacedChunk>[],
  scope: Scope,
  limits: Limits,
): Promise<Input> {
  const fed = feedOf(unit.step)?.chunks(unit, scope);
  const input = await fromRelayed(fed ? [fed] : sources, unit.step.name, limits);
  return scope.gate.apply(unit, { ...input, totalBytes: scope.inputBytes });
}

/** Records that come from another job may carry the order of their columns. */
function notingOrder(step: Step): (chunk: PlacedChunk) => void {
  return (chunk) => {
    const names = chunk.kind === 'records' ? keptOrder(chunk.records[0]) : undefined;
    if (names) noteColumns(step, { names, areCertain: false });
  };
}

export function openMerge(unit: Unit, sides: Run[][], scope: Scope, limits: Limits): Input {
  const { shuffle, operation } = unit;
  const account = scope.accountOf(shuffle!);
  if (operation.kind === 'join') {
    const [left, right] = sides.map((runs) => runs.map((run: JoinRun) => run.keyTypes ?? []));
    const warning = keyTypesWarning(left, right);
    if (warning) scope.monitor.warn(shuffle!.step, warning);
  }
  const input = fromRuns(sides, operation as ShuffleOperation<unknown>, limits, (bytes) => account.release(bytes));
  scope.monitor.enter('merge', input.totalBytes);
  return scope.gate.apply(unit, input);
}
