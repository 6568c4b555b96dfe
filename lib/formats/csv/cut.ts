import { allocate, asBuffer } from '../../base/bytes.js';
import { SpillwayError } from '../../base/errors.js';
import { partsOf } from '../../base/message.js';
import { ValidUtf8 } from '../../io/input/valid-utf8.js';
import { RangeCutter } from '../ranges/cutter.js';
import type { CutContext, OpenText, Piece, ReadFormat } from '../types.js';
import { BlockCutter } from './block-cutter.js';
import { Conventions, type EarlierMarks } from './conventions.js';
import type { Dialect, Fault } from './dialect.js';
import { rowTooBig } from './faults.js';
import type { Head } from './head.js';
import { HeadReader } from './head-reader.js';
import type { CsvSettings } from './options.js';
import { CR, LF } from './row-scanner.js';
import type { RowWatcher } from './row-watcher.js';
import { endsWithTotals, type RangeDialect, RowSurveyor } from './survey.js';

/** What the files of one reader have in common. */
interface Shared {
  csvFields?: string[];
  csvMarks?: EarlierMarks;
}

/** The cutter of a file that may go out in ranges, and the text that moves with it. */
interface Skipping {
  ranges: RangeCutter;
  utf8: ValidUtf8;
}

export const TOTALS_WARNING = {
  code: 'SPILLWAY_TOTALS_ROW',
  message: 'The last row looks like a row of totals. It is read as a record, so filter it out before summing',
};

export function cutCsvText(input: OpenText): AsyncGenerator<Piece> {
  const { source, format, context, file, shared, warn } = input;
  // Watchers must see every row.
  const ranges = (format.settings as CsvSettings).watchers?.length ? undefined : RangeCutter.open(input);
  const utf8 = new ValidUtf8(ranges?.text ?? input.text, source, format, warn);
  return cutCsv(utf8, format, context, file, shared, ranges && { ranges, utf8 });
}

/**
 * Cuts one file into blocks of whole rows. `utf8` is valid UTF-8 without a byte-order mark, and each chunk need only
 * last until the next is asked for. A fault in the text is the last piece, so that it comes after the rows before it.
 */
export async function* cutCsv(
  utf8: AsyncIterable<Uint8Array>,
  format: ReadFormat,
  context: CutContext,
  file: string | undefined,
  shared: Shared,
  skipping?: Skipping,
): AsyncGenerator<Piece> {
  const settings = format.settings as CsvSettings;
  const topLine = (settings.skipLines ?? 0) + 1;
  const top = new HeadReader({ format, file, earlierFields: shared.csvFields }, topLine - 1);
  let body: Body | undefined;

  function* startBody(head: Head): Generator<Piece> {
    for (const warning of head.warnings) context.warn({ ...warning, file, line: topLine + warning.line });
    if (head.header) {
      shared.csvFields ??= head.header.fields.slice();
      settings.onHeader?.({ ...head.header, file });
    }
    const { arrays, columns } = head.dialect;
    if (!arrays) context.noteColumns?.(columns.filter(({ spare }) => !spare).map(({ field }) => field));
    body = new Body(head.dialect, format, context, topLine + head.lineCount, top.bytes[head.length - 1] === CR);
    yield* body.add(top.bytes.subarray(head.length));
    top.release();
  }

  for await (const bytes of utf8) {
    let chunk = asBuffer(bytes);
    if (!body) {
      const fault = faultOf(() => (chunk = top.add(chunk)));
      if (fault) {
        yield faultPiece(fault, topLine);
        return;
      }
      if (top.head) yield* startBody(top.head);
    }
    if (body) yield* body.add(chunk);
    if (body?.failed) return;
    if (body && skipping) yield* body.skip(skipping);
  }
  if (!body) {
    const fault = faultOf(() => top.finish());
    if (fault) {
      yield faultPiece(fault, topLine);
      return;
    }
    if (top.head) yield* startBody(top.head);
  }
  if (!body || body.failed) return;
  yield* body.finish();
  if (file !== undefined) body.conventions.checkAgainst((shared.csvMarks ??= new Map() as EarlierMarks), file);
  if (body.endsWithTotals) context.warn({ ...TOTALS_WARNING, file });
}

