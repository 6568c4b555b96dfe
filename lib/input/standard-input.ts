// The paths that mean standard input. They are never opened by name: Windows does not have them, a socket cannot be
// opened, and a file would start again from its first byte.
import fs from 'node:fs';
import { readFailed } from './errors.js';

const NAMES = new Set(['/dev/stdin', '/dev/fd/0', '/proc/self/fd/0']);

export function isStandardInput(path: string): boolean {
  return NAMES.has(path);
}

/** Known only if it is redirected from a file. */
export function sizeOfStandardInput(path: string): number | undefined {
  try {
    const stats = fs.fstatSync(0);
    // `process.stdin` would be empty.
    if (stats.isDirectory()) throw new Error('it is a folder');
    return stats.isFile() ? stats.size : undefined;
  } catch (cause) {
    throw readFailed(path, cause);
  }
}
