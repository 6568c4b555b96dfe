import { Readable } from 'node:stream';
import type { Wait } from '../operators/task.js';
import type { Reader } from '../run/outputs.js';

/** Pushes batches into a Readable one item at a time, as far as it wants them. */
export class Outlet implements Reader {
  private items: unknown[] = [];
  private next = 0;
  private wanted = true;
  private pushing = false;
  /** The listener of the stream's one pipe, while it has no other. */
  private toPipe: ((item: unknown) => void) | undefined;
  private watching = false;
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
    this.findPipe();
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
  pass(item: unknown): boolean {
    const { stream, toPipe } = this;
    if (stream.readableFlowing !== true || stream.readableLength !== 0 || stream.destroyed) return false;
    if (toPipe === undefined) return stream.emit('data', item);
    toPipe(item);
    return true;
  }

  /** `emit` costs more than a cheap function does, so a lone pipe's listener is called without it. */
  private findPipe(): void {
    const { stream } = this;
    if (!this.watching) {
      const forget = () => (this.toPipe = undefined);
      stream.on('removeListener', forget).on('newListener', forget);
      this.watching = true;
    }
    const listeners = stream.rawListeners('data') as ((item: unknown) => void)[];
    const isPlain = listeners.length === 1 && listeners[0].name === 'ondata' && stream.emit === Readable.prototype.emit;
    this.toPipe = isPlain ? listeners[0] : undefined;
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
        while (this.wanted && this.next < items.length && this.pass(items[this.next])) this.next++;
      }
    } finally {
      this.pushing = false;
    }
    return this.next === items.length;
  }
}
