// Gives built-in aggregators and users' own one form.
import type { Identity } from '../../aggregators/count-distinct.js';
import { customFold, isolatingFold, type OwnMethods } from '../../aggregators/custom.js';
import { createFold } from '../../aggregators/folds.js';
import type { Aggregator, Fold } from '../../aggregators/types.js';
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import type { Folding, ShuffleOperation } from '../../plan/steps.js';
import type { FieldWatch } from '../../task/field-watch.js';
import { functionOf, refusePromise, type UserFunction } from '../common/functions.js';
import { selecting } from '../common/key-reader.js';
import type { DistinctCounter } from './distinct-counter.js';
import { DistinctSets } from './distinct-sets.js';
import { type BoundFold, FoldSet } from './fold-set.js';

export interface FoldOptions {
  context: unknown;
  watch: FieldWatch;
  /** Values are added here, and a bad one is passed over. */
  skips: boolean;
  /** Set after the shuffle. */
  createCounter?: () => DistinctCounter;
}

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
  { name, selector }: Folding<unknown> & { kind: 'builtIn' },
  early: boolean,
  { context, watch, createCounter }: FoldOptions,
  set: FoldSet,
): BoundFold {
  // After the shuffle values are fresh copies already, and may be instances that a codec made.
  const keep = early ? undefined : (value: unknown) => value;
  const field = typeof selector === 'object' ? undefined : selector;
  const fold = createFold(name, field?.toString(), selector !== null, keep, (code, message) => set.warn(code, message));
  return {
    ...(name !== 'countDistinct' ? { fold } : createCounter ? counting(fold, createCounter(), set) : gathering(fold)),
    select: selector === null ? undefined : selecting(selector, context, watch),
    reads: field !== undefined ? { field } : name === 'count' && selector === null ? 'nothing' : 'record',
    numeric: ['sum', 'mean', 'min', 'max'].includes(name),
    custom: false,
  };
}

/** `countDistinct` before the shuffle. A key's state is the number of its set. */
function gathering(fold: Fold): Pick<BoundFold, 'fold' | 'sets'> {
  const sets = new DistinctSets();
  function add(number: number, identity: Identity | undefined): number {
    if (identity !== undefined) sets.add(number, identity);
    return number;
  }
  return { sets, fold: { ...fold, init: () => sets.create(), add, fixedSize: true } };
}

/** `countDistinct` after the shuffle, for one key after another. Its state is in the counter. */
function counting(fold: Fold, counter: DistinctCounter, set: FoldSet): Pick<BoundFold, 'fold' | 'counter'> {
  function add(_: unknown, identity: Identity | undefined): void {
    if (identity !== undefined) set.orHalt(() => counter.add(identity));
  }
  const finish = () => set.orHalt(() => counter.takeCount());
  return { counter, fold: { ...fold, init: () => counter.clear(), add, finish } };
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
  return { fold, select: undefined, reads: 'record', numeric: false, custom: true };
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

/** Whether the shuffle carries aggregators' states. A codec is for records, so with one it carries those. */
export function foldsEarly(operation: Reducing): boolean {
  if (operation.codec) return false;
  return operation.kind === 'aggregate' || (!operation.late && foldingsOf(operation).length > 0);
}
