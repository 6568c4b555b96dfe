import { asBuffer } from '../../base/bytes.js';

/** Bytes as they are stored or sent. */
export interface Source {
  /** Can be iterated once. */
  readonly chunks: AsyncIterable<Buffer>;
  /** How many bytes the chunks have held so far. */
  readonly bytesRead: number;
  /** More bytes may be long in coming, so no whole record may be held back for the sake of a sample. */
  readonly isLive: boolean;
  /** Reads the first `length` bytes again, where the source can. */
  reread?(length: number): AsyncIterable<Buffer>;
  close(): void | Promise<void>;
}

/** Someone else's chunks. A wait for one ends when the signal is aborted. */
export class LiveSource implements Source {
  readonly chunks: AsyncIterable<Buffer> = this.read();
  readonly isLive = true;
  bytesRead = 0;
  private readonly iterator: AsyncIterator<Uint8Array>;
  private interrupt: ((reason: unknown) => void) | undefined;
  private readonly onAbort = (): void => this.interrupt?.(this.signal.reason);

  constructor(
    chunks: AsyncIterable<Uint8Array>,
    private readonly signal: AbortSignal,
    private readonly onClose?: () => void | Promise<void>,
  ) {
    this.iterator = chunks[Symbol.asyncIterator]();
    signal.addEventListener('abort', this.onAbort);
  }

  close(): void | Promise<void> {
    this.signal.removeEventListener('abort', this.onAbort);
    // Not awaited: an iterator that is waiting for input answers only once it has some.
    Promise.resolve(this.iterator.return?.()).catch(() => {});
    return this.onClose?.();
  }

  private async *read(): AsyncGenerator<Buffer> {
    for (;;) {
      this.signal.throwIfAborted();
      const next = await new Promise<IteratorResult<Uint8Array>>((resolve, reject) => {
        this.interrupt = reject;
        Promise.resolve(this.iterator.next()).then(resolve, reject);
      });
      if (next.done) return;
      this.bytesRead += next.value.length;
      yield asBuffer(next.value);
    }
  }
}
