// The `values` that a reducer is given. They come from disk, once, and only while it runs. A loop goes on from where the
// last one stopped, so `const [first] = values` may be followed by a loop over the rest. Once they have run out, another
// loop would silently find nothing, and is refused.
import { SpillwayError } from '../../base/errors.js';
import type { ValueSource } from '../common/group-values.js';

function misuse(problem: string): SpillwayError {
  return new SpillwayError('SPILLWAY_BAD_RECORD', `A reducer's values ${problem} copy them: [...values]`);
}

/** One group's values, as all their readers share them. */
class Progress {
  /** Someone has been told that there are no more. */
  private ranOut = false;
  /** The loop that has used them up. */
  private spentBy: Pass | undefined;
  private isEmpty = true;
  private readonly turn: number;

  constructor(private readonly source: ValueSource) {
    this.turn = source.turn;
  }

  startPass(): Pass {
    this.check(this.ranOut);
    return new Pass(this);
  }

  /** `pass` is the loop that reads, if one does. */
  next(pass: Pass | undefined): IteratorResult<unknown> {
    const { source } = this;
    this.check(this.spentBy !== undefined && this.spentBy !== pass);
    let done: boolean;
    try {
      done = !source.advance();
    } catch (error) {
      source.failure = { error };
      throw error;
    }
    if (!done) this.isEmpty = false;
    else this.spend(pass);
    return { done, value: done ? undefined : source.value } as IteratorResult<unknown>;
  }

  /** Of no values, any number of passes are right. */
  spend(pass: Pass | undefined): void {
    if (this.isEmpty) return;
    this.ranOut = true;
    this.spentBy = pass;
  }

  private check(isSecondPass: boolean): void {
    if (this.source.turn !== this.turn) throw misuse('can be read only while it runs. To keep them,');
    if (isSecondPass) throw misuse('can be read only once. To go through them again,');
  }
}

/** One loop, spread, destructuring or iterator helper. */
class Pass implements IterableIterator<unknown> {
  readonly #progress: Progress;

  constructor(progress: Progress) {
    this.#progress = progress;
  }

  next(): IteratorResult<unknown> {
    return this.#progress.next(this);
  }

  [Symbol.iterator](): this {
    return this;
  }
}

type Helper = (this: Iterator<unknown>, ...parameters: unknown[]) => unknown;

/** Where Node has iterator helpers, such as `map` and `toArray`, this has them. */
const ITERATOR = Object.getPrototypeOf(Object.getPrototypeOf([].values())) as Record<string, Helper>;
/** They answer for all the values, even when they stop early. */
const SEARCHES = ['some', 'every', 'find', 'includes'];

export class Values implements IterableIterator<unknown> {
  readonly #progress: Progress;

  static {
    for (const { prototype } of [Values, Pass]) Object.setPrototypeOf(prototype, ITERATOR);
    // A helper calls `next` itself, so it would not count as a pass. `take` is none: like `next`, it is used in turns.
    for (const name of Object.getOwnPropertyNames(ITERATOR)) {
      if (name === 'constructor' || name === 'take' || typeof ITERATOR[name] !== 'function') continue;
      const isSearch = SEARCHES.includes(name);
      function value(this: Values, ...parameters: unknown[]): unknown {
        const pass = this[Symbol.iterator]();
        const result = ITERATOR[name].apply(pass, parameters);
        if (isSearch) this.#progress.spend(pass);
        return result;
      }
      Object.defineProperty(Values.prototype, name, { value, writable: true, configurable: true });
    }
  }

  constructor(source: ValueSource) {
    this.#progress = new Progress(source);
  }

  next(): IteratorResult<unknown> {
    return this.#progress.next(undefined);
  }

  [Symbol.iterator](): Pass {
    return this.#progress.startPass();
  }

  // Taken for an array, they would silently give NaN, undefined and `{}`.
  get length(): never {
    throw misuse('are an iterable, and have no length. Count them as you read them, or');
  }

  get 0(): never {
    throw misuse('are an iterable, and have no indexes. Write const [first] = values, or');
  }

  toJSON(): never {
    throw misuse('are an iterable, which JSON cannot hold. To write them,');
  }
}
