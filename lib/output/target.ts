import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

/** What an output path leads to. */
export type Target =
  /** A regular file, with links followed. `old` is set if it exists. */
  | { kind: 'file'; path: string; old: fs.Stats | undefined }
  /** A device or a pipe, which cannot be replaced. */
  | { kind: 'device'; path: string; isPipe: boolean }
  /** A descriptor that the process already has. Opening it anew would truncate a file and fail on a socket. */
  | { kind: 'descriptor'; fd: number };

/** Throws if the absolute `path` cannot be written. Changes nothing on disk. */
export function findTarget(path: string): Target {
  const fd = descriptorNamed(path);
  if (fd !== undefined) {
    fs.fstatSync(fd);
    return { kind: 'descriptor', fd };
  }
  if (/^\\\\\.\\(?:nul|pipe\\)/i.test(path)) return { kind: 'device', path, isPipe: false };
  const old = fs.statSync(path, { throwIfNoEntry: false });
  if (old?.isDirectory()) throw new Error('it is a folder');
  if (old) fs.accessSync(path, fs.constants.W_OK);
  if (old && !old.isFile()) return { kind: 'device', path, isPipe: old.isFIFO() };
  const file = followLinks(path);
  checkFolder(dirname(file));
  return { kind: 'file', path: file, old };
}

/** These names work on Windows too. */
export function descriptorNamed(path: string): number | undefined {
  if (path === '/dev/stdout') return 1;
  if (path === '/dev/stderr') return 2;
  const match = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path);
  return match ? Number(match[1]) : undefined;
}

/** Unlike `realpath`, this also follows a link to a file that does not exist yet. */
function followLinks(path: string): string {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  const folder = fs.realpathSync(dirname(path));
  return followLinks(resolve(folder, fs.readlinkSync(join(folder, basename(path)))));
}

/** The folder, or else the nearest one above it that exists, must take new entries. */
function checkFolder(folder: string): void {
  const stats = fs.statSync(folder, { throwIfNoEntry: false });
  if (!stats && dirname(folder) !== folder) return checkFolder(dirname(folder));
  if (stats && !stats.isDirectory()) throw new Error(`${folder} is not a folder`);
  fs.accessSync(folder, fs.constants.W_OK);
}
