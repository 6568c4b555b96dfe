// Learns each typed column's decimal mark or date order from the first cell that fits only one. The rows looked at
// are fixed by the file, not by its cuts, and a cell that is not ambiguous reads the same before and after.
import type { Column, DateOrder, DecimalMark, Dialect } from './dialect.js';
import { RowScanner } from './row-scanner.js';
import { agree, type Reading, readingsOf } from './typed-cell.js';

/** Rows are held back in memory while a cell waits for evidence, and are looked at on the calling thread. */
const MOST_ROWS = 1000;
const MOST_BYTES = 1024 * 1024;

export class Conventions {
  private open: Column[];
  private readonly waiting = new Set<Column>();
  private rowsSeen = 0;
  private bytesSeen = 0;

  /** Fills in the dialect's columns as it learns. */
  constructor(
    private readonly dialect: Dialect,
    private readonly nulls: readonly string[],
  ) {
    this.open = dialect.columns.filter(
      (column) => (column.type === 'number' || column.type === 'date') && !conventionOf(column),
    );
  }

  /** True while a row already seen has a cell that later rows may settle. */
  get undecided(): boolean {
    return this.waiting.size > 0;
  }

  /** Takes the file's rows in order. */
  observe(rows: Buffer): void {
    if (this.open.length === 0) return;
    const width = this.dialect.columns.length;
    const least = this.dialect.columns.filter((column) => !column.spare).length;
    const scanner = new RowScanner(rows, this.dialect, width);
    while (this.open.length > 0 && scanner.next()) {
      const isSound = scanner.cellCount >= least && scanner.cellCount <= width && scanner.brokenCell < 0;
      if (isSound) this.open = this.open.filter((column) => !this.learn(column, scanner.text(column.cell).trim()));
      this.rowsSeen++;
      this.bytesSeen += scanner.end - scanner.start;
      if (this.rowsSeen >= MOST_ROWS || this.bytesSeen >= MOST_BYTES) this.finish();
    }
  }

  /** Stops looking. A column that showed nothing follows the others of its type, if they agree. */
  finish(): void {
    for (const type of ['number', 'date']) {
      const peers = this.dialect.columns.filter((column) => column.type === type);
      const shown = [...new Set(peers.map(conventionOf))].filter((convention) => convention !== undefined);
      if (shown.length !== 1) continue;
      for (const column of this.open) if (column.type === type) adopt(column, shown[0]);
    }
    this.open = [];
    this.waiting.clear();
  }

  private learn(column: Column, text: string): boolean {
    if (this.nulls.includes(text)) return false;
    const readings = readingsOf(text, column.type, this.dialect.delimiter);
    if (!agree(readings)) this.waiting.add(column);
    if (readings.length !== 1) return false;
    adopt(column, readings[0].convention);
    this.waiting.delete(column);
    return true;
  }
}

function conventionOf(column: Column): Reading['convention'] | undefined {
  return column.decimal ?? column.dateOrder;
}

function adopt(column: Column, convention: Reading['convention']): void {
  if (column.type === 'number') column.decimal = convention as DecimalMark;
  else column.dateOrder = convention as DateOrder;
}
