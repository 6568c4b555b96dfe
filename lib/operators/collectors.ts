import type { ShuffleOperation } from '../plan/steps.js';
import type { Collector, CollectorOptions } from './collector.js';
import { FoldCollector, ONE_GROUP } from './fold-collector.js';
import { bindFolds, foldsEarly } from './folding.js';
import { DistinctCollector, GroupCollector } from './group-collector.js';
import { shapeOf } from './grouping.js';
import { createPartitioner } from './partitioner.js';
import { ComparingCollector, comparisonOf, KeyedCollector, PartitionCollector } from './sort-collectors.js';

export function createCollector(
  operation: Exclude<ShuffleOperation<unknown>, { kind: 'buckets' }>,
  options: CollectorOptions,
): Collector {
  const { context, watch, codec } = options;
  switch (operation.kind) {
    case 'sort':
      return new KeyedCollector(operation.key, options, false, operation.limit);
    case 'join':
      return new KeyedCollector(operation.key, options, true);
    case 'compare':
      return new ComparingCollector(comparisonOf(operation, context, codec), options, operation.limit);
    case 'partition':
      return new PartitionCollector(createPartitioner(operation.partitioning, context, watch), options);
    case 'distinct':
      return new DistinctCollector(operation.key, options);
    case 'group':
      return new GroupCollector(operation.key, shapeOf(operation), options);
    case 'reduce':
    case 'aggregate': {
      const key = operation.key ?? ONE_GROUP;
      if (!foldsEarly(operation)) return new GroupCollector(key, shapeOf(operation), options);
      const grouped = operation.kind === 'reduce' && operation.grouped === true;
      return new FoldCollector(key, shapeOf(operation), bindFolds(operation, options), options, grouped);
    }
  }
}
