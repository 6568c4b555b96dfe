// Getting bytes from the system's cache to the disk.
import fs from 'node:fs';
import { promisify } from 'node:util';

/** Pipes and some file systems have nothing to flush. For the last code, see `syncFlag`. */
const CANNOT_FLUSH = new Set(['EINVAL', 'ENOTSUP', 'ENOSYS', 'ERR_ACCESS_DENIED']);

export async function flush(fd: number): Promise<void> {
  try {
    await promisify(fs.fsync)(fd);
  } catch (error) {
    if (!CANNOT_FLUSH.has((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

/** For opening a file that is to be flushed. Node's permission model has no `fsync`, so there each write waits. */
export function syncFlag(): number {
  return 'permission' in process ? (fs.constants.O_SYNC ?? 0) : 0;
}

/** Makes the names in a folder last. Never rejects: not every system can, and the output is in place by now. */
export async function flushFolder(folder: string): Promise<void> {
  try {
    const fd = fs.openSync(folder, 'r');
    await flush(fd).finally(() => fs.closeSync(fd));
  } catch {
    // See above.
  }
}
