import type { CutContext, Piece, ReadFormat } from '../formats/types.js';
import { cutSource } from './cut-source.js';
import type { InputFile } from './find-files.js';
import { FileSource, openFile } from './open-file.js';

export { findFiles, type InputFile, type Paths, pathsRule } from './find-files.js';

/** While unreleased ranges hold this many files open, further files are read into blocks, which hold none. */
const MOST_HELD_FILES = 4;

export async function* cutFiles(files: InputFile[], format: ReadFormat, context: CutContext): AsyncGenerator<Piece> {
  const shared = {};
  let held: FileSource[] = [];
  for (const { path } of files) {
    context.signal.throwIfAborted();
    const source = await openFile(path, context.signal);
    held = held.filter((file) => file.isOpen);
    yield* cutSource(source, { format, context, file: path, shared, allowsRanges: held.length < MOST_HELD_FILES });
    if (source instanceof FileSource) held.push(source);
  }
}
