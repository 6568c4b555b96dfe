// Reads the files that Spark streams to a task: for each, a split frame, data frames, and an empty data frame.
import {
  crOf,
  type CutContext,
  cutLines,
  cutSource,
  free,
  LineCounter,
  type Piece,
  type ReadFormat,
  type Source,
  type Text,
  TextReader,
  textRulesOf,
  type Warning,
} from '../lib/api/engine.js';
import { type Channel, parseJson } from './frames.js';
import type { Head, Split, Tops } from './protocol.js';
import { cutSplit, type Marks, readTop, type TableTop } from './tables.js';

const PIECE_BYTES = 256 * 1024;

export interface Reading {
  format: ReadFormat;
  /** What the files of one reader have in common. */
  shared: { csvFields?: string[]; csvMarks?: Map<string, Marks[number][1]> };
  tops?: Tops;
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

export function onlySource(channel: Channel): SplitSource {
  return new SplitSource(channel, parseJson<Split>(channel.read()!));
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
  else if (reading.tops) yield* cutSplit(source, source.split, reading.tops[file], format, context);
  else for await (const body of cutLines(source.chunks, format, context)) yield { body, inputBytes: 0 };
}

/** For each file's head: what `describe` makes of its text. Null if that is packed or recoded, and so read whole. */
async function describeTexts<T>(
  channel: Channel,
  format: ReadFormat,
  describe: (text: Required<Text>, file: string) => T | Promise<T>,
): Promise<(T | null)[]> {
  const answers = [];
  for (const source of sourcesOf(channel)) {
    const { file } = source.split;
    const reader = new TextReader(source, textRulesOf(format), file, () => undefined);
    // Whatever is wrong with a file is reported by the task that reads it whole.
    const { chunks, storedFrom } = (await reader.open().catch(() => undefined)) ?? {};
    answers.push(chunks && storedFrom !== undefined ? await describe({ chunks, storedFrom }, file) : null);
    await reader.close();
  }
  return answers;
}

/** Where each file's text starts. */
export function findText(channel: Channel, format: ReadFormat): Promise<(number | null)[]> {
  return describeTexts(channel, format, ({ storedFrom }) => storedFrom);
}

/** Where each CSV file's text starts, and its top. */
export function findTops(
  channel: Channel,
  format: ReadFormat,
  firstHead: Head | null,
): Promise<({ textStart: number; top: TableTop } | null)[]> {
  return describeTexts(channel, format, async ({ chunks, storedFrom }, file) => {
    const top = await readTop(chunks, format, file, firstHead?.csvFields);
    return top ? { textStart: storedFrom, top } : null;
  });
}

/** The first CSV head, which the local engine would have met before any other. Nothing if the files are empty. */
export async function findFields(channel: Channel, format: ReadFormat): Promise<Head | undefined> {
  const head: Head = {};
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

export async function countLines(channel: Channel, format: ReadFormat): Promise<number> {
  const lines = new LineCounter(crOf(format));
  for (const source of sourcesOf(channel)) for await (const chunk of source.chunks) lines.add(chunk);
  return lines.line - 1;
}
