// Lets tasks read one CSV file, a split each. Where its rows start, and how its numbers and dates are meant, depends on
// text that other splits hold. So passes over the splits find that out first, which driver/spillway_tables.py directs.
// They pass over any fault in the text: the split's reader reports it, with its line.
import { Readable } from 'node:stream';
import {
  BlockCutter,
  Conventions,
  CR,
  type CsvSettings,
  type CutContext,
  type Dialect,
  endsWithTotals,
  faultPiece,
  findLineEnd,
  free,
  type Head,
  HeadReader,
  holdsEvidence,
  LARGEST_PIECE,
  LF,
  pastLastLineEnd,
  pastLineEnd,
  type Piece,
  type ReadFormat,
  RowEnds,
  rowTooBig,
  type Source,
  SpillwayError,
  TOTALS_WARNING,
  ValidUtf8,
  type Warning,
} from '../lib/api/engine.js';

/** A file whose head needs more than this is not split. */
const TOP_BYTES = 2 * 1024 * 1024;

/** By field: a file with decimal commas, and one whose point was only presumed. */
export type Marks = [field: string, files: { comma?: string; presumed?: string }][];

/** What each split must know of the top of its file. It survives JSON. */
export interface TableTop extends Pick<Head, 'dialect' | 'header' | 'warnings'> {
  /** What stands before the first row: its lines, and its length as stored and as UTF-8. */
  lineCount: number;
  storedLength: number;
  length: number;
  /** The cells whose decimal mark or date order only later rows can show. */
  openCells: number[];
  file: string;
  marks: Marks;
}

/** Of whole lines, which may start inside a cell. */
export interface LinesSurvey {
  length: number;
  /** They are all empty. */
  isBlank: boolean;
  /**
   * How many bytes follow the last row's end, if the lines start with a row, inside quotes, and after an escaped line
   * end. That is more than `length` if the open cell's row does not end. Null if a row is past `maxRecordSize`.
   */
  rests: (number | null)[];
  /** In each of those cases. */
  endsInQuotes: boolean[];
}

/** `text` is the file's stored text, past any byte-order mark. Nothing if the file must be read whole. */
export async function readTop(
  text: AsyncIterable<Buffer>,
  format: ReadFormat,
  file: string,
  earlierFields: string[] | undefined,
): Promise<TableTop | undefined> {
  const { skipLines = 0, nulls = [] } = format.settings as CsvSettings;
  const sample = await gather(text, TOP_BYTES);
  const stored = sample.subarray(0, pastLastLineEnd(sample));
  const reader = new HeadReader({ format, file, earlierFields }, skipLines);
  let utf8: Buffer;
  try {
    utf8 = await gather(new ValidUtf8({ chunks: Readable.from([stored]) }, {}, format, ignore), Infinity);
    reader.add(utf8);
  } catch (error) {
    if (error instanceof SpillwayError) return undefined;
    throw error;
  }
  if (!reader.head) return undefined;

  const { dialect, header, warnings } = reader.head;
  const lineCount = skipLines + reader.head.lineCount;
  const length = pastLines(utf8, lineCount);
  const rows = utf8.subarray(length, length + LARGEST_PIECE);
  const learned = structuredClone(dialect);
  const conventions = new Conventions(learned, nulls);
  conventions.observe(rows.subarray(0, new RowEnds(dialect).wholeLength(rows)));
  // A wait for evidence cannot be handed on, so it is begun again by `learnConventions`.
  const known = conventions.openCells ? learned : dialect;
  return {
    dialect: known,
    header,
    warnings: warnings.map((warning) => ({ ...warning, line: skipLines + 1 + warning.line })),
    lineCount,
    storedLength: pastLines(stored, lineCount),
    length,
    openCells: new Conventions(known, nulls).openCells!,
    file,
    marks: known === learned ? marksOf(conventions, file, []) : [],
  };
}

export async function surveyLines(source: Source, { dialect }: TableTop, format: ReadFormat): Promise<LinesSurvey> {
  const cutters = ['', dialect.quote || '', ...(dialect.escape ? [`${dialect.escape}\n`] : [])].map((before) => {
    const cutter = new BlockCutter(dialect, format.maxRecordSize, false);
    passOver(cutter, Buffer.from(before));
    return cutter;
  });
  let isBlank = true;
  for await (const chunk of source.chunks) {
    for (const cutter of cutters) passOver(cutter, chunk);
    isBlank &&= chunk.every((byte) => byte === LF || byte === CR);
  }
  return {
    length: source.bytesRead,
    isBlank,
    rests: cutters.map(({ isOverLimit, partialRow }) => (isOverLimit ? null : partialRow.length)),
    endsInQuotes: cutters.map(({ isInQuotes }) => isInQuotes),
  };
}

/** Which of the open cells have evidence in these whole rows. */
export async function findEvidence(source: Source, top: TableTop, format: ReadFormat): Promise<number[]> {
  const { dialect, openCells } = top;
  const { nulls = [] } = format.settings as CsvSettings;
  let open = dialect.columns.filter(({ cell }) => openCells.includes(cell));
  for await (const rows of soundBlocks(source, dialect, format)) {
    if (!holdsEvidence(rows, dialect, open, nulls)) continue;
    open = open.filter((column) => !holdsEvidence(rows, dialect, [column], nulls));
    if (open.length === 0) break;
  }
  return openCells.filter((cell) => !open.some((column) => column.cell === cell));
}

