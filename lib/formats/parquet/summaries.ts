import { basename } from 'node:path';
import type { InputFile } from '../../io/input/find-files.js';

/** Spark and pyarrow may leave the footers of a folder's parts in these. */
export function isSummary(path: string): boolean {
  return ['_metadata', '_common_metadata'].includes(basename(path));
}

export function partsAmong(files: InputFile[]): InputFile[] {
  const parts = files.filter(({ path }) => !isSummary(path));
  return parts.length > 0 ? parts : files;
}
