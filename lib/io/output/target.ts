import fs from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { absolutePath, pathIn } from '../../base/paths.js';

/** What an output path leads to. */
export type Target =
  /** A regular file, with links followed. `old` is set if it exists. */
  | { kind: 'file'; path: string; old: fs.Stats | undefined }
  /** A device, a pipe or another process's open file, which cannot be replaced. It is opened with `flags`. */
  | { kind: 'device'; path: string; flags: number }
  /** A descriptor that the process already has. Opening it anew would truncate a file and fail on a socket. */
  | { kind: 'descriptor'; fd: number };

const PROCESS_DESCRIPTOR = /^(\/proc\/\d+)(?:\/task\/\d+)?\/fd\/(\d+)$/;
const STICKY = 0o1000;
const MOST_LINKS = 40;

/** Throws if the absolute `path` cannot be written. Changes nothing on disk. */
export function findTarget(path: string): Target {
  if (/^\\\\\.\\(?:nul|pipe\\)/i.test(path)) return { kind: 'device', path, flags: 0 };
  const file = followLinks(path);
  const [, owner, number] = PROCESS_DESCRIPTOR.exec(file) ?? [];
  const fd = owner && owner === fs.realpathSync.native('/proc/self') ? Number(number) : descriptorNamed(file);
  if (fd !== undefined) {
    // Writing nothing shows whether it was opened for writing.
    if (fs.fstatSync(fd).isFile()) fs.writeSync(fd, '');
    return { kind: 'descriptor', fd };
  }
  // By `path`, so that the system can refuse a link that it does not trust.
  const old = fs.statSync(path, { throwIfNoEntry: owner !== undefined });
  if (old?.isDirectory()) throw new Error('it is a folder');
  if (old?.isSocket()) throw new Error('it is a socket');
  if (old) fs.accessSync(path, fs.constants.W_OK);
  if (old && !old.isFile()) return { kind: 'device', path, flags: old.isFIFO() ? fs.constants.O_NONBLOCK : 0 };
  if (owner) return { kind: 'device', path, flags: fs.constants.O_APPEND };
  const folder = checkFolder(dirname(file));
  if (old && folder.mode & STICKY) checkSharedFile(file, old);
  return { kind: 'file', path: file, old };
}

/** These names work on Windows too. */
export function descriptorNamed(path: string): number | undefined {
  if (path === '/dev/stdout') return 1;
  if (path === '/dev/stderr') return 2;
  const match = /^\/(?:dev|proc\/self|proc\/thread-self)\/fd\/(\d+)$/.exec(path);
  return match ? Number(match[1]) : undefined;
}

/** Unlike `realpath`, this follows a link to a file that does not exist yet, and stops at the name of a descriptor. */
function followLinks(start: string): string {
  let path = start;
  for (let links = 0; links <= MOST_LINKS; links++) {
    if (descriptorNamed(path) !== undefined || !isLink(path)) return path;
    const folder = fs.realpathSync.native(dirname(path));
    const link = join(folder, basename(path));
    if (PROCESS_DESCRIPTOR.test(link)) return link;
    const next = fs.readlinkSync(link);
    path = absolutePath(isAbsolute(next) ? next : pathIn(folder, next));
  }
  throw new Error('its links go round in a circle');
}

function isLink(path: string): boolean {
  return fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
}

/** The folder, or else the nearest one above it that exists, must take new entries. */
function checkFolder(folder: string): fs.Stats {
  const stats = fs.statSync(folder, { throwIfNoEntry: false });
  if (!stats && isLink(folder)) throw new Error(`${folder} is a broken link`);
  if (!stats && dirname(folder) !== folder) return checkFolder(dirname(folder));
  if (!stats?.isDirectory()) throw new Error(`${folder} is not a folder`);
  fs.accessSync(folder, fs.constants.W_OK);
  return stats;
}

/** In a folder such as /tmp, Linux may refuse to open another user's file for output, whatever its mode. */
function checkSharedFile(file: string, old: fs.Stats): void {
  const user = process.geteuid?.();
  if (user && user !== old.uid) fs.closeSync(fs.openSync(file, fs.constants.O_WRONLY | fs.constants.O_CREAT));
}
