import { setField } from '../codec/field.js';
import { limitFor } from '../memory/ledger.js';
import type { Call, ShuffleOperation } from '../plan/steps.js';
import type { StoreOptions } from '../shuffle/run-store.js';
import { DistinctCounter } from './distinct-counter.js';
import { BucketHandler } from './emitter-style.js';
import { FoldHandler, type FoldOutput } from './fold-handler.js';
import { bindFolds, foldingsOf, foldsEarly, reducerFunctionOf, type Reducing } from './folding.js';
import { functionOf, refusePromise } from './functions.js';
import { ArrayHandler, FunctionHandler, groupMerger } from './group-mergers.js';
import { shapeOf } from './grouping.js';
import { JoinMerger } from './join-merger.js';
import { jsonRowShape, JsonRowWriter } from './json-row-writer.js';
import type { Merger, MergerOptions } from './merger.js';
import { DistinctMerger, RecordReader, SortMerger, TaggingMerger } from './record-mergers.js';
import { comparisonOf } from './sort-collectors.js';

export function createMerger(operation: ShuffleOperation<unknown>, options: MergerOptions): Merger {
  const { context, codec, account, watch } = options;
  const records = new RecordReader(codec);
  const shape = shapeOf(operation);
  switch (operation.kind) {
    case 'sort':
      return new SortMerger(records, operation.limit);
    case 'compare':
      return new SortMerger(records, operation.limit, comparisonOf(operation, context, codec));
    case 'partition':
      return operation.partitioning.tagged ? new TaggingMerger(records) : new SortMerger(records);
    case 'distinct':
      return new DistinctMerger(records);
    case 'join':
      return new JoinMerger(operation.type, options);
    case 'group': {
      const memory = limitFor(operation.memory);
      return groupMerger(shape, options, (...base) => new ArrayHandler(memory, ...base));
    }
    case 'buckets': {
      const decode = converting(operation.decode, context);
      const reducing = { reducer: functionOf(operation.fn), context, memory: account.limit, decode };
      return groupMerger(shape, options, (...base) => new BucketHandler(reducing, ...base));
    }
    case 'reduce':
    case 'aggregate': {
      const reducer = reducerFunctionOf(operation);
      if (reducer) return groupMerger(shape, options, (...base) => new FunctionHandler(reducer, context, ...base));
      const early = foldsEarly(operation);
      const createCounter = () => new DistinctCounter(counterOptions(operation, options));
      const output: FoldOutput = {
        folds: bindFolds(operation, { context, watch, skips: options.skips && !early, createCounter }),
        memory: account.limit,
        early,
        toRecord: operation.kind === 'reduce' ? (key, results) => [key, results[0]] : rowMaker(operation),
        json: jsonRowWriter(operation),
        always: operation.kind === 'aggregate' && !operation.key,
      };
      return groupMerger(shape, options, (...base) => new FoldHandler(output, ...base));
    }
  }
}

/** The counters of a thread divide half its share. The rest is for the merge that feeds them. */
function counterOptions(operation: Reducing, { account, shuffle }: MergerOptions): StoreOptions {
  const counters = foldingsOf(operation).filter((each) => each.kind === 'builtIn' && each.name === 'countDistinct');
  return { account, place: shuffle.place, sharers: shuffle.sharers * counters.length * 2 };
}

export function converting(half: Call<unknown> | undefined, context: unknown): (value: unknown) => unknown {
  const convert = half && functionOf(half);
  return convert ? (value) => refusePromise(convert(value, context), 'A codec') : (value) => value;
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
