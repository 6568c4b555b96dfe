// One file or stream, from its bytes to its pieces.
import { SpillwayError, type Warning } from '../base/errors.js';
import { TextReader, type TextRules } from '../io/input/decode.js';
import type { Source } from '../io/input/source.js';
import { formatOf } from './formats.js';
import type { OpenText, Piece, ReadFormat } from './types.js';

export type Cutting = Omit<OpenText, 'text' | 'source' | 'warn'>;

/** Closes the source when it ends, however it ends. */
export async function* cutSource(source: Source, cutting: Cutting): AsyncGenerator<Piece> {
  const { format, context, file } = cutting;
  const warn = (warning: Warning): void => context.warn({ ...warning, file });
  const reader = new TextReader(source, textRulesOf(format), file ?? 'the input', warn);
  try {
    const text = await reader.open();
    let reported = 0;
    let isFirst = true;
    for await (const piece of formatOf(format).cut!({ ...cutting, text, source, warn })) {
      if (context.signal.aborted) piece.release?.();
      context.signal.throwIfAborted();
      if (isFirst) piece.firstLine ??= 1;
      isFirst = false;
      piece.file = file;
      // A range reaches past what the calling thread has read.
      const reached = Math.max(reported, piece.body.kind === 'range' ? piece.body.end : source.bytesRead);
      piece.inputBytes = reached - reported;
      reported = reached;
      yield piece;
    }
    const inputBytes = source.bytesRead - reported;
    if (inputBytes > 0) yield { body: { kind: 'parsed', records: [] }, file, inputBytes };
  } catch (error) {
    if (error instanceof SpillwayError && file !== undefined && error !== context.signal.reason) error.file ??= file;
    throw error;
  } finally {
    await reader.close();
  }
}

export function textRulesOf(format: ReadFormat): TextRules {
  return { ...format, isDocument: formatOf(format).isDocument ?? false };
}
