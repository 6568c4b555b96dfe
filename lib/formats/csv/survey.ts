// Finds the rows in a range of a file, by the same rules as the cutter.
import { isUtf8 } from 'node:buffer';
import { CR, LF, pastLastLineEnd } from '../../base/line-ends.js';
import { loadBlock, type PieceText } from '../piece-text.js';
import type { Extent } from '../ranges/chain.js';
import { loadChained, type Surveyor } from '../ranges/reader.js';
import type { FileRange, ReadFormat, TextBlock } from '../types.js';
import { holdsEvidence } from './conventions.js';
import type { Dialect } from './dialect.js';
import type { CsvSettings } from './options.js';
import { RowEnds } from './row-ends.js';

/** The `dialect` of a range. */
export interface RangeDialect extends Dialect {
  /** The cells of the columns whose decimal mark or date order a row may still show. */
  openCells: number[];
}

const TOTALS_ROW = /^"?(?:grand )?totals?:?"? *[,;\t|]/i;

export class RowSurveyor implements Surveyor {
  private readonly nulls: readonly string[];

  constructor(
    private readonly dialect: RangeDialect,
    format: ReadFormat,
  ) {
    this.nulls = (format.settings as CsvSettings).nulls ?? [];
  }

  /** Rows are found backwards, so one ordinary closing quote among the bytes makes the guess right. */
  guessEnd(bytes: Buffer, limit: number): number {
    return this.wholeLength(bytes.subarray(0, limit));
  }

  /** The parsers count the lines. */
  survey(bytes: Buffer, start: number): Extent | undefined {
    const end = start + this.wholeLength(bytes.subarray(start));
    return this.isOrdinary(bytes.subarray(start, end)) ? { end, lineCount: 0 } : undefined;
  }

  private isOrdinary(rows: Buffer): boolean {
    const { dialect } = this;
    const open = dialect.columns.filter(({ cell }) => dialect.openCells.includes(cell));
    return isUtf8(rows) && !endsWithTotals(rows) && !holdsEvidence(rows, dialect, open, this.nulls);
  }

  /** A last CR may be half of a CRLF, so its row is left to the next range. */
  private wholeLength(bytes: Buffer): number {
    return new RowEnds(this.dialect).wholeLength(bytes.at(-1) === CR ? bytes.subarray(0, -1) : bytes);
  }
}

/** Whether the last line that is not empty looks like a row of totals. Nothing if there is no such line. */
export function endsWithTotals(rows: Buffer): boolean | undefined {
  let end = rows.length;
  while (end > 0 && (rows[end - 1] === LF || rows[end - 1] === CR)) end--;
  const start = pastLastLineEnd(rows, 0, end);
  return end === 0 ? undefined : TOTALS_ROW.test(rows.toString('latin1', start, Math.min(end, start + 20)));
}

/** A piece's whole rows. */
export function loadRows(body: FileRange | TextBlock, format: ReadFormat): PieceText {
  if (body.kind === 'block') return loadBlock(body);
  return loadChained(body, new RowSurveyor(body.dialect as RangeDialect, format), format).text;
}
