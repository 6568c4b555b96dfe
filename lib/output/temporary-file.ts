import fs from 'node:fs';
import { dirname, join, toNamespacedPath } from 'node:path';
import { promisify } from 'node:util';
import { onExit } from './exit-hook.js';
import { reclaimLeftovers, temporaryName } from './leftovers.js';

/** A hidden file beside `target` that either replaces it or is removed, at the latest when the process ends. */
export class TemporaryFile {
  /** Settles once the leftovers of killed processes are gone from the folder. Never rejects. */
  swept: Promise<void> | undefined;
  private readonly path: string;
  private exists = false;
  private firstFolderMade: string | undefined;
  private withdrawExitHook: (() => void) | undefined;

  constructor(private readonly target: string) {
    this.path = join(dirname(target), temporaryName());
  }

  /** Synchronous, so that no signal or abort finds a file half made. The caller closes the descriptor. */
  create(old: fs.Stats | undefined): number {
    const folder = dirname(this.path);
    this.withdrawExitHook = onExit(() => this.remove());
    this.firstFolderMade = fs.mkdirSync(folder, { recursive: true });
    const fd = fs.openSync(this.path, 'wx', old ? old.mode & 0o700 : 0o666);
    this.exists = true;
    if (old) {
      // Only a privileged user may give a file away, and some file systems have no owners or modes.
      if (!attempt(() => fs.fchownSync(fd, old.uid, old.gid))) attempt(() => fs.fchownSync(fd, -1, old.gid));
      attempt(() => fs.fchmodSync(fd, old.mode & 0o777));
    }
    this.swept = reclaimLeftovers(folder);
    return fd;
  }

  async replaceTarget(): Promise<void> {
    await promisify(fs.rename)(this.path, this.target);
    this.exists = false;
    this.firstFolderMade = undefined;
    this.withdrawExitHook?.();
  }

  /** Also removes the folders made for it, if they are empty. Never throws; after a failure it can be tried again. */
  remove(): void {
    if (this.exists && !attempt(() => fs.unlinkSync(this.path)) && fs.existsSync(this.path)) return;
    this.exists = false;
    this.withdrawExitHook?.();
    if (this.firstFolderMade === undefined) return;
    const shortest = toNamespacedPath(this.firstFolderMade).length;
    let folder = toNamespacedPath(dirname(this.path));
    while (folder.length >= shortest && attempt(() => fs.rmdirSync(folder))) folder = dirname(folder);
  }
}

function attempt(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
