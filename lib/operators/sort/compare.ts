// A sort whose order only the user's comparator knows.
import { ByteReader } from '../../base/bytes.js';
import { readValue } from '../../codec/value-reader.js';
import type { Call } from '../../plan/steps.js';
import type { Comparison } from '../../shuffle/merge-cursor.js';
import type { CollectorOptions } from '../common/collector.js';
import { type Codec, functionOf, refusePromise } from '../common/functions.js';
import { RecordReader } from '../common/record-reader.js';
import type { Verb } from '../common/verb.js';
import { WholeRecordCollector } from '../common/whole-record-collector.js';
import { SortMerger } from './sort.js';

class ComparingCollector extends WholeRecordCollector {
  constructor(comparison: Comparison, options: CollectorOptions, limit?: number) {
    super(options, { comparison, limit });
  }

  protected writeKey(): void {
    // Only the comparator knows the order.
  }

  /** With a limit, adding may compare, and a comparator's error is not this record's. */
  protected override add(keyEnd: number): void {
    try {
      super.add(keyEnd);
    } catch (error) {
      throw this.reporter.halt(error);
    }
  }
}

function comparisonOf(
  operation: { compare: Call<unknown>; descending: boolean },
  context: unknown,
  codec: Codec | undefined,
): Comparison {
  const compare = functionOf(operation.compare);
  const sign = operation.descending ? -1 : 1;
  const reader = new ByteReader();
  return {
    read(source, position) {
      const stored = readValue(reader.moveTo(source, position));
      return codec ? codec.decode(stored) : stored;
    },
    compare(a, b) {
      const order = compare(a, b, context);
      if (typeof order === 'number') return sign * order;
      // `a > b` cannot tell less from equal, so the order would depend on where runs are cut. Asking again settles it.
      if (typeof order === 'boolean') return sign * (Number(order) - Number(compare(b, a, context)));
      return sign * Number(refusePromise(order, 'The comparator'));
    },
  };
}

export const compare: Verb<'compare'> = {
  createCollector: (operation, options) =>
    new ComparingCollector(comparisonOf(operation, options.context, options.codec), options, operation.limit),
  createMerger: (operation, { context, codec }) =>
    new SortMerger(new RecordReader(codec), operation.limit, comparisonOf(operation, context, codec)),
  cutRule: () => 'nowhere',
};
