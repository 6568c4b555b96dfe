import { reader } from '../lib/api/stages/create.js';
import type { Source, StageOptions } from '../lib/api/stages/types.js';
import { filesReading, type ReadFilesOptions } from '../lib/formats/read-options.js';
import type { Paths } from '../lib/io/input/find-files.js';

/** Reads a path, folder, glob or list of them, and emits each file whole. */
export function readFiles(
  paths: Paths,
  options: ReadFilesOptions & StageOptions<string> = {},
): Source<{ path: string; text: string }> {
  return reader('readFiles', filesReading, paths, options);
}
