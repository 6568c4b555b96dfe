// The three kinds of stream that a stage can be. Each hands Node's calls to its link.
import { addAbortSignal, Duplex, type DuplexOptions, Readable, Writable } from 'node:stream';
import type { Step } from '../../plan/steps.js';
import type { Stats } from '../../scheduler/reports.js';
import { Chain } from './chain.js';
import { Link, linkOf } from './link.js';

type Callback = (error?: Error | null) => void;

export interface StreamOptions {
  signal?: AbortSignal;
  fuse?: boolean;
  highWaterMark?: number;
}

function statsOf(link: Link): Stats {
  return link.chain?.statsOf(link) ?? { recordsIn: 0, recordsOut: 0, skipped: 0, spilledBytes: 0, workers: 0 };
}

function explain(link: Link): string {
  return (link.chain ?? new Chain(link.neighbours())).explain();
}

function linkUp(stream: Readable | Writable, steps: Step[], fuses: boolean, signal: AbortSignal | undefined): Link {
  // Node 24's `pipeline` throws at a stream that is destroyed already, and then nothing listens for the AbortError.
  if (signal?.aborted) process.nextTick(addAbortSignal, signal, stream);
  else if (signal) addAbortSignal(signal, stream);
  return new Link(stream, steps, fuses);
}

/** Makes a `break` out of `for await` wait until nothing of the job is left. */
function leavingNothing<Iterator extends AsyncIterator<unknown>>(iterator: Iterator, link: Link): Iterator {
  const leave = iterator.return!.bind(iterator);
  iterator.return = async (value?: unknown) => {
    const result = await leave(value);
    if (link.stream.destroyed) await link.chain?.settled;
    return result;
  };
  return iterator;
}

type Modes = Pick<DuplexOptions, 'objectMode' | 'readableObjectMode' | 'writableObjectMode' | 'highWaterMark'>;
type StageClass<Stream> = new (
  steps: Step[],
  options: StreamOptions,
  modes: Modes,
) => Stream & { readonly stats: Stats; explain(): string };

/** What readers and stages share: a readable side. */
function withOutput<Stream extends Readable>(Base: new (options: Modes) => Stream): StageClass<Stream> {
  class WithOutput extends (Base as new (options: Modes) => Readable) {
    readonly #link: Link;

    constructor(steps: Step[], { signal, fuse = true, highWaterMark }: StreamOptions, modes: Modes) {
      super({ ...modes, highWaterMark });
      this.#link = linkUp(this, steps, fuse, signal);
    }

    get stats(): Stats {
      return statsOf(this.#link);
    }

    explain(): string {
      return explain(this.#link);
    }

    override pipe<Destination extends NodeJS.WritableStream>(
      destination: Destination,
      options?: { end?: boolean },
    ): Destination {
      this.#link.pipeTo(destination, options, () => super.pipe(destination, options));
      return destination;
    }

    override setEncoding(encoding: BufferEncoding): this {
      super.setEncoding(encoding);
      this.#link.encodingChanged();
      return this;
    }

    override [Symbol.asyncIterator](): ReturnType<Readable[typeof Symbol.asyncIterator]> {
      return leavingNothing(super[Symbol.asyncIterator](), this.#link);
    }

    override _read(): void {
      this.#link.read();
    }

    override _destroy(error: Error | null, callback: Callback): void {
      this.#link.destroy(error, callback);
    }
  }
  return WithOutput as StageClass<Readable> as StageClass<Stream>;
}

export class SourceStream extends withOutput(Readable) {
  constructor(steps: Step[], options: StreamOptions) {
    super(steps, options, { objectMode: true });
  }
}

export class StageStream extends withOutput(Duplex) {
  readonly #link = linkOf(this)!;
  readonly #takesBytes: boolean;

  constructor(steps: Step[], options: StreamOptions) {
    const takesBytes = steps[0].operation.kind === 'parse';
    const givesBytes = steps[steps.length - 1].operation.kind === 'format';
    super(steps, options, { writableObjectMode: !takesBytes, readableObjectMode: !givesBytes });
    this.#takesBytes = takesBytes;
  }

  override write(chunk: unknown, encoding?: BufferEncoding | Callback, callback?: Callback): boolean {
    if (encoding === undefined && callback === undefined && !this.#takesBytes && this.#link.offer(chunk)) return true;
    return super.write(chunk, encoding as BufferEncoding, callback);
  }

  override _write(chunk: unknown, _encoding: string, callback: Callback): void {
    // Bytes are copied, because a writer may fill its buffer again as soon as it is called back.
    this.#link.write(this.#takesBytes ? Buffer.from(chunk as Buffer) : chunk, callback);
  }

  override _final(callback: Callback): void {
    this.#link.final(callback);
  }
}

export class SinkStream extends Writable {
  readonly #link: Link;

  constructor(steps: Step[], { signal, highWaterMark }: StreamOptions) {
    super({ objectMode: true, highWaterMark });
    this.#link = linkUp(this, steps, false, signal);
  }

  get stats(): Stats {
    return statsOf(this.#link);
  }

  explain(): string {
    return explain(this.#link);
  }

  override _write(record: unknown, _encoding: string, callback: Callback): void {
    this.#link.write(record, callback);
  }

  override _final(callback: Callback): void {
    this.#link.final(callback);
  }

  override _destroy(error: Error | null, callback: Callback): void {
    this.#link.destroy(error, callback);
  }
}
