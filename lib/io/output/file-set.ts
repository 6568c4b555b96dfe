import { dirname } from 'node:path';
import { absolutePath } from '../../base/paths.js';
import { FileNames, PLACEHOLDER } from './file-names.js';
import { OutputFile, writeFailed } from './output-file.js';
import type { TemporaryFile } from './temporary-file.js';

/** Flushing a file, or asking about its access, takes long enough that a few do so at once. Each holds a descriptor. */
const MOST_AT_ONCE = 16;

/**
 * A file for each key, written one after another. All stay hidden until `publish`.
 * Calls are awaited one at a time, except for `discard`, which may come at any moment.
 */
export class FileSet {
  private readonly names: FileNames;
  /** The pattern's first folders, and where they were when the job began. */
  private readonly base: { given: string; absolute: string };
  private current: OutputFile | undefined;
  private readonly finishing = new Map<OutputFile, Promise<void>>();
  /** In the order in which they were made, so that folders can be removed in the reverse. */
  private readonly temporaries: TemporaryFile[] = [];
  private failure: { error: unknown } | undefined;
  private lastFolder: string | undefined;
  private ignoresCase: boolean | undefined;
  private publishing: Promise<void> | undefined;

  constructor(
    private readonly pattern: string,
    private readonly sync?: boolean,
  ) {
    const given = pattern.slice(0, pattern.indexOf(PLACEHOLDER));
    this.base = { given, absolute: absolutePath(`${given}x`).slice(0, -1) };
    this.names = new FileNames(
      pattern,
      () => (this.ignoresCase ??= this.temporaries.at(0)?.isFoundInAnyCase() ?? true),
    );
  }

  /** Fails early if the folder cannot be written. Leaves nothing on disk. */
  prepare(): Promise<void> {
    return new OutputFile(this.pattern).prepare();
  }

  /** Ends the file before, and starts this key's. */
  async begin(key: unknown[]): Promise<void> {
    await this.finishCurrent(MOST_AT_ONCE - 1);
    const { base, pattern } = this;
    const path = base.absolute + this.names.next(key).slice(base.given.length);
    const folder = dirname(path);
    this.current = new OutputFile(path, this.sync, { formatName: pattern, sweeps: folder !== this.lastFolder });
    this.lastFolder = folder;
  }

  write(bytes: Uint8Array): Promise<void> {
    this.throwIfFailed();
    return this.current!.write(bytes);
  }

  finish(): Promise<void> {
    return this.finishCurrent(0);
  }

  /** Once begun, only a failure stops it: half of the files would be of no use. */
  publish(): Promise<void> {
    this.throwIfFailed();
    return (this.publishing = this.replaceTargets());
  }

  /** Never rejects. */
  async discard(): Promise<void> {
    this.failure ??= { error: writeFailed(this.pattern, new Error('the output was closed')) };
    if (this.publishing) await this.publishing.catch(() => undefined);
    const open = [...this.finishing.keys(), ...(this.current ? [this.current] : [])];
    const closing = open.reverse().map((file) => file.discard());
    for (const temporary of this.temporaries.splice(0).reverse()) temporary.remove();
    await Promise.all(closing);
  }

  /** Waits until at most `most` files are being finished. */
  private async finishCurrent(most: number): Promise<void> {
    const { current, finishing } = this;
    this.throwIfFailed();
    if (current) {
      if (current.temporary) this.temporaries.push(current.temporary);
      const finished = current.finish().then(
        () => void finishing.delete(current),
        (error: unknown) => void (this.failure ??= { error }),
      );
      finishing.set(current, finished);
      this.current = undefined;
    }
    while (finishing.size > most && !this.failure) await Promise.race(finishing.values());
    this.throwIfFailed();
  }

  private async replaceTargets(): Promise<void> {
    const { temporaries } = this;
    let next = 0;
    let failure: Error | undefined;
    const replaceInTurn = async () => {
      while (next < temporaries.length && !failure) {
        const temporary = temporaries[next++];
        await temporary.replaceTarget().catch((cause: unknown) => (failure ??= writeFailed(temporary.target, cause)));
      }
    };
    await Promise.all(Array.from({ length: MOST_AT_ONCE }, replaceInTurn));
    if (failure) throw failure;
  }

  private throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }
}