/**
 * The top, with the dialect that a reader of the whole file ends with. That does for every row, since a cell before its
 * column's first evidence reads the same in any case. `sources` are whole rows, in order. They must hold each open
 * cell's first evidence, and as many of the rows after it as `Conventions` may wait for.
 */
export async function learnConventions(
  sources: Iterable<Source>,
  top: TableTop,
  format: ReadFormat,
): Promise<TableTop> {
  const dialect = structuredClone(top.dialect);
  const conventions = new Conventions(dialect, (format.settings as CsvSettings).nulls ?? []);
  const learned = () => ({ ...top, dialect, marks: marksOf(conventions, top.file, top.marks) });
  for (const source of sources) {
    for await (const rows of soundBlocks(source, dialect, format)) {
      conventions.observe(rows);
      if (conventions.openCells?.length === 0) return learned();
    }
  }
  conventions.finish();
  return learned();
}

function marksOf(conventions: Conventions, file: string, earlier: Marks): Marks {
  const marks = new Map(earlier);
  conventions.checkAgainst(marks, file);
  return [...marks];
}

/** Throws as one reader of all the files would, if a column's marks differ among them. `marks` are in input order. */
export function checkMarks(marks: Marks): void {
  const all = new Map<string, Marks[number][1]>();
  for (const [field, files] of marks) {
    const { comma, presumed } = all.set(field, { ...files, ...all.get(field) }).get(field)!;
    if (comma === undefined || presumed === undefined) continue;
    // Showing it the file with commas again brings the reader's own error.
    const dialect = { delimiter: ',', columns: [{ field, type: 'number', decimal: ',' }] } as Dialect;
    new Conventions(dialect, []).checkAgainst(all, comma);
  }
}

export interface TableSplit {
  /** It starts with the top. Any other starts with a row. */
  first: boolean;
  last?: boolean;
}

/** Lines count from 1 in the split. */
export async function* cutSplit(
  source: Source,
  { first, last }: TableSplit,
  top: TableTop,
  format: ReadFormat,
  context: CutContext,
): AsyncGenerator<Piece> {
  const { dialect, header, file } = top;
  const warn = (warning: Warning) => context.warn({ ...warning, file });
  if (first) top.warnings.forEach(warn);
  if (header) (format.settings as CsvSettings).onHeader?.({ ...structuredClone(header), file });

  const cutter = new BlockCutter(dialect, format.maxRecordSize, false);
  const text = after(first ? top.length : 0, new ValidUtf8({ chunks: source.chunks }, source, format, warn));
  let firstLine: number | undefined = first ? top.lineCount + 1 : 1;
  let hasTotals = false;
  for await (const bytes of blocksOf(text, cutter, () => context.pieceBytes())) {
    hasTotals = endsWithTotals(bytes) ?? hasTotals;
    yield { body: { kind: 'block', bytes, dialect }, firstLine, inputBytes: 0 };
    firstLine = undefined;
  }
  if (cutter.isOverLimit) yield faultPiece(rowTooBig(cutter.partialRow, dialect, format.maxRecordSize), firstLine);
  else if (last && hasTotals) warn(TOTALS_WARNING);
}

/** Stops early if the cutter is over its limit. */
async function* blocksOf(text: AsyncIterable<Buffer>, cutter: BlockCutter, size: () => number): AsyncGenerator<Buffer> {
  for await (const chunk of text) {
    yield* cutter.cut(chunk, size);
    if (cutter.isOverLimit) return;
  }
  if (cutter.lastRow.length > 0) yield cutter.lastRow;
}

/** The rows up to the first fault. A block lasts until the next is asked for. */
async function* soundBlocks(source: Source, dialect: Dialect, format: ReadFormat): AsyncGenerator<Buffer> {
  const text = new ValidUtf8({ chunks: source.chunks }, source, format, ignore);
  try {
    for await (const rows of blocksOf(text, new BlockCutter(dialect, format.maxRecordSize, false), largest)) {
      yield rows;
      free(rows);
    }
  } catch (error) {
    if (!(error instanceof SpillwayError) || error.line === undefined) throw error;
  }
}

function passOver(cutter: BlockCutter, chunk: Buffer): void {
  for (const rows of cutter.cut(chunk, largest)) free(rows);
}

async function* after(length: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk.subarray(length);
    length = Math.max(0, length - chunk.length);
  }
}

async function gather(chunks: AsyncIterable<Buffer>, enough: number): Promise<Buffer> {
  const copies = [];
  let length = 0;
  for await (const chunk of chunks) {
    copies.push(Buffer.from(chunk));
    if ((length += chunk.length) >= enough) break;
  }
  return Buffer.concat(copies);
}

function pastLines(bytes: Buffer, count: number): number {
  let at = 0;
  for (let line = 0; line < count; line++) at = pastLineEnd(bytes, findLineEnd(bytes, at));
  return at;
}

const largest = () => LARGEST_PIECE;
const ignore = () => undefined;
