import { pipeline, Readable, type Writable } from 'node:stream';
import { clearTimeout, setTimeout } from 'node:timers';
import { SpillwayError } from '../base/errors.js';
import { badOption } from '../base/options.js';
import { preview } from '../base/preview.js';
import type { Step } from '../plan/steps.js';
import type { Chunk } from '../task/task.js';
import { recordsOf } from './assignments.js';
import { Condition } from './condition.js';
import type { Output } from './outputs.js';

type Destination = Extract<Step['to'], { count: number }>;

/** After a failure, a branch's streams get this long to close. One of the user's own may never do so. */
const CLOSE_GRACE_MS = 750;
const CLOSED_CODES = ['ERR_STREAM_PREMATURE_CLOSE', 'ERR_STREAM_WRITE_AFTER_END', 'ERR_STREAM_UNABLE_TO_PIPE'];

/** One of the pipelines that `partition({ to })` feeds. */
class Branch {
  /** Never rejects. */
  readonly closed: Promise<void>;
  private readonly head: Readable;
  private readonly room = new Condition();
  private readonly takesBytes: boolean;
  private readonly streams: Partial<Writable>[];

  constructor(
    private readonly index: number,
    made: unknown,
    fail: (error: unknown) => void,
  ) {
    const streams: unknown[] = Array.isArray(made) ? made : [made];
    const isStream = (item: unknown) =>
      typeof item === 'function' ||
      (typeof item === 'object' && item !== null && ('write' in item || 'getWriter' in item || 'writable' in item));
    if (streams.length === 0 || !streams.every(isStream)) {
      throw badOption(
        'partition',
        `option 'to' must return a Writable or an array of streams, but to(${index}) gave ${preview(made)}`,
      );
    }
    this.streams = streams as Partial<Writable>[];
    const [first] = this.streams;
    this.takesBytes = first.writableObjectMode === false;
    this.head = new Readable({ objectMode: true, read: () => this.room.notify() });
    const closedEarly = (cause?: unknown) =>
      new SpillwayError(
        'SPILLWAY_BRANCH_CLOSED',
        `The branch of partition ${index} closed before it had all its records`,
        { cause },
      );
    this.closed = new Promise((resolve) => {
      const settle = (error: NodeJS.ErrnoException | null) => {
        const premature = error ? CLOSED_CODES.includes(error.code ?? '') : !this.head.readableEnded;
        if (error || premature) fail(premature ? closedEarly(error ?? undefined) : error);
        resolve();
      };
      try {
        pipeline([this.head, ...(streams as Writable[])], settle);
      } catch (error) {
        process.nextTick(settle, error);
      }
    });
    for (const stream of this.streams) stream.once?.('finish', () => this.head.readableEnded || fail(closedEarly()));
  }

  push(record: unknown): Promise<void> | undefined {
    // Node would throw where nothing can catch it.
    if (this.takesBytes && typeof record !== 'string' && !(record instanceof Uint8Array)) {
      const message = `The branch of partition ${this.index} takes bytes, not ${preview(record)}. Put a formatter before it, as in [toJsonl(), stream]`;
      throw new SpillwayError('SPILLWAY_BAD_RECORD', message);
    }
    return this.head.push(record) ? undefined : this.room.wait();
  }

  end(): Promise<void> {
    this.head.push(null);
    return this.closed;
  }

  /** Every stream, because those after the head may still be at work when it has ended. */
  async destroy(): Promise<void> {
    this.head.destroy();
    const closing = this.streams.map((stream) => {
      stream.destroy?.();
      return new Promise((resolve) => (stream.closed === false ? stream.once?.('close', resolve) : resolve(undefined)));
    });
    await Promise.allSettled(closing);
  }
}

/**
 * Takes `[partition, record]` pairs. A few branches all run at once. Many would run out of descriptors and memory, so
 * their records come sorted by partition, and each branch is made when the one before has finished.
 */
export class Branches implements Output {
  private readonly open = new Map<number, Branch>();
  private made = 0;
  private discarded = false;

  constructor(
    private readonly to: Destination,
    private readonly fail: (error: unknown) => void,
  ) {}

  async prepare(): Promise<void> {
    if (!this.to.inTurn) await this.reach(this.to.count - 1);
  }

  async write(chunk: Chunk): Promise<void> {
    if (chunk.kind === 'text') return;
    for (const [index, record] of recordsOf(chunk) as [number, unknown][]) {
      if (index >= this.made) await this.reach(index);
      const wait = this.open.get(index)?.push(record);
      if (wait) await wait;
    }
  }

  async end(): Promise<void> {
    await this.reach(this.to.count - 1);
    await this.endOpen();
  }

  async discard(): Promise<void> {
    this.discarded = true;
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([
      Promise.allSettled([...this.open.values()].map((branch) => branch.destroy())),
      new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_GRACE_MS))),
    ]);
    clearTimeout(timer);
  }

  private async reach(last: number): Promise<void> {
    while (this.made <= last) {
      if (this.to.inTurn) await this.endOpen();
      if (this.discarded) return;
      const index = this.made++;
      const branch = new Branch(index, this.to.branch(index), this.fail);
      // The user's `to` may have aborted the job.
      if (this.discarded) return branch.destroy();
      this.open.set(index, branch);
    }
  }

  private async endOpen(): Promise<void> {
    await Promise.all([...this.open.values()].map((branch) => branch.end()));
    if (!this.discarded) this.open.clear();
  }
}
