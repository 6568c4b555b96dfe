// Gives built-in aggregators and users' own one form.
import { customFold, isolatingFold, type OwnMethods } from '../../aggregators/custom.js';
import { createFold, type FoldName } from '../../aggregators/folds.js';
import { ranking } from '../../aggregators/top.js';
import type { Aggregator, Warn } from '../../aggregators/types.js';
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import type { Folding, ShuffleOperation } from '../../plan/steps.js';
import type { StoreOptions } from '../../shuffle/run-store.js';
import type { FieldWatch } from '../../task/field-watch.js';
import { functionOf, refusePromise, type UserFunction } from '../common/functions.js';
import { selecting } from '../common/key-reader.js';
import { counting } from './distinct-counter.js';
import { gathering } from './distinct-sets.js';
import { type BoundFold, FoldSet } from './fold-set.js';
import { listing, ordering } from './number-lists.js';

export interface FoldOptions {
  context: unknown;
  watch: FieldWatch;
  /** Values are added here, and a bad one is passed over. */
  skips: boolean;
  /** Set after the shuffle: where a state that is too large for memory can spill. */
  spill?: StoreOptions;
}

/** The aggregators whose values need not fit in memory: how each keeps them before the shuffle, and after it. */
export const SPILLING: Partial<Record<FoldName, { before: typeof gathering; after: typeof counting }>> = {
  countDistinct: { before: gathering, after: counting },
  median: { before: listing, after: ordering },
  quantile: { before: listing, after: ordering },
};

type OwnAggregator = Aggregator<unknown, unknown, unknown>;

function isLoadedAggregator(value: unknown): value is OwnAggregator {
  if (typeof value !== 'object' || value === null) return false;
  return ['init', 'add', 'merge'].every(
    (name) => name in value && (value as Record<string, unknown>)[name] !== undefined,
  );
}

export function bindFolds(operation: Reducing, options: FoldOptions): FoldSet {
  const early = foldsEarly(operation);
  return new FoldSet((set) =>
    foldingsOf(operation).map((folding) =>
      folding.kind === 'builtIn'
        ? bindBuiltIn(folding, early, options, set)
        : bindOwn(ownAggregator(folding), options, set),
    ),
  );
}

function bindBuiltIn(
  { name, selector, setting }: Folding<unknown> & { kind: 'builtIn' },
  early: boolean,
  { context, watch, spill }: FoldOptions,
  set: FoldSet,
): BoundFold {
  // After the shuffle values are fresh copies already, and may be instances that a codec made.
  const keep = early ? undefined : (value: unknown) => value;
  const field = typeof selector === 'object' ? undefined : selector;
  const warn: Warn = (code, message) => set.warn(code, message);
  const fold = createFold(name, field?.toString(), selector !== null, keep, warn, setting);
  const select = selector === null ? undefined : selecting(selector, context, watch);
  const calls = selector !== null && field === undefined;
  if (fold.ranks) return { fold, select: ranking(select, () => set.position++), field, calls, custom: false };
  const spilling = SPILLING[name];
  return {
    ...(!spilling ? { fold } : spill ? spilling.after(fold, spill, set) : spilling.before(fold)),
    select,
    field,
    calls,
    custom: false,
  };
}

function bindOwn(own: OwnAggregator, { context, skips }: FoldOptions, set: FoldSet): BoundFold {
  const methods: OwnMethods = {
    init: () => refusePromise(own.init(context), "An aggregator's init"),
    add: (state, value) => refusePromise(own.add(state, value, context), "An aggregator's add"),
    merge: (a, b) => refusePromise(own.merge(a, b, context), "An aggregator's merge"),
    finish: (state, key) =>
      own.finish ? refusePromise(own.finish(state, key, context), "An aggregator's finish") : state,
  };
  const fold = skips
    ? isolatingFold({ ...methods, merge: (a, b) => set.orHalt(() => methods.merge(a, b)) })
    : customFold(methods);
  return { fold, select: undefined, field: undefined, calls: true, custom: true };
}

function ownAggregator(folding: Exclude<Folding<unknown>, { kind: 'builtIn' }>): OwnAggregator {
  if (folding.kind === 'custom') {
    const { init, add, merge, finish } = folding;
    return {
      init: functionOf(init),
      add: functionOf(add),
      merge: functionOf(merge),
      finish: finish && functionOf(finish),
    };
  }
  const { call: exported } = folding.exported;
  if (isLoadedAggregator(exported)) return exported;
  const message = `The export given by fromModule must be an aggregator with init, add and merge, not ${preview(exported)}`;
  throw new SpillwayError('SPILLWAY_MODULE_FAILED', message);
}

export type Reducing = ShuffleOperation<unknown> & { kind: 'reduce' | 'aggregate' };

export function reducerFunctionOf(operation: Reducing): UserFunction | undefined {
  const reducer = operation.kind === 'reduce' ? operation.reducer : undefined;
  if (reducer?.kind === 'function') return functionOf(reducer.fn);
  return reducer?.kind === 'module' && typeof reducer.exported.call === 'function'
    ? functionOf(reducer.exported)
    : undefined;
}

export function foldingsOf(operation: Reducing): Folding<unknown>[] {
  if (operation.kind === 'aggregate') return operation.foldings;
  const { reducer } = operation;
  return !reducer || reducer.kind === 'function' || reducerFunctionOf(operation) ? [] : [reducer];
}

/** Whether the shuffle carries aggregators' states. With a codec, which is for records, or with an order, it carries values. */
export function foldsEarly(operation: Reducing): boolean {
  if (operation.codec || operation.sortBy) return false;
  return operation.kind === 'aggregate' || (!operation.late && foldingsOf(operation).length > 0);
}
