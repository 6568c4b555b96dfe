import type { Fold } from '../../aggregators/types.js';
import type { Message } from '../../base/message.js';
import type { TotalsLayout } from '../../shuffle/totals-table.js';
import type { Reporter } from '../../task/reporter.js';
import { MEAN, SUM } from '../../wasm/codes.js';
import type { Select } from '../common/key-reader.js';
import type { DistinctCounter } from './distinct-counter.js';
import type { DistinctSets } from './distinct-sets.js';

export interface BoundFold {
  fold: Fold;
  select: Select | undefined;
  /** What the fold reads of a scanned row: a field, nothing, or more than a row has. */
  reads: { field: string | number } | 'nothing' | 'record';
  /** It reads a numeric string as that number. */
  numeric: boolean;
  /** It is the user's own. */
  custom: boolean;
  /** Where `countDistinct` has its values: before the shuffle, and after it. */
  sets?: DistinctSets;
  counter?: DistinctCounter;
}

/** Each has a bit in one number. */
const MOST_TOTALS = 32;

/** Adds values to several aggregators' states, to all of them or to none. */
export class FoldSet {
  /** Of the task in hand. */
  reporter!: Reporter;
  readonly bound: BoundFold[];
  /** What each fold has read of the value in hand. */
  readonly reads: unknown[];
  readonly folds: Fold[];
  readonly anyCustom: boolean;
  /**
   * There is a `countDistinct`. Each part of an entry's value then starts with a number: 0 before the other folds' states,
   * and one more than a fold's index before one of its values.
   */
  readonly anySets: boolean;
  /** Set if all are sums, counts and means, which kernels can keep. */
  readonly totals: TotalsLayout | undefined;

  constructor(bind: (set: FoldSet) => BoundFold[]) {
    const bound = (this.bound = bind(this));
    this.reads = bound.map(() => undefined);
    this.folds = bound.map(({ fold }) => fold);
    this.anyCustom = bound.some(({ custom }) => custom);
    this.anySets = bound.some(({ sets, counter }) => (sets ?? counter) !== undefined);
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
    for (let at = 0; at < folds.length; at++) states[start + at] = folds[at].add(states[start + at], reads[at]);
  }

  warn(code: string, message: Message): void {
    this.reporter.warn(code, message, this.reporter.attempt.line);
  }

  /** For work whose failure cannot be undone, so that `onError` must not pass over it. */
  orHalt<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.reporter.halt(error);
    }
  }
}
