import { setField } from '../../codec/field.js';
import type { ShuffleOperation } from '../../plan/steps.js';
import type { StoreOptions } from '../../shuffle/run-store.js';
import { groupMerger } from '../common/group-handler.js';
import { shapeOf } from '../common/grouping.js';
import type { MergerOptions } from '../common/merger.js';
import type { Verb } from '../common/verb.js';
import { GroupCollector } from '../group.js';
import { DistinctCounter } from './distinct-counter.js';
import { FoldCollector, ONE_GROUP } from './fold-collector.js';
import { FoldHandler, type FoldOutput } from './fold-handler.js';
import { bindFolds, foldingsOf, foldsEarly, type Reducing } from './folding.js';
import { jsonRowShape, JsonRowWriter } from './json-row-writer.js';

export const aggregate: Verb<'aggregate' | 'reduce'> = {
  createCollector(operation, options) {
    const key = operation.key ?? ONE_GROUP;
    if (!foldsEarly(operation)) return new GroupCollector(key, shapeOf(operation), options);
    const grouped = operation.kind === 'reduce' && operation.grouped === true;
    return new FoldCollector(key, shapeOf(operation), bindFolds(operation, options), options, grouped);
  },
  createMerger(operation, options) {
    const { context, watch, account } = options;
    const early = foldsEarly(operation);
    const createCounter = () => new DistinctCounter(counterOptions(operation, options));
    const output: FoldOutput = {
      folds: bindFolds(operation, { context, watch, skips: options.skips && !early, createCounter }),
      memory: account.limit,
      early,
      toRecord: operation.kind === 'reduce' ? (key, results) => [key, results[0]] : rowMaker(operation),
      json: jsonRowWriter(operation),
      always: !operation.key,
    };
    return groupMerger(shapeOf(operation), options, (...base) => new FoldHandler(output, ...base));
  },
  cutRule: ({ key }) => (key ? 'betweenKeys' : 'nowhere'),
};

/** The counters of a thread divide half its share. The rest is for the merge that feeds them. */
function counterOptions(operation: Reducing, { account, shuffle }: MergerOptions): StoreOptions {
  const counters = foldingsOf(operation).filter((each) => each.kind === 'builtIn' && each.name === 'countDistinct');
  return { account, place: shuffle.place, sharers: shuffle.sharers * counters.length * 2 };
}

function jsonRowWriter(operation: Reducing) {
  const names = operation.kind === 'aggregate' ? [...operation.keyNames, ...operation.names] : undefined;
  // An object moves a field whose name is a number to its front.
  if (!operation.key || names?.some((name) => /^\d+$/.test(name))) return undefined;
  return new JsonRowWriter(jsonRowShape(operation.key, names));
}

function rowMaker({
  key: spec,
  keyNames,
  names,
}: ShuffleOperation<unknown> & { kind: 'aggregate' }): FoldOutput['toRecord'] {
  // Copies of one template share a shape, and in them even `__proto__` is an own field that assignment reaches.
  const template: Record<string, unknown> = {};
  for (const name of [...keyNames, ...names]) setField(template, name, null);
  return (key, results) => {
    const row = { ...template };
    for (let at = 0; at < keyNames.length; at++) row[keyNames[at]] = spec!.list ? (key as unknown[])[at] : key;
    for (let at = 0; at < names.length; at++) row[names[at]] = results[at];
    return row;
  };
}
