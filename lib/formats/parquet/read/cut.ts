// Reads the footers on the calling thread, and cuts the row groups into pieces.
import { THREADS_SHARE_FILES } from '../../../io/descriptors.js';
import type { InputFile } from '../../../io/input/find-files.js';
import type { FileSource } from '../../../io/input/open-file.js';
import type { CutContext, Piece, ReadFormat } from '../../types.js';
import type { ReadParquetOptions } from '../options.js';
import { partsAmong } from '../summaries.js';
import type { RowGroup } from './footer.js';
import { footerOf, openPart } from './open.js';
import { readAt } from './read-at.js';
import { columnsIn, type Slice, tableOf } from './table.js';

/** A piece's size counts this for a row, since its bytes in the file say little of its cost. */
const ROW_BYTES = 4;

let groupsCut = 0;

export async function* cutFiles(all: InputFile[], format: ReadFormat, context: CutContext): AsyncGenerator<Piece> {
  const files = partsAmong(all);
  const stored = new Set<string>();
  // The first record has the columns of the last file too. Footers are large in memory, so they are read again.
  for (const file of files.slice(1)) {
    for (const { name } of (await footerOf(file, context.signal)).fields) stored.add(name);
  }
  let table;
  for (const file of files) {
    const { source, footer } = await openPart(file, context.signal);
    try {
      if (!table) {
        const names = [...footer.fields.map(({ name }) => name), ...stored];
        const paths = files.map(({ path }) => path);
        table = tableOf(paths, names, (format.settings as ReadParquetOptions).columns);
        context.noteColumns?.(table.columns);
      }
      const columns = columnsIn(file.path, footer, table);
      let bytesLeft = source.size;
      for (const group of footer.groups) {
        for (const { body, from, to } of cutGroup(source, columns, group, context)) {
          const isLast = group === footer.groups.at(-1) && to === group.rows;
          const share = Math.floor(((group.end - group.start) * (to - from)) / group.rows);
          const inputBytes = isLast ? bytesLeft : Math.min(bytesLeft, share);
          bytesLeft -= inputBytes;
          context.signal.throwIfAborted();
          yield { body, file: file.path, firstLine: group.firstRow + from + 1, inputBytes, release: source.retain() };
        }
      }
      if (bytesLeft > 0) yield { body: { kind: 'parsed', records: [] }, file: file.path, inputBytes: bytesLeft };
    } finally {
      await source.close();
    }
  }
}

function* cutGroup(
  { fd }: FileSource,
  columns: Slice['columns'],
  group: RowGroup,
  context: CutContext,
): Generator<Pick<Piece, 'body'> & Pick<Slice, 'from' | 'to'>> {
  const groupId = `${process.getBuiltinModule('node:worker_threads').threadId} ${groupsCut++}`;
  for (let from = 0, to; from < group.rows; from = to) {
    const wanted = Math.ceil(context.pieceBytes() / ROW_BYTES);
    to = group.rows - from < wanted * 1.5 || !THREADS_SHARE_FILES ? group.rows : from + wanted;
    const dialect: Slice = { columns, group, from, to, groupId };
    const body: Piece['body'] = THREADS_SHARE_FILES
      ? { kind: 'rows', fd, size: (to - from) * ROW_BYTES, dialect }
      : { kind: 'block', bytes: readAt(fd, group.start, group.end - group.start), dialect };
    yield { body, from, to };
  }
}
