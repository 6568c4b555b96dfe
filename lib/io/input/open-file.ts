import { once } from 'node:events';
import fs from 'node:fs';
import type { Readable } from 'node:stream';
import { allocate, free } from '../../base/bytes.js';
import { READ_BYTES } from '../../base/thresholds.js';
import { THREADS_SHARE_FILES } from '../descriptors.js';
import { streamOf } from './descriptor-stream.js';
import { readFailed } from './errors.js';
import { LiveSource, type Source } from './source.js';
import { isStandardInput } from './standard-input.js';

/** The first chunk is small, because of a file that goes to the workers in ranges nothing more is needed. */
const FIRST_CHUNK_BYTES = Math.min(64 * 1024, READ_BYTES);

/** A regular file. Its descriptor closes once `close` has been called and every `retain` is undone. */
export class FileSource implements Source {
  private readonly cursor = { position: 0 };
  readonly chunks = this.read(this.cursor, Infinity);
  readonly isLive = false;
  isOpen = true;
  private users = 1;
  private closing = false;
  private reading: Promise<unknown> | undefined;

  constructor(
    private readonly path: string,
    readonly fd: number,
    readonly size: number,
    private readonly signal: AbortSignal,
  ) {}

  get bytesRead(): number {
    return this.cursor.position;
  }

  /** The next chunk starts here. */
  seek(position: number): void {
    this.cursor.position = position;
  }

  /** Takes the place of `chunks`, of which something may have been read ahead. */
  chunksFrom(position: number): AsyncIterable<Buffer> {
    this.seek(position);
    return this.read(this.cursor, Infinity);
  }

  /** Keeps the descriptor open until the result is called. */
  retain(): () => void {
    let released = false;
    this.users++;
    return () => {
      if (!released) this.release();
      released = true;
    };
  }

  reread(length: number): AsyncIterable<Buffer> {
    return this.read({ position: 0 }, length);
  }

  async close(): Promise<void> {
    this.closing = true;
    // The decompressor reads ahead.
    await this.reading?.catch(() => {});
    this.release();
  }

  private release(): void {
    if (--this.users > 0) return;
    this.isOpen = false;
    try {
      fs.closeSync(this.fd);
    } catch {
      // Nothing was written, so nothing is lost.
    }
  }

  /** Reads to the real end: files under /proc and /sys do not have the size they state. */
  private async *read(cursor: { position: number }, length: number): AsyncGenerator<Buffer> {
    let buffer = allocate(Math.min(FIRST_CHUNK_BYTES, this.size || Infinity));
    while (cursor.position < length && !this.closing) {
      const { position } = cursor;
      this.signal.throwIfAborted();
      if (position >= FIRST_CHUNK_BYTES && buffer.length < READ_BYTES) buffer = allocate(READ_BYTES);
      const reading = this.readAt(buffer, Math.min(buffer.length, length - position), position);
      this.reading = reading;
      const count = await reading;
      if (count === 0) break;
      cursor.position += count;
      yield buffer.subarray(0, count);
    }
    free(buffer);
  }

  private readAt(buffer: Buffer, length: number, position: number): Promise<number> {
    return new Promise<number>((resolve, reject) => {
      fs.read(this.fd, buffer, 0, length, position, (error, count) => (error ? reject(error) : resolve(count)));
    }).catch((cause: unknown) => {
      throw readFailed(this.path, cause);
    });
  }
}

export async function openFile(path: string, signal: AbortSignal): Promise<Source> {
  let fd: number | undefined;
  try {
    if (isStandardInput(path)) return streamSource(path, await standardInput(path, signal), signal);
    fd = await open(path);
    const stats = fs.fstatSync(fd);
    if (!stats.isFile()) return streamSource(path, streamOf(path, fd, stats), signal);
    const file = new FileSource(path, fd, stats.size, signal);
    return THREADS_SHARE_FILES ? file : withoutDescriptor(file);
  } catch (cause) {
    if (fd !== undefined) fs.closeSync(fd);
    throw readFailed(path, cause);
  }
}

/** A source that is no `FileSource` goes to the workers in blocks. */
function withoutDescriptor(file: FileSource): Source {
  return {
    chunks: file.chunks,
    isLive: false,
    get bytesRead() {
      return file.bytesRead;
    },
    reread: (length) => file.reread(length),
    close: () => file.close(),
  };
}

/** Without O_NONBLOCK, opening a named pipe waits for a writer, and nothing can end that wait. */
function open(path: string): Promise<number> {
  const { O_RDONLY, O_NONBLOCK = 0 } = fs.constants;
  return new Promise((resolve, reject) => {
    fs.open(path, O_RDONLY | O_NONBLOCK, (error, fd) => (error ? reject(error) : resolve(fd)));
  });
}

async function standardInput(path: string, signal: AbortSignal): Promise<Readable> {
  const { stdin } = process;
  if (process.getBuiltinModule('node:worker_threads').isMainThread) return stdin;
  // A worker's `process.stdin` holds only what its parent thread writes to it, which is usually nothing.
  if (!stdin.readableDidRead && !stdin.readableEnded) await bytesOrEnd(stdin, signal);
  return stdin.readableDidRead || stdin.readableLength > 0 ? stdin : streamOf(path, 0, fs.fstatSync(0));
}

async function bytesOrEnd(stream: Readable, signal: AbortSignal): Promise<void> {
  const settled = new AbortController();
  const options = { signal: AbortSignal.any([signal, settled.signal]) };
  await Promise.race([once(stream, 'readable', options), once(stream, 'end', options)]).finally(() => settled.abort());
}

function streamSource(path: string, stream: Readable, signal: AbortSignal): LiveSource {
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield* stream as AsyncIterable<Buffer>;
    } catch (cause) {
      throw readFailed(path, cause);
    }
  }
  return new LiveSource(chunks(), signal, async () => {
    if (!stream.closed) await new Promise((resolve) => stream.destroy().once('close', resolve));
  });
}
