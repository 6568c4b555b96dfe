import type { CutContext, Piece, ReadFormat } from '../formats/types.js';
import { cutSource } from './cut-source.js';
import { LiveSource } from './source.js';

/** Hands on every whole record before it asks for another chunk. The chunks are copied from, never kept or changed. */
export async function* cutStream(
  chunks: AsyncIterable<Uint8Array>,
  format: ReadFormat,
  context: CutContext,
): AsyncGenerator<Piece> {
  yield* cutSource(new LiveSource(chunks, context.signal), { format, context, shared: {}, allowsRanges: false });
}
