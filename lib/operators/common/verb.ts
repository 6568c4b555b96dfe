import type { ShuffleOperation } from '../../plan/steps.js';
import type { CutRule } from '../../shuffle/range-splitter.js';
import type { Collector, CollectorOptions } from './collector.js';
import type { Merger, MergerOptions } from './merger.js';

/** Both phases of an operation that shuffles. */
export interface Verb<Kind extends ShuffleOperation<unknown>['kind']> {
  createCollector(operation: ShuffleOperation<unknown> & { kind: Kind }, options: CollectorOptions): Collector;
  createMerger(operation: ShuffleOperation<unknown> & { kind: Kind }, options: MergerOptions): Merger;
  cutRule(operation: ShuffleOperation<unknown> & { kind: Kind }): CutRule;
}
