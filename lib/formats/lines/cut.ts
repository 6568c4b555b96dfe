import { CR, findLineEnd, LF, pastLastLineEnd, pastLineEnd } from '../../base/line-ends.js';
import { Carry } from '../../io/input/carry.js';
import { SAMPLE_BYTES } from '../../io/input/decode.js';
import { FileSource } from '../../io/input/open-file.js';
import type { LinesDialect } from '../piece-text.js';
import { crOf } from '../read-options.js';
import type { CutContext, OpenText, Piece, ReadFormat, TextBlock } from '../types.js';

/** Cuts text into blocks of whole lines. Every whole line is handed on before the next chunk is asked for. */
export async function* cutLines(
  chunks: AsyncIterable<Buffer>,
  format: ReadFormat,
  context: CutContext,
): AsyncGenerator<TextBlock> {
  const carry = new Carry();
  const cr = crOf(format);
  let afterCr = false;
  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    let start = afterCr && chunk[0] === LF ? 1 : 0;
    afterCr = cr === CR && chunk[chunk.length - 1] === CR;
    const linesEnd = pastLastLineEnd(chunk, start, chunk.length, cr);
    while (start < linesEnd) {
      const wanted = start + Math.max(1, context.pieceBytes() - carry.length);
      const end = wanted >= linesEnd ? linesEnd : pastLineEnd(chunk, findLineEnd(chunk, wanted - 1, chunk.length, cr));
      yield { kind: 'block', bytes: carry.take(chunk.subarray(start, end)) };
      start = end;
    }
    if (carry.length + chunk.length - start > format.maxRecordSize) {
      // Only the parsers count lines, so one of them raises the error.
      yield { kind: 'block', bytes: new Uint8Array(0), dialect: { endsInLongLine: true } satisfies LinesDialect };
      return;
    }
    carry.add(chunk.subarray(start));
  }
  if (carry.length > 0) yield { kind: 'block', bytes: carry.take() };
}

/** A large file of UTF-8 goes out as ranges, in which each parser finds its own lines. */
export async function* cutLineFormat({ text, source, format, context, allowsRanges }: OpenText): AsyncGenerator<Piece> {
  const { chunks, storedFrom: textStart } = text;
  if (!allowsRanges || !(source instanceof FileSource) || source.size <= SAMPLE_BYTES || textStart === undefined) {
    for await (const body of cutLines(chunks, format, context)) yield { body, inputBytes: 0 };
    return;
  }
  const { fd, size: textEnd } = source;
  for (let start = textStart, end; start < textEnd; start = end) {
    end = Math.min(textEnd, start + context.pieceBytes());
    yield { body: { kind: 'range', fd, start, end, textStart, textEnd }, inputBytes: 0, release: source.retain() };
  }
}
