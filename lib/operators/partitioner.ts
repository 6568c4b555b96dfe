import { ByteWriter } from '../codec/bytes.js';
import { hashKey } from '../codec/key.js';
import { SpillwayError } from '../errors.js';
import type { Partitioning } from '../plan/steps.js';
import { preview } from '../preview.js';
import type { FieldWatch } from './field-watch.js';
import { functionOf, refusePromise } from './functions.js';
import { orderingKey } from './grouping.js';
import { KeyReader } from './key-reader.js';
import type { Tally } from './tally.js';
import type { Consumer } from './task.js';

export type Partitioner = (record: unknown) => number;

export function createPartitioner(
  partitioning: Partitioning<unknown>,
  context: unknown,
  watch: FieldWatch,
): Partitioner {
  const { count, partitioner } = partitioning;
  const keys = new KeyReader(partitioning.key, context, watch, orderingKey);
  if (!partitioner) {
    const bytes = new ByteWriter();
    return (record) => {
      bytes.length = 0;
      keys.write(bytes, keys.of(record));
      return (hashKey(bytes.view, 0, bytes.length) >>> 0) % count;
    };
  }
  const choose = functionOf(partitioner);
  return (record) => {
    const key = keys.of(record);
    const index = choose(key, count, context);
    if (typeof index === 'number' && Number.isInteger(index) && index >= 0 && index < count) return index + 0;
    refusePromise(index, 'The partitioner');
    const message = `The partitioner gave ${preview(index)} for the key ${preview(key)}. It must give an integer from 0 to ${count - 1}`;
    throw new SpillwayError('SPILLWAY_BAD_PARTITION', message);
  };
}

/** Finds each record's partition without reordering. */
export function router(partitionOf: Partitioner, tagged: boolean, tally: Tally, next: Consumer): Consumer {
  return {
    push(record) {
      tally.in++;
      let index: number;
      try {
        index = partitionOf(record);
      } catch (error) {
        return tally.reject(error, record);
      }
      tally.out++;
      return next.push(tagged ? [index, record] : record);
    },
  };
}
