// Reads the footers on the calling thread, and cuts the row groups into pieces.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { SpillwayError } from '../../../base/errors.js';
import { THREADS_SHARE_FILES } from '../../../io/descriptors.js';
import { readFailed } from '../../../io/input/errors.js';
import type { InputFile } from '../../../io/input/find-files.js';
import { FileSource } from '../../../io/input/open-file.js';
import type { CutContext, Piece, ReadFormat } from '../../types.js';
import type { ReadParquetOptions } from '../options.js';
import { checkIsAlone, type Footer, footerLength, readFooter, type RowGroup, TRAILER_BYTES } from './footer.js';
import { readAt } from './read-at.js';
import { columnsIn, isSummary, type Slice, tableOf } from './table.js';

/** A piece's size counts this for a row, since its bytes in the file say little of its cost. */
const ROW_BYTES = 4;

let groupsCut = 0;

export async function* cutFiles(all: InputFile[], format: ReadFormat, context: CutContext): AsyncGenerator<Piece> {
  const files = all.filter(({ path }) => all.length === 1 || !isSummary(path));
  const stored = new Set<string>();
  // The first record has the columns of the last file too. Footers are large in memory, so they are read again.
  for (const file of files.slice(1)) {
    const { source, footer } = await open(file, context.signal);
    await source.close();
    for (const { name } of footer.fields) stored.add(name);
  }
  let table;
  for (const file of files) {
    const { source, footer } = await open(file, context.signal);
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

async function open({ path, size }: InputFile, signal: AbortSignal): Promise<{ source: FileSource; footer: Footer }> {
  signal.throwIfAborted();
  if (size === undefined) {
    const message = `Cannot read ${path}: Parquet is read from its end, which a pipe does not allow. Save it as a file`;
    throw new SpillwayError('SPILLWAY_BAD_INPUT', message);
  }
  const fd = await promisify(fs.open)(path, 'r').catch((cause: unknown) => Promise.reject(readFailed(path, cause)));
  const source = new FileSource(path, fd, fs.fstatSync(fd).size, signal);
  try {
    const tail = (length: number) => readAt(fd, source.size - length, length, path);
    const length = footerLength(tail(Math.min(source.size, TRAILER_BYTES)), source.size, path);
    const footer = readFooter(tail(length), source.size, path);
    checkIsAlone(footer, (position, count) => readAt(fd, position, count, path), path);
    return { source, footer };
  } catch (error) {
    await source.close();
    throw error;
  }
}
