import type { InputFile } from '../io/input/find-files.js';
import { FileSource, openFile } from '../io/input/open-file.js';
import { LiveSource } from '../io/input/source.js';
import { cutSource } from './cut-source.js';
import { formatOf } from './formats.js';
import type { CutContext, Piece, ReadFormat } from './types.js';

/** While unreleased ranges hold this many files open, further files are read into blocks, which hold none. */
const MOST_HELD_FILES = 4;

export function cutFiles(files: InputFile[], format: ReadFormat, context: CutContext): AsyncIterable<Piece> {
  return formatOf(format).cutFiles?.(files, format, context) ?? cutTexts(files, format, context);
}

async function* cutTexts(files: InputFile[], format: ReadFormat, context: CutContext): AsyncGenerator<Piece> {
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

/** Hands on every whole record before it asks for another chunk. The chunks are copied from, never kept or changed. */
export async function* cutStream(
  chunks: AsyncIterable<Uint8Array>,
  format: ReadFormat,
  context: CutContext,
): AsyncGenerator<Piece> {
  yield* cutSource(new LiveSource(chunks, context.signal), { format, context, shared: {}, allowsRanges: false });
}
