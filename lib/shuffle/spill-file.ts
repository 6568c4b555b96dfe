// A spill file is unlinked as soon as it is open, and its private folder with it. No other process can then open it, and
// the system takes the space back when the descriptor closes, however the process ends. Descriptors belong to the
// process, so every thread can read what one wrote.
import fs from 'node:fs';
import { join } from 'node:path';
import { messageOf, SpillwayError } from '../base/errors.js';
import { msg, option } from '../base/message.js';
import { formatSize } from '../base/options.js';
import { makeFolder } from '../base/paths.js';
import { removeSpillFolder, SPILL_FILE_NAME } from '../io/spill-folder.js';
import type { Account } from '../memory/ledger.js';

export interface SpillPlace {
  tmpDir: string;
  /** Starts the name of every folder that one job makes. */
  prefix: string;
  maxDisk: number;
}

/** What a reader on any thread needs. */
export interface SpillHandle {
  fd: number;
  tmpDir: string;
  /** Starts each checksum. A worker that dies closes its files, and another job's may then get the same `fd`. */
  seed: number;
  /** The job has failed. The descriptor's number may be another file's by now. */
  revoked?: boolean;
}

export class SpillFile {
  readonly handle: SpillHandle;
  length = 0;
  private open = true;
  private folder: string | undefined;

  constructor(
    private readonly place: SpillPlace,
    private readonly account: Account,
  ) {
    const { tmpDir, prefix } = place;
    try {
      makeFolder(tmpDir);
      this.folder = fs.mkdtempSync(join(tmpDir, prefix));
      this.handle = {
        fd: fs.openSync(join(this.folder, SPILL_FILE_NAME), 'wx+', 0o600),
        tmpDir,
        seed: Math.floor(Math.random() * 2 ** 30),
      };
    } catch (error) {
      throw failure('write', tmpDir, error);
    } finally {
      this.removeFolder();
    }
  }

  append(bytes: Uint8Array, length: number): void {
    const { fd, tmpDir } = this.handle;
    if (!this.open) throw failure('write', tmpDir, new Error('the job has ended'));
    const position = this.length;
    this.length += length;
    if (this.account.useDisk(length) > this.place.maxDisk) {
      const [maxDisk, memory] = ['maxDisk', 'memory'].map((name) => option(name, name));
      const message = msg`The spill in ${tmpDir} would pass ${maxDisk} (${formatSize(this.place.maxDisk)}). Raise ${maxDisk} or ${memory}`;
      throw new SpillwayError('SPILLWAY_DISK_LIMIT', message);
    }
    try {
      for (let done = 0; done < length;) {
        const written = fs.writeSync(fd, bytes, done, length - done, position + done);
        if (written === 0) throw new Error('the device takes no more bytes');
        done += written;
      }
    } catch (error) {
      throw failure('write', tmpDir, error);
    }
  }

  close(): void {
    if (!this.open) return;
    this.open = false;
    this.account.useDisk(-this.length);
    try {
      fs.closeSync(this.handle.fd);
    } catch {
      // The descriptor is gone whatever close reports, and nobody needs the file's content any more.
    }
    this.removeFolder();
  }

  /** Windows and NFS may refuse while the file is open, so this is tried again at its close. */
  private removeFolder(): void {
    if (this.folder !== undefined && removeSpillFolder(this.folder)) this.folder = undefined;
  }
}

/** A worker that was stopped may have been between making a folder and removing it. */
export function sweepSpillFolders({ tmpDir, prefix }: SpillPlace): void {
  try {
    for (const name of fs.readdirSync(tmpDir)) if (name.startsWith(prefix)) removeSpillFolder(join(tmpDir, name));
  } catch {
    // A folder that cannot be listed took no spill.
  }
}

/** Fills `into` from 0 to `length`. */
export function readSpill(handle: SpillHandle, into: Uint8Array, length: number, position: number): void {
  const { fd, tmpDir } = handle;
  if (handle.revoked) throw new SpillwayError('SPILLWAY_SPILL_FAILED', 'Cannot read a spill file: its job has ended');
  for (let done = 0; done < length;) {
    let read: number;
    try {
      read = fs.readSync(fd, into, done, length - done, position + done);
    } catch (error) {
      throw failure('read', tmpDir, error);
    }
    if (read === 0) throw damaged(tmpDir, 'it ends too soon');
    done += read;
  }
}

export function damaged(tmpDir: string, symptom: string): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_SPILL_DAMAGED',
    msg`A spill file in ${tmpDir} is damaged: ${symptom}. Check the disk, or set ${option('tmpDir', 'tmpDir')}`,
  );
}

function failure(verb: string, tmpDir: string, cause: unknown): SpillwayError {
  const message = msg`Cannot ${verb} a spill file in ${tmpDir}: ${messageOf(cause)}. Set ${option('tmpDir', 'tmpDir')} to a writable folder with room`;
  return new SpillwayError('SPILLWAY_SPILL_FAILED', message, { cause });
}
