// Parquet by row group. Tasks first survey the files' tails. Then each gets a file's footer, and some of its row groups.
import { allocate, loadParquetParts, type Piece, type ReadFormat } from '../lib/api/engine.js';
import type { Channel } from './frames.js';
import type { Head } from './protocol.js';
import { sourcesOf, type SplitSource } from './splits.js';

async function bytesOf({ split, chunks }: SplitSource): Promise<Buffer> {
  const bytes = allocate(split.end! - split.start!);
  let length = 0;
  for await (const chunk of chunks) length += chunk.copy(bytes, length);
  return bytes.subarray(0, length);
}

/** Null for a file that only sums up the others. */
export async function surveyTails(channel: Channel): Promise<unknown[]> {
  const { isSummary, surveyTail } = await loadParquetParts();
  const surveys = [];
  for (const source of sourcesOf(channel)) {
    const { file, end } = source.split;
    surveys.push(isSummary(file) ? null : surveyTail(await bytesOf(source), end!, file));
  }
  return surveys;
}

export async function findTable(paths: string[], stored: string[], { settings }: ReadFormat): Promise<Head> {
  return (await loadParquetParts()).tableOf(paths, stored, (settings as Head).columns);
}

/** The result gives the piece of each split in turn. A file's first split is its footer, and has none. */
export function rowGroupReader({ columns = [], numbers = [] }: Head): (source: SplitSource) => AsyncGenerator<Piece> {
  let open: { file: string; pieceOf(start: number, bytes: Buffer): Piece } | undefined;
  return async function* (source) {
    const { file, start, end } = source.split;
    const bytes = await bytesOf(source);
    if (open?.file === file) yield open.pieceOf(start!, bytes);
    else open = { file, pieceOf: (await loadParquetParts()).openTail(bytes, end!, file, { columns, numbers }) };
  };
}
