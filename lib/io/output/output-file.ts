import fs from 'node:fs';
import { sep } from 'node:path';
import { setTimeout } from 'node:timers';
import { promisify } from 'node:util';
import { messageOf, SpillwayError } from '../../base/errors.js';
import { absolutePath } from '../../base/paths.js';
import { mayHaveAcl } from './acl.js';
import { type Compressor, compressorFor } from './compressor.js';
import { flush } from './flush.js';
import { descriptorNamed, findTarget } from './target.js';
import { TemporaryFile } from './temporary-file.js';

/** `fs.write` takes a 32-bit length. */
const LONGEST_WRITE = 2 ** 30;
const LONGEST_PAUSE_MS = 50;

export function writeFailed(path: string, cause: unknown): SpillwayError {
  return new SpillwayError('SPILLWAY_WRITE_FAILED', `Cannot write ${path}: ${messageOf(cause)}`, { cause });
}

/** For one of many files. */
interface Member {
  /** The name whose ending says how it is compressed. */
  formatName: string;
  /** Whether to look in its folder for what killed processes have left. */
  sweeps: boolean;
}

/**
 * A file that replaces its target only on `commit`. Devices and pipes are written directly.
 * Calls are awaited one at a time, except for `discard`, which may come at any moment.
 */
export class OutputFile {
  /** Set by the first write, unless the target is written directly. */
  temporary: TemporaryFile | undefined;
  private readonly absolutePath: string;
  private fd: number | undefined;
  /** The descriptor is the process's own, such as standard output, and stays open. */
  private borrowed = false;
  private compressor: Compressor | undefined;
  private hasAcl: Promise<boolean> | undefined;
  private ended = false;
  /** Settles when the latest call has stopped using the descriptor. */
  private idle: Promise<unknown> = Promise.resolve();

  /** `sync` says whether a file is flushed to the disk. By default it is if it replaces another. */
  constructor(
    private readonly path: string,
    private readonly sync?: boolean,
    private readonly member: Member = { formatName: path, sweeps: true },
  ) {
    this.absolutePath = descriptorNamed(path) === undefined ? absolutePath(path) : path;
  }

  /** Fails early if the target cannot be written. Leaves nothing on disk. */
  prepare(): Promise<void> {
    return this.run(() => {
      const name = this.path.replaceAll(sep, '/').split('/').at(-1);
      if (name === '' || name === '.' || name === '..') throw new Error('it names a folder');
      const target = findTarget(this.absolutePath);
      // Now, because starting a process costs more once the job has filled its memory.
      if (target.kind === 'file' && target.old) this.hasAcl = mayHaveAcl(target.path);
    });
  }

  /** Once this settles, `bytes` is no longer referenced. */
  write(bytes: Uint8Array): Promise<void> {
    return this.run(async () => {
      const fd = this.fd ?? (await this.open());
      await this.writeAll(fd, this.compressor ? await this.compressor.compress(bytes) : [bytes]);
    });
  }

  async commit(): Promise<void> {
    await this.finish();
    await this.publish();
  }

  /** The first half of `commit`: all that can be done while the file stays hidden. */
  finish(): Promise<void> {
    return this.run(async () => {
      const fd = this.fd ?? (await this.open());
      if (this.compressor) await this.writeAll(fd, await this.compressor.finish());
      if (this.temporary) await this.temporary.finish(fd, this.hasAcl);
      else if (this.sync) await flush(fd);
      await this.close();
      await this.temporary?.swept;
      await this.hasAcl;
    });
  }

  publish(): Promise<void> {
    return this.run(async () => {
      await this.temporary?.replaceTarget();
      this.ended = true;
    });
  }

  /** Never rejects, and does nothing after a commit. A call in flight fails, unless it is past its last step. */
  async discard(): Promise<void> {
    this.ended = true;
    this.temporary?.remove();
    // A write to standard output may block for as long as its reader likes, and there is nothing to close.
    if (this.borrowed) return;
    this.idle = this.idle.then(() => this.close()).catch(() => {});
    await this.idle;
    // Windows may refuse to remove a file while it is open.
    this.temporary?.remove();
    await this.temporary?.swept;
    await this.hasAcl;
  }

  private run(step: () => void | Promise<void>): Promise<void> {
    const outcome = (async () => {
      try {
        this.checkNotEnded();
        await step();
      } catch (cause) {
        // Part of the output is missing, so it must never be committed.
        this.ended = true;
        throw writeFailed(this.path, cause);
      }
    })();
    this.idle = Promise.allSettled([this.idle, outcome]).then(() => {});
    return outcome;
  }

  private checkNotEnded(): void {
    if (this.ended) throw new Error('the output was closed');
  }

  private async open(): Promise<number> {
    const target = findTarget(this.absolutePath);
    this.compressor = compressorFor(this.member.formatName);
    if (target.kind === 'descriptor') {
      this.borrowed = true;
      this.fd = target.fd;
    } else if (target.kind === 'device') {
      // A blocking open or write of a pipe could not be given up. Without a reader yet, this open gives ENXIO.
      const flags = fs.constants.O_WRONLY | target.flags;
      const open = () => promisify(fs.open)(target.path, flags);
      this.fd = await (flags & fs.constants.O_NONBLOCK ? this.retryWhile('ENXIO', open) : open());
    } else {
      this.temporary = new TemporaryFile(target.path, target.old, this.sync);
      this.fd = this.temporary.create(this.member.sweeps);
    }
    return this.fd;
  }

  private async writeAll(fd: number, chunks: Uint8Array[]): Promise<void> {
    for (const chunk of chunks) {
      for (let done = 0; done < chunk.length;) {
        const written = await this.retryWhile('EAGAIN', () => writeSome(fd, chunk, done));
        if (written === 0) throw new Error('the device takes no more bytes');
        done += written;
      }
    }
  }

  private async retryWhile<Result>(code: string, action: () => Promise<Result>): Promise<Result> {
    for (let failures = 0; ; failures++) {
      this.checkNotEnded();
      try {
        return await action();
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== code) throw error;
      }
      // A reader that keeps up empties a pipe sooner than the shortest timer.
      const pause = Math.min(failures - 3, LONGEST_PAUSE_MS);
      if (pause > 0) await new Promise((wake) => setTimeout(wake, pause));
    }
  }

  private async close(): Promise<void> {
    const fd = this.fd;
    this.fd = undefined;
    this.compressor?.close();
    if (fd !== undefined && !this.borrowed) await promisify(fs.close)(fd);
  }
}

function writeSome(fd: number, bytes: Uint8Array, start: number): Promise<number> {
  return new Promise((resolve, reject) => {
    const length = Math.min(bytes.length - start, LONGEST_WRITE);
    fs.write(fd, bytes, start, length, null, (error, written) => (error ? reject(error) : resolve(written)));
  });
}
