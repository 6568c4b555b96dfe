import { hashKey } from '../../base/byte-ranges.js';
import { ByteWriter } from '../../base/bytes.js';
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import type { Partitioning } from '../../plan/steps.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer } from '../../task/task.js';
import { functionOf, refusePromise } from '../common/functions.js';
import { orderingKey } from '../common/grouping.js';
import { KeyReader } from '../common/key-reader.js';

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
export function router(partitionOf: Partitioner, tagged: boolean, reporter: Reporter, next: Consumer): Consumer {
  return {
    push(record) {
      reporter.in++;
      let index: number;
      try {
        index = partitionOf(record);
      } catch (error) {
        return reporter.reject(error, record);
      }
      reporter.out++;
      return next.push(tagged ? [index, record] : record);
    },
  };
}
