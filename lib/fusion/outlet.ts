import type { Readable } from 'node:stream';
import type { Wait } from '../operators/task.js';

/** Pushes batches into a Readable one item at a time, as far as it wants them. */
export class Outlet {
  private items: unknown[] = [];
  private next = 0;
  private wanted = true;
  private pushing = false;
  private settle: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(
    private readonly stream: Readable,
    private readonly onStall: () => void,
  ) {}

  /** Output waits for a reader. */
  get stalled(): boolean {
    return this.settle !== undefined;
  }

  deliver(items: unknown[]): Wait {
    this.items = items;
    this.next = 0;
    if (this.push()) return undefined;
    const delivered = new Promise<void>((resolve, reject) => (this.settle = { resolve, reject }));
    this.onStall();
    return delivered;
  }

  demand(): void {
    this.wanted = true;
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

  /** What `push` comes down to while the stream flows and holds nothing, at a third of the cost. */
  private emitWhileFlowing(): void {
    const { items, stream } = this;
    while (this.next < items.length && stream.readableFlowing === true && stream.readableLength === 0) {
      if (stream.destroyed || stream.listenerCount('data') === 0) return;
      stream.emit('data', items[this.next++]);
    }
  }

  /** Returns true once the batch is all out. */
  private push(): boolean {
    const { items, stream } = this;
    this.pushing = true;
    try {
      while (this.wanted && this.next < items.length) {
        // `push` may call `_read`, and so `demand`, before it returns.
        this.wanted = false;
        if (stream.push(items[this.next++]) && !stream.destroyed) this.wanted = true;
        if (this.wanted) this.emitWhileFlowing();
      }
    } finally {
      this.pushing = false;
    }
    return this.next === items.length;
  }
}
