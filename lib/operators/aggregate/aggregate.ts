import type { KernelFold } from '../../aggregators/types.js';
import { BATCH_ROWS } from '../../base/thresholds.js';
import type { Batch } from '../../batch/batch.js';
import { cellsFrom, type Schema } from '../../batch/schema.js';
import { setField } from '../../codec/field.js';
import type { Aggregating } from '../../plan/steps.js';
import type { StoreOptions } from '../../shuffle/run-store.js';
import { groupMerger } from '../common/group-handler.js';
import { cutBetweenGroups, shapeOf } from '../common/grouping.js';
import { addKeyColumns, type MergedRows, type MergerOptions } from '../common/merger.js';
import type { Verb } from '../common/verb.js';
import { valuesCollector } from '../group.js';
import { FoldCollector, ONE_GROUP } from './fold-collector.js';
import { FoldHandler, type FoldOutput } from './fold-handler.js';
import { placeAggregators } from './fold-set.js';
import { bindFolds, foldingsOf, foldsEarly, type Reducing, SPILLING } from './folding.js';

export const aggregate: Verb<'aggregate' | 'reduce'> = {
  createCollector(operation, options) {
    const key = operation.key ?? ONE_GROUP;
    if (!foldsEarly(operation)) return valuesCollector(key, operation, options);
    const grouped = operation.kind === 'reduce' && operation.grouped === true;
    return new FoldCollector(key, shapeOf(operation), bindFolds(operation, options), options, grouped);
  },
  createMerger(operation, options) {
    const output = foldOutputOf(operation, options);
    const merger = groupMerger(operation, options, (...base) => new FoldHandler(output, ...base));
    const { kernels } = output.folds;
    const takesRows = output.early && operation.key && kernels?.every(({ mergesInKernels }) => mergesInKernels);
    return { ...merger, readInto: takesRows ? (batch) => resultRows(batch, operation, kernels!) : undefined };
  },
  cutRule: (operation) => (operation.key ? cutBetweenGroups(operation) : 'nowhere'),
};

/** A row starts with the fields `leading`, which are left to be filled. */
export function foldOutputOf(operation: Reducing, options: MergerOptions, leading: string[] = []): FoldOutput {
  const { context, watch, account } = options;
  const early = foldsEarly(operation);
  const spill = spillOptions(operation, options);
  return {
    folds: bindFolds(operation, { context, watch, skips: options.skips && !early, spill }),
    memory: account.limit,
    early,
    toRecord: operation.kind === 'reduce' ? (key, results) => [key, results[0]] : rowMaker(operation, leading),
    always: !operation.key,
  };
}

/** The aggregators of a thread that can spill divide half its share. The rest is for the merge that feeds them. */
function spillOptions(operation: Reducing, { account, shuffle }: MergerOptions): StoreOptions {
  const spilling = foldingsOf(operation).filter((each) => each.kind === 'builtIn' && each.name in SPILLING);
  return { account, place: shuffle.place, sharers: shuffle.sharers * spilling.length * 2 };
}

function resultRows(batch: Batch, operation: Reducing, kernels: KernelFold[]): MergedRows {
  const key = addKeyColumns(batch, operation.key!);
  const first = batch.addColumns(kernels.length);
  const results = cellsFrom(first, kernels.length);
  const { aggregators } = placeAggregators(batch, kernels);
  const schema: Schema =
    operation.kind === 'reduce'
      ? { kind: 'array', items: [key.schema, ...results] }
      : { kind: 'object', names: [...operation.keyNames, ...operation.names], items: [...key.items, ...results] };
  return {
    schema,
    read: ([entries]) => batch.kernels.readResults(...entries, BATCH_ROWS, ...key.columns, first, ...aggregators),
    countsKeys: true,
  };
}

function rowMaker({ key: spec, keyNames, names }: Aggregating<unknown>, leading: string[]): FoldOutput['toRecord'] {
  // Copies of one template share a shape, and in them even `__proto__` is an own field that assignment reaches.
  const template: Record<string, unknown> = {};
  for (const name of [...leading, ...keyNames, ...names]) setField(template, name, null);
  return (key, results) => {
    const row = { ...template };
    for (let at = 0; at < keyNames.length; at++) row[keyNames[at]] = spec!.list ? (key as unknown[])[at] : key;
    for (let at = 0; at < names.length; at++) row[names[at]] = results[at];
    return row;
  };
}
