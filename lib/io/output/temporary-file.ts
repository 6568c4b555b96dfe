import fs from 'node:fs';
import { basename, dirname, join, toNamespacedPath } from 'node:path';
import { promisify } from 'node:util';
import { messageOf } from '../../base/errors.js';
import { makeFolder } from '../../base/paths.js';
import { reclaimLeftovers, temporaryName } from '../leftovers.js';
import { mayHaveAcl } from './acl.js';
import { onExit } from './exit-hook.js';
import { flush, flushFolder, syncFlag } from './flush.js';
import { Overwrite } from './overwrite.js';

/** The target is a mount point, or is pinned by its folder or by another program. It may still take writes. */
const CANNOT_RENAME = new Set(['EBUSY', 'EXDEV', 'EPERM', 'EACCES']);

/** A hidden file beside `target` that either replaces it or is removed, at the latest when the process ends. */
export class TemporaryFile {
  /** Settles once the leftovers of killed processes are gone from the folder. Never rejects. */
  swept: Promise<void> | undefined;
  private readonly path: string;
  private exists = false;
  private canRename = true;
  private overwrite: Overwrite | undefined;
  private firstFolderMade: string | undefined;
  private withdrawExitHook: (() => void) | undefined;

  constructor(
    readonly target: string,
    private old: fs.Stats | undefined,
    private readonly sync: boolean | undefined,
  ) {
    this.path = join(dirname(target), temporaryName());
  }

  private get syncs(): boolean {
    return this.sync ?? this.old !== undefined;
  }

  /** Synchronous, so that no signal or abort finds a file half made. The caller closes the descriptor. */
  create(sweeps: boolean): number {
    const folder = dirname(this.path);
    this.withdrawExitHook = onExit(() => {
      attempt(() => this.overwrite?.finishNow());
      this.overwrite = undefined;
      this.remove();
    });
    this.firstFolderMade = makeFolder(folder);
    const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
    const flags = O_WRONLY | O_CREAT | O_EXCL | (this.syncs ? syncFlag() : 0);
    const fd = fs.openSync(this.path, flags, this.old ? 0o600 : 0o666);
    this.exists = true;
    if (sweeps) this.swept = reclaimLeftovers(folder);
    return fd;
  }

  /** Call while it exists: whether its file system takes names that differ only in case for one. */
  isFoundInAnyCase(): boolean {
    return fs.existsSync(join(dirname(this.path), basename(this.path).toUpperCase()));
  }

  /** Call after the last write. `hasAcl` is the answer of `mayHaveAcl`, if that was asked already. */
  async finish(fd: number, hasAcl: Promise<boolean> | undefined): Promise<void> {
    // The target may have come, gone or changed its mode during the job.
    const stats = fs.lstatSync(this.target, { throwIfNoEntry: false });
    const current = stats?.isFile() ? stats : undefined;
    const old = (this.old = current ?? this.old);
    if (current) {
      this.canRename = current.nlink <= 1 && !(await (hasAcl ?? mayHaveAcl(this.target))) && copyAccess(fd, current);
    } else if (old) {
      copyAccess(fd, old);
    }
    if (this.syncs) await flush(fd);
  }

  async replaceTarget(): Promise<void> {
    if (!this.canRename || !(await this.rename())) await this.overwriteTarget();
    const top = dirname(this.firstFolderMade ?? this.target);
    this.firstFolderMade = undefined;
    this.remove();
    if (this.sync) for (const folder of this.foldersUpTo(top)) await flushFolder(folder);
  }

  /** Also removes the folders made for it, if they are empty. Never throws; after a failure it can be tried again. */
  remove(): void {
    if (this.overwrite) return;
    if (this.exists && !attempt(() => fs.unlinkSync(this.path)) && fs.existsSync(this.path)) return;
    this.exists = false;
    this.withdrawExitHook?.();
    if (this.firstFolderMade === undefined) return;
    for (const folder of this.foldersUpTo(this.firstFolderMade)) if (!attempt(() => fs.rmdirSync(folder))) break;
  }

  private async rename(): Promise<boolean> {
    try {
      await promisify(fs.rename)(this.path, this.target);
    } catch (error) {
      if (this.old && CANNOT_RENAME.has((error as NodeJS.ErrnoException).code ?? '')) return false;
      throw error;
    }
    this.exists = false;
    return true;
  }

  private async overwriteTarget(): Promise<void> {
    const overwrite = (this.overwrite = new Overwrite());
    try {
      await overwrite.run(this.path, this.target, this.syncs);
    } catch (cause) {
      if (!overwrite.isHalfway) throw cause;
      // This is now the only whole copy. Under another ending, no later job takes it for a leftover.
      const saved = `${this.path}.saved`;
      const place = attempt(() => fs.renameSync(this.path, saved)) ? saved : this.path;
      this.exists = false;
      throw new Error(`${messageOf(cause)}. It is partly overwritten; the whole output is in ${place}`, { cause });
    } finally {
      this.overwrite = undefined;
    }
  }

  private *foldersUpTo(top: string): Generator<string> {
    const shortest = toNamespacedPath(top).length;
    for (let folder = toNamespacedPath(dirname(this.path)); folder.length >= shortest; folder = dirname(folder)) {
      yield folder;
      if (dirname(folder) === folder) return;
    }
  }
}

/** Returns whether the file now has the owner, group and mode of `old`. At no step does it allow more than `old`. */
function copyAccess(fd: number, old: fs.Stats): boolean {
  const { uid, gid, mode } = fs.fstatSync(fd);
  return attempt(() => {
    if (gid !== old.gid) fs.fchownSync(fd, -1, old.gid);
    if ((mode ^ old.mode) & 0o777) fs.fchmodSync(fd, old.mode & 0o777);
    // Last, since only a privileged user may give a file away, and may not be able to change it afterwards.
    if (uid !== old.uid) fs.fchownSync(fd, old.uid, -1);
  });
}

function attempt(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
