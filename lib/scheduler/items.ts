import type { Readable } from 'node:stream';
import { now } from '../base/clock.js';
import { BATCH_BYTES, batchLimit, SizeSampler } from '../memory/size-sampler.js';
import { abandon } from '../operators/common/spread.js';
import type { LiveRecords } from '../task/task.js';
import { InputQueue } from './input-queue.js';

type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** Pulls from an iterable as batches are asked for, and closes it if the job ends first. */
export function batchesOf(items: Items, signal: AbortSignal): AsyncIterable<LiveRecords> | Iterable<LiveRecords> {
  if (!(Symbol.asyncIterator in Object(items))) return syncBatches(items as Iterable<unknown>);
  const queue = new InputQueue();
  void pump(items as AsyncIterable<unknown>, queue, signal);
  return queue.batches(signal);
}

/** A batch from a slow iterable, such as a synchronous database cursor, goes out after about this long. */
const LONGEST_PULL_MS = 10;

function* syncBatches(items: Iterable<unknown>): Generator<LiveRecords> {
  const sampler = new SizeSampler();
  const iterator = items[Symbol.iterator]();
  let ended = false;
  try {
    for (let pulled = 0; !ended;) {
      const batch: LiveRecords = { kind: 'records', records: [], weight: 0 };
      ended = true;
      ended = !fill(batch, batchLimit(pulled), iterator, sampler);
      pulled += batch.records.length;
      if (batch.records.length > 0) yield batch;
    }
  } finally {
    if (!ended) abandon(iterator);
  }
}

/** Returns false at the iterator's end. */
function fill(batch: LiveRecords, limit: number, iterator: Iterator<unknown>, sampler: SizeSampler): boolean {
  const deadline = now() + LONGEST_PULL_MS;
  for (let count = 1; count <= limit && batch.weight < BATCH_BYTES; count++) {
    const next = iterator.next();
    if (next.done) return false;
    batch.records[count - 1] = next.value;
    batch.weight += sampler.weigh(next.value);
    // The clock costs more than a fast record does, so it is read only at powers of four.
    if ((count & (count - 1)) === 0 && (count & 0x155) !== 0 && now() > deadline) break;
  }
  return true;
}

async function pump(items: AsyncIterable<unknown>, queue: InputQueue, signal: AbortSignal): Promise<void> {
  try {
    const iterator = items[Symbol.asyncIterator]();
    const close = () => {
      // A stream's iterator would not return until its pending read had.
      if ('pipe' in items) (items as Partial<Readable>).destroy?.();
      abandon(iterator);
    };
    signal.addEventListener('abort', close);
    for (let next = await iterator.next(); !next.done && !signal.aborted; next = await iterator.next()) {
      if (!queue.add(next.value)) await new Promise<void>((resolve) => queue.whenEmptied(resolve));
    }
    signal.removeEventListener('abort', close);
    queue.end();
  } catch (error) {
    queue.fail(error);
  }
}
