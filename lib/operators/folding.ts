// Gives built-in aggregators and users' own one form.
import { createFold } from '../aggregators/folds.js';
import type { Aggregator, Fold } from '../aggregators/types.js';
import { SpillwayError } from '../errors.js';
import { MEAN, SUM } from '../kernels/codes.js';
import type { Folding, ShuffleOperation } from '../plan/steps.js';
import { preview } from '../preview.js';
import type { TotalsLayout } from '../shuffle/totals-table.js';
import type { FieldWatch } from './field-watch.js';
import { functionOf, refusePromise, type UserFunction } from './functions.js';
import { type Select, selecting } from './key-reader.js';

export interface BoundFold {
  fold: Omit<Fold, 'finish'> & { finish(state: unknown, key: unknown): unknown };
  select: Select | undefined;
  /** What the fold reads of a scanned row: a field, nothing, or more than a row has. */
  reads: { field: string | number } | 'nothing' | 'record';
  /** It reads a numeric string as that number. */
  numeric: boolean;
  /** Its `add` is the user's, and may throw. */
  custom: boolean;
}

type OwnAggregator = Aggregator<unknown, unknown, unknown>;

function isLoadedAggregator(value: unknown): value is OwnAggregator {
  if (typeof value !== 'object' || value === null) return false;
  return ['init', 'add', 'merge'].every(
    (name) => name in value && (value as Record<string, unknown>)[name] !== undefined,
  );
}

export function bindFolds(operation: Reducing, context: unknown, watch: FieldWatch): FoldSet {
  return new FoldSet(foldingsOf(operation).map((folding) => bindFold(folding, foldsEarly(operation), context, watch)));
}

function bindFold(folding: Folding<unknown>, early: boolean, context: unknown, watch: FieldWatch): BoundFold {
  if (folding.kind === 'builtIn') {
    const { name, selector } = folding;
    // After the shuffle values are fresh copies already, and may be instances that a codec made.
    const keep = early ? undefined : (value: unknown) => value;
    const field = typeof selector === 'object' ? undefined : selector;
    return {
      fold: createFold(name, field?.toString(), selector !== null, keep),
      select: selector === null ? undefined : selecting(selector, context, watch),
      reads: field !== undefined ? { field } : name === 'count' && selector === null ? 'nothing' : 'record',
      numeric: ['sum', 'mean', 'min', 'max'].includes(name),
      custom: false,
    };
  }
  const own = ownAggregator(folding);
  const fold: BoundFold['fold'] = {
    init: () => refusePromise(own.init(context), "An aggregator's init"),
    read: (value) => value,
    add: (state, value) => refusePromise(own.add(state, value, context), "An aggregator's add"),
    merge: (a, b) => refusePromise(own.merge(a, b, context), "An aggregator's merge"),
    finish: (state, key) =>
      own.finish ? refusePromise(own.finish(state, key, context), "An aggregator's finish") : state,
    ordered: true,
    fixedSize: false,
  };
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

type Reducing = ShuffleOperation<unknown> & { kind: 'reduce' | 'aggregate' };

export function reducerFunctionOf(operation: Reducing): UserFunction | undefined {
  const reducer = operation.kind === 'reduce' ? operation.reducer : undefined;
  if (reducer?.kind === 'function') return functionOf(reducer.fn);
  return reducer?.kind === 'module' && typeof reducer.exported.call === 'function'
    ? functionOf(reducer.exported)
    : undefined;
}

function foldingsOf(operation: Reducing): Folding<unknown>[] {
  if (operation.kind === 'aggregate') return operation.foldings;
  const { reducer } = operation;
  return !reducer || reducer.kind === 'function' || reducerFunctionOf(operation) ? [] : [reducer];
}

/** Whether the shuffle carries aggregators' states. A codec is for records, so with one it carries those. */
export function foldsEarly(operation: Reducing): boolean {
  if (operation.codec) return false;
  return operation.kind === 'aggregate' || (!operation.late && foldingsOf(operation).length > 0);
}

/** Each has a bit in one number. */
const MOST_TOTALS = 32;

/** Adds values to several aggregators' states, to all of them or to none. */
export class FoldSet {
  /** What each fold has read of the value in hand. */
  readonly reads: unknown[];
  readonly folds: BoundFold['fold'][];
  readonly anyCustom: boolean;
  /** Set if all are sums, counts and means, which kernels can keep. */
  readonly totals: TotalsLayout | undefined;

  constructor(readonly bound: BoundFold[]) {
    this.reads = bound.map(() => undefined);
    this.folds = bound.map(({ fold }) => fold);
    this.anyCustom = bound.some(({ custom }) => custom);
    const kinds = this.folds.map(({ total }) => total);
    if (kinds.length === 0 || kinds.length > MOST_TOTALS || kinds.includes(undefined)) return;
    const bitsOf = (wanted: number) =>
      kinds.reduce((bits: number, kind, at) => bits | (Number(kind === wanted) << at), 0);
    this.totals = { count: kinds.length, sums: bitsOf(SUM) | bitsOf(MEAN), means: bitsOf(MEAN) };
  }

  read(value: unknown): void {
    const { bound, reads } = this;
    for (let at = 0; at < bound.length; at++) {
      const { fold, select } = bound[at];
      reads[at] = fold.read(select === undefined ? value : select(value));
    }
  }

  init(states: unknown[], start: number): void {
    const { folds } = this;
    for (let at = 0; at < folds.length; at++) states[start + at] = folds[at].init();
  }

  /** Adds what `read` took. */
  add(states: unknown[], start: number): void {
    const { folds, reads } = this;
    if (this.anyCustom) return this.addCustomFirst(states, start);
    for (let at = 0; at < folds.length; at++) states[start + at] = folds[at].add(states[start + at], reads[at]);
  }

  private addCustomFirst(states: unknown[], start: number): void {
    const { bound, reads } = this;
    for (let at = 0; at < bound.length; at++) {
      if (bound[at].custom) reads[at] = bound[at].fold.add(states[start + at], reads[at]);
    }
    for (let at = 0; at < bound.length; at++) {
      states[start + at] = bound[at].custom ? reads[at] : bound[at].fold.add(states[start + at], reads[at]);
    }
  }
}
