// One file or stream, from its bytes to its pieces.
import { free } from '../codec/bytes.js';
import { SpillwayError } from '../errors.js';
import { cutLines } from '../formats/lines/cut.js';
import type { CutContext, Piece, ReadFormat, Warning } from '../formats/types.js';
import { Carry } from './carry.js';
import { SAMPLE_BYTES, type Text, TextReader } from './decode.js';
import { tooBig } from './errors.js';
import { FileSource } from './open-file.js';
import type { Source } from './source.js';
import { validUtf8 } from './valid-utf8.js';

export interface Cutting {
  format: ReadFormat;
  context: CutContext;
  file?: string;
  /** One object for all the files of a reader, in which a format may keep what it learns. */
  shared: object;
  /** Pieces may keep the file open until they are released. */
  allowsRanges: boolean;
}

/** Closes the source when it ends, however it ends. */
export async function* cutSource(source: Source, cutting: Cutting): AsyncGenerator<Piece> {
  const { format, context, file } = cutting;
  const warn = (warning: Warning): void => context.warn({ ...warning, file });
  const reader = new TextReader(source, format, file ?? 'the input', warn);
  try {
    const text = await reader.open();
    const { storedFrom } = text;
    const isLineBased = format.name === 'lines' || format.name === 'jsonl';
    const isLargeFile = source instanceof FileSource && source.size > SAMPLE_BYTES;
    if (cutting.allowsRanges && isLineBased && isLargeFile && storedFrom !== undefined) {
      yield* cutRanges(source, storedFrom, cutting);
      return;
    }
    let reported = 0;
    let isFirst = true;
    for await (const piece of cutText(text, source, cutting, warn)) {
      context.signal.throwIfAborted();
      if (isFirst) piece.firstLine ??= 1;
      isFirst = false;
      piece.file = file;
      piece.inputBytes = source.bytesRead - reported;
      reported = source.bytesRead;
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

function* cutRanges(source: FileSource, textStart: number, { context, file }: Cutting): Generator<Piece> {
  const { fd, size: textEnd } = source;
  for (let start = textStart; start < textEnd;) {
    context.signal.throwIfAborted();
    const end = Math.min(textEnd, start + context.pieceBytes());
    const isFirst = start === textStart;
    yield {
      body: { kind: 'range', fd, start, end, textStart, textEnd },
      file,
      firstLine: isFirst ? 1 : undefined,
      inputBytes: isFirst ? end : end - start,
      release: source.retain(),
    };
    start = end;
  }
}

async function* cutText(
  text: Text,
  source: Source,
  { format, context, file, shared }: Cutting,
  warn: (warning: Warning) => void,
): AsyncGenerator<Piece> {
  if (format.name === 'csv') {
    const { cutCsv } = await import('../formats/csv/cut.js');
    yield* cutCsv(validUtf8(text, source, format, warn), format, context, file, shared);
  } else if (format.name === 'files') {
    const record = { path: file, text: await readWhole(validUtf8(text, source, format, warn), format) };
    yield { body: { kind: 'parsed', records: [record], lines: [1] }, inputBytes: 0 };
  } else {
    const cut = format.name === 'json' ? (await import('../formats/json/cut.js')).cutJson : cutLines;
    for await (const body of cut(text.chunks, format, context)) yield { body, inputBytes: 0 };
  }
}

async function readWhole(chunks: AsyncIterable<Buffer>, { maxRecordSize }: ReadFormat): Promise<string> {
  const carry = new Carry();
  for await (const chunk of chunks) {
    if (carry.length + chunk.length > maxRecordSize)
      throw tooBig('The file', maxRecordSize, undefined, ', or use readLines');
    carry.add(chunk);
  }
  const bytes = carry.take();
  const text = bytes.toString();
  free(bytes);
  return text;
}
