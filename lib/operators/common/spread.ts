import type { TaskChannel } from '../../task/channel.js';
import type { Wait } from '../../task/task.js';
import { isThenable } from './functions.js';

export function isIterable(value: object): value is Iterable<unknown> | AsyncIterable<unknown> {
  const methods = value as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  return methods[Symbol.iterator] !== undefined || methods[Symbol.asyncIterator] !== undefined;
}

/** Also true of what compilers turn generators into. */
export function isGenerator(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  if (typeof value !== 'object' || value === null || typeof (value as Iterator<unknown>).next !== 'function')
    return false;
  return isIterable(value);
}

/** Passes on the items of one call's result, pausing the user's iterator under backpressure. */
export abstract class Spreader {
  private exhausted = false;

  constructor(protected readonly channel: TaskChannel) {}

  protected abstract item(value: unknown): Wait;
  /** The user's iterator threw. Errors from `item` never come here. */
  protected abstract failed(error: unknown): Wait;

  /** Calls `settle` with a function's result, awaited if it has to be. */
  protected whenReady(result: unknown): Wait {
    if (!isThenable(result)) return this.settle(result);
    return Promise.resolve(result).then(
      (value) => {
        this.channel.check();
        return this.settle(value);
      },
      (error) => this.failed(error),
    );
  }

  protected settle(result: unknown): Wait {
    return isGenerator(result) ? this.spread(result) : this.item(result);
  }

  protected spread(items: Iterable<unknown> | AsyncIterable<unknown>): Wait {
    let iterator: Iterator<unknown>;
    try {
      const open = (items as Partial<Iterable<unknown>>)[Symbol.iterator];
      if (open === undefined) return this.spreadAsync((items as AsyncIterable<unknown>)[Symbol.asyncIterator]());
      iterator = open.call(items);
    } catch (error) {
      return this.failed(error);
    }
    const wait = this.advance(iterator);
    return this.exhausted ? wait : this.resume(wait, iterator);
  }

  /** Runs until the iterator ends or a wait comes up. */
  private advance(iterator: Iterator<unknown>): Wait {
    for (;;) {
      let next: IteratorResult<unknown>;
      try {
        next = iterator.next();
      } catch (error) {
        this.exhausted = true;
        return this.failed(error);
      }
      if (next.done) {
        this.exhausted = true;
        return undefined;
      }
      let wait: Wait;
      try {
        wait = this.item(next.value);
      } catch (error) {
        abandon(iterator);
        throw error;
      }
      if (wait !== undefined) {
        this.exhausted = false;
        return wait;
      }
    }
  }

  private async resume(wait: Wait, iterator: Iterator<unknown>): Promise<void> {
    do {
      await this.awaitOrAbandon(wait, iterator);
      wait = this.advance(iterator);
    } while (!this.exhausted);
    await wait;
  }

  private async awaitOrAbandon(wait: Wait, iterator: Iterator<unknown>): Promise<void> {
    try {
      await wait;
    } catch (error) {
      abandon(iterator);
      throw error;
    }
  }

  private async spreadAsync(iterator: AsyncIterator<unknown>): Promise<void> {
    for (;;) {
      let next: IteratorResult<unknown>;
      try {
        next = await iterator.next();
      } catch (error) {
        return this.failed(error);
      }
      if (next.done) return;
      try {
        this.channel.check();
        const wait = this.item(next.value);
        if (wait !== undefined) await wait;
      } catch (error) {
        abandon(iterator);
        throw error;
      }
    }
  }
}

/** Runs the iterator's `finally` blocks. As in `for…of`, the error that ends the loop wins over any of theirs. */
export function abandon(iterator: Iterator<unknown> | AsyncIterator<unknown>): void {
  try {
    Promise.resolve(iterator.return?.()).catch(() => undefined);
  } catch {
    // See above.
  }
}
