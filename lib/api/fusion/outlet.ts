import { Readable } from 'node:stream';
import type { Reader } from '../../scheduler/outputs.js';
import type { Wait } from '../../task/task.js';
import type { Link } from './link.js';
import type { DataListener } from './pipe.js';

/** Pushes batches into a Readable one item at a time, as far as it wants them. */
export class Outlet implements Reader {
  private readonly stream: Readable;
  private items: unknown[] = [];
  private next = 0;
  private wanted = true;
  private pushing = false;
  /** An earlier stage is paused. */
  private held = false;
  /** `push` would do nothing to an item but emit it. */
  private canPass = false;
  /** The listener of the stream's one pipe, while it has no other. */
  private toPipe: DataListener | undefined;
  private watching = false;
  private settle: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(
    private readonly link: Link,
    private readonly onStall: () => void,
  ) {
    this.stream = link.stream as Readable;
  }

  /** Output waits for a reader. */
  get stalled(): boolean {
    return this.settle !== undefined;
  }

  deliver(items: unknown[]): Wait {
    this.inspect();
    this.items = items;
    this.next = 0;
    if (this.push()) return undefined;
    const delivered = new Promise<void>((resolve, reject) => (this.settle = { resolve, reject }));
    this.onStall();
    return delivered;
  }

  demand(): void {
    this.wanted = true;
    this.carryOn();
  }

  hold(held: boolean): void {
    if (held === this.held) return;
    this.held = held;
    this.inspect();
    this.carryOn();
  }

  /** What `push` comes down to while the stream flows and holds nothing, at a third of the cost. */
  pass(item: unknown): boolean {
    const { stream, toPipe } = this;
    if (!this.canPass || stream.readableFlowing !== true || stream.readableLength !== 0 || stream.destroyed)
      return false;
    if (toPipe === undefined) return stream.emit('data', item);
    toPipe.call(stream, item);
    return true;
  }

  /** Finds out what `pass` may skip. `emit` costs more than a cheap function does, so a lone pipe is called without it. */
  inspect(): void {
    const { stream, link } = this;
    if (!this.watching) {
      const forget = () => (this.toPipe = undefined);
      stream.on('removeListener', forget).on('newListener', forget);
      this.watching = true;
    }
    this.canPass = !this.held && !link.hasUnknownPipe && stream.readableEncoding === null;
    this.toPipe = link.pipe?.isOnlyReader && stream.emit === Readable.prototype.emit ? link.pipe.listener : undefined;
  }

  private carryOn(): void {
    const { settle } = this;
    if (this.pushing || !settle) return;
    try {
      if (!this.push()) return;
      settle.resolve();
    } catch (error) {
      settle.reject(error);
    }
    this.settle = undefined;
  }

  /** Returns true once the batch is all out. */
  private push(): boolean {
    const { items, stream } = this;
    this.pushing = true;
    try {
      while (this.wanted && !this.held && this.next < items.length) {
        // `push` may call `_read`, and so `demand`, before it returns.
        this.wanted = false;
        if (stream.push(items[this.next++]) && !stream.destroyed) this.wanted = true;
        while (this.wanted && this.next < items.length && this.pass(items[this.next])) this.next++;
      }
    } finally {
      this.pushing = false;
    }
    return this.next === items.length;
  }
}
