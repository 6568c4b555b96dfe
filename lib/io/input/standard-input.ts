// The paths that mean standard input. They are never opened by name: Windows does not have them, a socket cannot be
// opened, and a file would start again from its first byte.
import fs from 'node:fs';
import { readFailed } from './errors.js';

const NAMES = new Set(['/dev/stdin', '/dev/fd/0', '/proc/self/fd/0']);

export function isStandardInput(path: string): boolean {
  return NAMES.has(path);
}

export function statStandardInput(path: string): fs.Stats {
  try {
    const stats = fs.fstatSync(0);
    // `process.stdin` would be empty.
    if (stats.isDirectory()) throw new Error('it is a folder');
    return stats;
  } catch (cause) {
    throw readFailed(path, cause);
  }
}
