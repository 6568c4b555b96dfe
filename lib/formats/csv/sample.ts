import type { Syntax } from './dialect.js';
import { BARE, RowScanner } from './row-scanner.js';

/** Bounds on what a row costs here. No table is wider, and no name longer. */
export const MOST_COLUMNS = 250_000;
const LONGEST_CELL = 64 * 1024;

/** Thrown when a decision needs a row that has not arrived. The decision is then made anew with more input. */
export class NeedsMoreInput extends Error {}

/** A row near the top of a file. */
export interface SampleRow {
  /** Trimmed. */
  cells: string[];
  /** How many cells are not empty, and how many there are up to the last of those. */
  filled: number;
  span: number;
  start: number;
  end: number;
  line: number;
  /** Where the row after it starts. */
  next: number;
  nextLine: number;
  followsBlank: boolean;
  /** Some cell has text after its closing quote. */
  broken: boolean;
  /** The line on which a quote opens that the sample never closes, or -1. */
  unclosedLine: number;
  /** Every delimiter between two cells is followed by a space. */
  spaced: boolean;
}

/** The rows that are not blank, under one syntax. They are read on demand, so a decision waits only for what it uses. */
export class Sample {
  private readonly rows: SampleRow[] = [];
  private scanner: RowScanner;

  /** `isAll` says that no more bytes will come. */
  constructor(
    private readonly bytes: Buffer,
    readonly syntax: Syntax,
    private readonly isAll: boolean,
  ) {
    this.scanner = new RowScanner(bytes, syntax, 64);
  }

  row(index: number): SampleRow | undefined {
    let followsBlank = false;
    while (index >= this.rows.length) {
      if (!this.advance()) return undefined;
      const isBlank = this.scanner.isBlank();
      if (!isBlank) this.rows.push(this.describe(followsBlank));
      if (!this.scanner.isComment) followsBlank = isBlank;
    }
    return this.rows[index];
  }

  private advance(): boolean {
    const found = this.scanner.next();
    const { end, cellCount, capacity } = this.scanner;
    if (!this.isAll && (!found || end === this.bytes.length)) throw new NeedsMoreInput();
    if (!found || cellCount <= capacity || capacity > MOST_COLUMNS) return found;
    this.scanner = new RowScanner(this.bytes, this.syntax, Math.min(cellCount, MOST_COLUMNS + 1)).repeat(this.scanner);
    return true;
  }

  private describe(followsBlank: boolean): SampleRow {
    const { scanner } = this;
    const { start, end, line, nextLine, unclosedLine } = scanner;
    const cells = Array.from({ length: Math.min(scanner.cellCount, scanner.capacity) }, (_, cell) => {
      const from = scanner.starts[cell];
      return scanner
        .unescape(cell, this.bytes.toString('utf8', from, Math.min(scanner.ends[cell], from + LONGEST_CELL)))
        .trim();
    });
    const filled = cells.filter(Boolean).length;
    const span = cells.findLastIndex(Boolean) + 1;
    const hasSpaceBefore = (cell: number) =>
      this.bytes[scanner.starts[cell] - (scanner.forms[cell] === BARE ? 1 : 2)] === 32;
    const spaced =
      span > 1 && this.syntax.delimiter !== ' ' && cells.slice(1, span).every((_, i) => hasSpaceBefore(i + 1));
    const next = Math.min(scanner.position, this.bytes.length);
    const broken = scanner.brokenCell >= 0;
    return { cells, filled, span, start, end, line, next, nextLine, followsBlank, broken, unclosedLine, spaced };
  }
}
