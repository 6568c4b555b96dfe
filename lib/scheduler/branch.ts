import { type Duplex, pipeline, type Readable, Transform, type Writable } from 'node:stream';
import { clearInterval, clearTimeout, setInterval, setTimeout } from 'node:timers';
import { SpillwayError } from '../base/errors.js';
import { preview } from '../base/preview.js';

/** After a failure, a branch's streams get this long to close. One of the user's own may never do so. */
const CLOSE_GRACE_MS = 750;
/** A branch's last stream may be full for once to twice this long before it has its first reader. */
const READER_GRACE_MS = 1000;
const CLOSED_CODES = [
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_DESTROYED',
  'ERR_STREAM_WRITE_AFTER_END',
  'ERR_STREAM_UNABLE_TO_PIPE',
];

/** What `pipeline` returns. A Writable has no `readable`. */
type Last = Duplex | TransformStream;

/** Nothing unless it is a stream, or an array of streams, that `pipeline` would take. */
export function streamsOf(branch: unknown): unknown[] | undefined {
  const streams: unknown[] = [branch].flat();
  const isStream = (item: unknown) =>
    typeof item === 'function' ||
    (typeof item === 'object' && item !== null && ('write' in item || 'getWriter' in item || 'writable' in item));
  return streams.length > 0 && streams.every(isStream) ? streams : undefined;
}

export function takesBytes([first]: unknown[]): boolean {
  return (first as Partial<Writable>).writableObjectMode === false;
}

/** For a branch that `takesBytes`. Node would throw where nothing can catch it. */
export function errorUnlessBytes(name: string, record: unknown): SpillwayError | undefined {
  if (typeof record === 'string' || record instanceof Uint8Array) return undefined;
  const message = `${name} takes bytes, not ${preview(record)}. Put a formatter before it, as in [toJsonl(), stream]`;
  return new SpillwayError('SPILLWAY_BAD_RECORD', message);
}

/** One of the pipelines that `partition({ to })` or `tee` feeds. */
export class Branch {
  /** Never rejects. */
  readonly closed: Promise<void>;
  private readonly streams: Partial<Writable>[];
  private watch: NodeJS.Timeout | undefined;

  /** `name` starts a sentence. */
  constructor(
    private readonly name: string,
    private readonly head: Readable,
    streams: unknown[],
    private readonly failJob: (error: unknown) => void,
  ) {
    this.streams = streams as Partial<Writable>[];
    this.closed = new Promise((resolve) => {
      const settle = (error: Error | null) => {
        if (error || !head.readableEnded) this.fail(error ?? undefined);
        resolve();
      };
      try {
        this.watchForReader(pipeline([head, ...(streams as Writable[])], settle) as Last);
      } catch (error) {
        process.nextTick(settle, error);
      }
    });
    for (const stream of this.streams) stream.once?.('finish', () => head.readableEnded || this.fail());
  }

  /** Without an error, it has closed early. */
  fail(error?: unknown): void {
    const { code = '', cause } = Object(error) as NodeJS.ErrnoException;
    // A `break` out of `for await` aborts the stream too, but without a signal's reason.
    const isEarly = error === undefined || CLOSED_CODES.includes(code) || (code === 'ABORT_ERR' && cause === undefined);
    if (!isEarly) return this.failJob(error);
    const message = `${this.name} closed before it had all its records`;
    this.failJob(new SpillwayError('SPILLWAY_BRANCH_CLOSED', message, { cause: error }));
  }

  /** Call once nothing waits for the branch any more. */
  stopWatching(): void {
    clearInterval(this.watch);
  }

  /** Every stream, because those after the head may still be at work when it has ended. */
  async destroy(): Promise<void> {
    this.stopWatching();
    this.head.destroy();
    const closing = this.streams.map((stream) => {
      stream.destroy?.();
      return new Promise((resolve) => (stream.closed === false ? stream.once?.('close', resolve) : resolve(undefined)));
    });
    await Promise.allSettled(closing);
  }

  /** A last stream that passes on what it takes would hold the job up for ever, once it is full and nobody reads it. */
  private watchForReader(last: Last): void {
    if (!passesOn(last)) return;
    let wasFull = false;
    this.watch = setInterval(() => {
      if (hasReader(last)) return this.stopWatching();
      // A web stream does not tell what it holds, but records pile up before it.
      const isFull = isWeb(last)
        ? this.head.readableLength > 0
        : last.readableLength >= Math.max(1, last.readableHighWaterMark);
      const message = `${this.name} ends in a stream that nobody reads, and can take no more. End it with a writer, a Writable or drain()`;
      if (isFull && wasFull) this.failJob(new SpillwayError('SPILLWAY_BRANCH_UNREAD', message));
      wasFull = isFull;
    }, READER_GRACE_MS);
  }
}

function isWeb(last: Last): last is TransformStream {
  return typeof last.readable === 'object';
}

/** Any other Duplex may be a socket, and what that has to read says nothing of its room for writes. */
function passesOn(last: Last): boolean {
  if (isWeb(last)) return last instanceof TransformStream;
  return last.readable && (last.readableObjectMode || 'explain' in last || last instanceof Transform);
}

function hasReader(last: Last): boolean {
  return isWeb(last) ? last.readable.locked : last.readableFlowing !== null || last.readableDidRead;
}

export async function destroyAll(branches: Iterable<Branch>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([
    Promise.allSettled([...branches].map((branch) => branch.destroy())),
    new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_GRACE_MS))),
  ]);
  clearTimeout(timer);
}
