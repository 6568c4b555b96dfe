// Reads the files that Spark streams to a task: for each, a split frame, data frames, and an empty data frame.
import { Readable } from 'node:stream';
import {
  type CutContext,
  cutLines,
  cutSource,
  free,
  LineCounter,
  type Piece,
  type ReadFormat,
  type Source,
  TextReader,
  textRulesOf,
  type Warning,
} from '../lib/api/engine.js';
import { type Channel, parseJson } from './frames.js';
import type { CsvHead, Split } from './protocol.js';

const PIECE_BYTES = 256 * 1024;

export interface Reading {
  format: ReadFormat;
  /** What the files of one reader have in common. */
  shared: { csvFields?: string[] };
  warn(warning: Warning): void;
  noteColumns?: CutContext['noteColumns'];
}

export class SplitSource implements Source {
  readonly chunks = this.read();
  /** The encoding is judged from a whole sample, as it is for a local file. */
  readonly isLive = false;
  bytesRead = 0;
  private ended = false;

  constructor(
    private readonly channel: Channel,
    readonly split: Split,
  ) {}

  close(): void {
    // The channel is the task's.
  }

  skipRest(): void {
    for (let chunk; (chunk = this.nextChunk());) free(chunk);
  }

  private nextChunk(): Buffer | undefined {
    const chunk = this.ended ? undefined : this.channel.read()?.payload;
    this.ended = !chunk?.length;
    return this.ended ? undefined : chunk;
  }

  // eslint-disable-next-line @typescript-eslint/require-await
  private async *read(): AsyncGenerator<Buffer> {
    for (let chunk; (chunk = this.nextChunk());) {
      this.bytesRead += chunk.length;
      yield chunk;
      free(chunk);
    }
  }
}

export function* sourcesOf(channel: Channel): Generator<SplitSource> {
  for (let frame; (frame = channel.read());) {
    const source = new SplitSource(channel, parseJson<Split>(frame));
    yield source;
    source.skipRest();
  }
}

export async function* piecesOf(source: SplitSource, reading: Reading): AsyncGenerator<Piece> {
  const { format, shared } = reading;
  const { file, start } = source.split;
  const context: CutContext = {
    pieceBytes: () => PIECE_BYTES,
    signal: new AbortController().signal,
    warn: (warning) => reading.warn(warning),
    noteColumns: reading.noteColumns,
  };
  if (start === undefined) yield* cutSource(source, { format, context, file, shared, allowsRanges: false });
  else for await (const body of cutLines(source.chunks, format, context)) yield { body, inputBytes: 0 };
}

/** For each file's head: where its text starts, or null if it is packed or recoded, and so can only be read whole. */
export async function findText(channel: Channel, format: ReadFormat): Promise<(number | null)[]> {
  const starts = [];
  for (const source of sourcesOf(channel)) {
    const { value: head = Buffer.alloc(0) } = (await source.chunks.next()) as { value?: Buffer };
    const sample = { chunks: Readable.from([Buffer.from(head)]), isLive: false, bytesRead: 0, close: () => undefined };
    const reader = new TextReader(sample, textRulesOf(format), source.split.file, () => undefined);
    // Whatever is wrong with a file is reported by the task that reads it whole.
    const text = await reader.open().catch(() => undefined);
    starts.push(text?.storedFrom ?? null);
    await reader.close();
  }
  return starts;
}

/** The first CSV head, which the local engine would have met before any other. Nothing if the files are empty. */
export async function findFields(channel: Channel, format: ReadFormat): Promise<CsvHead | undefined> {
  const head: CsvHead = {};
  const reading: Reading = {
    format,
    shared: head,
    warn: () => undefined,
    noteColumns: (names) => (head.columns ??= names),
  };
  for (const source of sourcesOf(channel)) {
    // Whatever is wrong with a file is reported by the task that reads it whole.
    const { done } = await piecesOf(source, reading)
      .next()
      .catch(() => ({ done: false }));
    // Rows without a header before them mean that the reader expects none.
    if (head.csvFields || !done) return head;
  }
  return undefined;
}

export async function countLines(channel: Channel): Promise<number> {
  const lines = new LineCounter();
  for (const source of sourcesOf(channel)) for await (const chunk of source.chunks) lines.add(chunk);
  return lines.line - 1;
}
