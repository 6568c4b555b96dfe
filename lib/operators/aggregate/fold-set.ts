import type { Fold, KernelFold } from '../../aggregators/types.js';
import type { ByteReader, ByteWriter } from '../../base/bytes.js';
import type { Message } from '../../base/message.js';
import type { Batch } from '../../batch/batch.js';
import type { Reporter } from '../../task/reporter.js';
import type { Aggregators } from '../../wasm/kernels.js';
import { AGGREGATOR, AGGREGATOR_OFFSET } from '../../wasm/layout.js';
import type { Select } from '../common/key-reader.js';

export interface BoundFold {
  fold: Fold;
  select: Select | undefined;
  /** What `select` reads, unless that is a function of the user's. */
  field: string | number | undefined;
  /** `select` calls a function of the user's. */
  calls: boolean;
  /** It is the user's own. */
  custom: boolean;
  /** Set if its states lie off the heap: before the shuffle, and after it. */
  storage?: StateStorage;
  accumulator?: StateAccumulator;
}

/** Holds the states of all keys. */
export interface StateStorage {
  readonly size: number;
  /** Writes the state, or a part of it. Returns true if there is more. */
  writeSome(out: ByteWriter, state: unknown): boolean;
  clear(): void;
  release(): void;
}

/** Holds the state of the key in hand, until the fold has finished it. */
export interface StateAccumulator {
  addStored(reader: ByteReader, entryEnd: number): void;
  clear(): void;
}

/** Adds values to several aggregators' states, to all of them or to none. */
export class FoldSet {
  /** Of the task in hand. */
  private reporter!: Reporter;
  /** Of the next value in the input, for the folds that rank. */
  position = 0;
  private part = 0;
  readonly bound: BoundFold[];
  /** What each fold has read of the value in hand. */
  readonly reads: unknown[];
  readonly folds: Fold[];
  readonly anyCustom: boolean;
  /** Set if kernels can keep all the states. */
  readonly kernels: KernelFold[] | undefined;

  constructor(bind: (set: FoldSet) => BoundFold[]) {
    const bound = (this.bound = bind(this));
    this.reads = bound.map(() => undefined);
    this.folds = bound.map(({ fold }) => fold);
    this.anyCustom = bound.some(({ custom }) => custom);
    const kernels = this.folds.map(({ kernel }) => kernel);
    this.kernels = kernels.every((kernel) => kernel !== undefined) ? kernels : undefined;
  }

  begin(reporter: Reporter): void {
    const { task } = reporter.attempt;
    const part = task.partition ?? task.sequence;
    this.reporter = reporter;
    if (part !== this.part) this.position = part * 2 ** 32;
    this.part = part;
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

/** Lists the aggregators for kernels, with their states one after another. */
export function placeAggregators(batch: Batch, kernels: KernelFold[]): { aggregators: Aggregators; offsets: number[] } {
  const offsets = [0];
  for (const { stateBytes } of kernels) offsets.push(offsets.at(-1)! + stateBytes);
  const plan = new Int32Array((offsets.length * AGGREGATOR) / 4);
  offsets.forEach((offset, at) => {
    plan[(at * AGGREGATOR) / 4] = kernels.at(at)?.code ?? 0;
    plan[(at * AGGREGATOR + AGGREGATOR_OFFSET) / 4] = offset;
  });
  return { aggregators: [batch.place(plan), kernels.length], offsets };
}