/** The rows of a file, after its head. */
class Body {
  failed = false;
  endsWithTotals = false;
  readonly conventions: Conventions;
  private cutter: BlockCutter;
  private readonly watchers: RowWatcher[];
  /** Blocks that wait for later rows to show how their numbers or dates are meant. */
  private readonly held: Buffer[] = [];

  constructor(
    private readonly dialect: Dialect,
    private readonly format: ReadFormat,
    private readonly context: CutContext,
    private firstLine: number | undefined,
    afterCr: boolean,
  ) {
    this.cutter = new BlockCutter(dialect, format.maxRecordSize, afterCr);
    const { nulls = [], watchers = [] } = format.settings as CsvSettings;
    this.conventions = new Conventions(dialect, nulls);
    this.watchers = [this.conventions, ...watchers.map((watch) => watch(dialect))];
  }

  *add(chunk: Buffer): Generator<Piece> {
    if (this.failed) return;
    for (const block of this.cutter.cut(chunk, () => this.context.pieceBytes())) {
      this.hold(block);
      if (!this.watchers.some(({ undecided }) => undecided)) yield* this.release();
    }
    if (!this.cutter.isOverLimit) return;
    this.failed = true;
    for (const watcher of this.watchers) watcher.finish?.();
    yield* this.release();
    yield faultPiece(rowTooBig(this.cutter.partialRow, this.dialect, this.format.maxRecordSize), this.firstLine);
  }

  /** Gives the rows that follow as ranges, for as long as they hold nothing that must be seen here. */
  async *skip({ ranges, utf8 }: Skipping): AsyncGenerator<Piece> {
    const { cutter, format, rangeDialect: dialect } = this;
    const start = utf8.placeOfLast(cutter.partialRow.length);
    if (!dialect || start === undefined || !cutter.knowsRowStart || !ranges.isWorthStarting(start)) return;
    const { end } = yield* ranges.cut(start, new RowSurveyor(dialect, format), dialect, this.firstLine);
    utf8.movedTo(end);
    this.firstLine = undefined;
    this.cutter = new BlockCutter(dialect, format.maxRecordSize, false);
  }

  /** Nothing while the next rows matter here even if they are ordinary. */
  get rangeDialect(): RangeDialect | undefined {
    const { openCells } = this.conventions;
    return openCells && !this.endsWithTotals ? { ...this.dialect, openCells } : undefined;
  }

  *finish(): Generator<Piece> {
    if (this.cutter.lastRow.length > 0) this.hold(this.cutter.lastRow);
    for (const watcher of this.watchers) watcher.finish?.();
    yield* this.release();
  }

  private hold(block: Buffer): void {
    for (const watcher of this.watchers) watcher.observe(block);
    this.endsWithTotals = endsWithTotals(block) ?? this.endsWithTotals;
    this.held.push(block);
  }

  private *release(): Generator<Piece> {
    for (const bytes of this.held.splice(0)) {
      const { firstLine } = this;
      this.firstLine = undefined;
      yield { body: { kind: 'block', bytes, dialect: this.dialect }, firstLine, inputBytes: 0 };
    }
  }
}

function faultOf(action: () => unknown): Fault | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (!(error instanceof SpillwayError)) throw error;
    return { code: error.code as Fault['code'], message: partsOf(error), line: error.line ?? 0 };
  }
}

export function faultPiece(fault: Fault, firstLine: number | undefined): Piece {
  return { body: { kind: 'block', bytes: allocate(1).fill(LF), dialect: { fault } }, firstLine, inputBytes: 0 };
}
