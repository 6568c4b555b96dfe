// Learns each typed column's decimal mark or date order from the first cell that fits only one, however late that comes.
// All is decided row by row, never by block, and a cell that is not ambiguous reads the same before and after.
import { SpillwayError } from '../../base/errors.js';
import { msg, optionValue } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import type { Column, DateOrder, DecimalMark, Dialect } from './dialect.js';
import { mayBeThousands } from './numbers.js';
import type { RowScanner } from './row-scanner.js';
import { type RowWatcher, visitRows } from './row-watcher.js';
import { agree, type Reading, readingsOf } from './typed-cell.js';

/** How much is held back in memory while an ambiguous cell waits for evidence. */
const MOST_HELD_BYTES = 4 * 1024 * 1024;
/** How long to look for a cell that confirms a presumed point. */
const MOST_CONFIRMING_ROWS = 1000;

const POINT = 0x2e;
const COMMA = 0x2c;
/** The first byte of the full-width point and comma. */
const WIDE_MARK = 0xef;
const DAY_AND_MONTH = /\d[-/.]\s?\d/;

/** By field: an earlier file of the reader with decimal commas, and one with a point that was only presumed. */
export type EarlierMarks = Map<string, { comma?: string; presumed?: string }>;

export class Conventions implements RowWatcher {
  private open: Column[];
  private readonly waiting = new Set<Column>();
  /** Columns whose point rests on cells such as 1.234 alone. */
  private readonly presumed = new Set<Column>();
  private confirmingRows = 0;
  private heldBytes = 0;

  /** Fills in the dialect's columns as it learns. `onSettled` also hears of a column that waited in vain. */
  constructor(
    private readonly dialect: Dialect,
    private readonly nulls: readonly string[],
    private readonly onSettled?: (column: Column) => void,
  ) {
    this.open = dialect.columns.filter(
      (column) => (column.type === 'number' || column.type === 'date') && !conventionOf(column),
    );
  }

  /** True while a row already seen has a cell that later rows may settle. */
  get undecided(): boolean {
    return this.waiting.size > 0;
  }

  /** The cells that a later row may tell something of. Nothing while every row counts, whatever it holds. */
  get openCells(): number[] | undefined {
    return this.countsRows ? undefined : this.open.map(({ cell }) => cell);
  }

  observe(rows: Buffer): void {
    if (this.open.length === 0 && !this.countsRows) return;
    // A column of whole numbers stays open to the end, so most rows must cost little.
    const watched = () => (this.countsRows ? undefined : this.open);
    visitRows(rows, this.dialect, (row, isSound) => this.visit(row, isSound), watched);
  }

  /** Ends the wait. A column that has only been ambiguous follows the others of its type, if they agree. */
  finish(): void {
    for (const column of [...this.waiting]) {
      const peers = this.dialect.columns.filter(({ type }) => type === column.type);
      const shown = [...new Set(peers.map(conventionOf))].filter((convention) => convention !== undefined);
      this.settle(column, shown.length === 1 ? shown[0] : undefined);
    }
  }

  /**
   * Call at a file's end. Each file has its own conventions, but between commas 1.234 is only presumed a fraction, and
   * decimal commas in the same column of another file put that in doubt.
   */
  checkAgainst(earlier: EarlierMarks, file: string): void {
    if (this.dialect.delimiter !== ',') return;
    for (const column of this.dialect.columns) {
      const kind = column.decimal === ',' ? 'comma' : this.presumed.has(column) ? 'presumed' : undefined;
      if (!kind) continue;
      const files = { [kind]: file, ...earlier.get(column.field) };
      earlier.set(column.field, files);
      if (files.comma === undefined || files.presumed === undefined) continue;
      const message = [
        `Column ${preview(column.field)} has decimal commas in ${files.comma}, so numbers like 1.234 in `,
        msg`${files.presumed} are ambiguous. Set ${optionValue('decimal', "','")} for 1234, or read the files apart`,
      ];
      throw new SpillwayError('SPILLWAY_AMBIGUOUS_INPUT', message);
    }
  }

  private get countsRows(): boolean {
    return this.undecided || this.confirmingRows > 0;
  }

  private visit(row: RowScanner, isSound: boolean): boolean {
    if (this.confirmingRows > 0) this.confirm(row, isSound);
    const { open } = this;
    for (let at = 0; isSound && at < open.length; at++) {
      if (mayTell(row, open[at])) this.learn(open[at], row.text(open[at].cell).trim());
    }
    this.heldBytes = this.undecided ? this.heldBytes + row.end - row.start + 1 : 0;
    if (this.heldBytes >= MOST_HELD_BYTES) this.finish();
    return this.open.length > 0 || this.countsRows;
  }

  private learn(column: Column, text: string): void {
    const readings = readingsIn(text, column, this.dialect, this.nulls);
    if (!agree(readings)) this.waiting.add(column);
    if (readings.length !== 1) return;
    this.settle(column, readings[0].convention);
    if (column.type !== 'number' || !mayBeThousands(text)) return;
    this.presumed.add(column);
    this.confirmingRows = MOST_CONFIRMING_ROWS;
  }

  private confirm(row: RowScanner, isSound: boolean): void {
    for (const column of isSound ? this.presumed : []) {
      const text = row.text(column.cell).trim();
      if (readingsOf(text, 'number', ',').length === 1 && !mayBeThousands(text)) this.presumed.delete(column);
    }
    this.confirmingRows = this.presumed.size > 0 ? this.confirmingRows - 1 : 0;
  }

  private settle(column: Column, convention: Reading['convention'] | undefined): void {
    if (column.type === 'number') column.decimal = convention as DecimalMark | undefined;
    else column.dateOrder = convention as DateOrder | undefined;
    this.open = this.open.filter((other) => other !== column);
    this.waiting.delete(column);
    this.onSettled?.(column);
  }
}

/** Whether the rows would teach `Conventions` anything of these columns, or make it wait. */
export function holdsEvidence(rows: Buffer, dialect: Dialect, open: Column[], nulls: readonly string[]): boolean {
  if (open.length === 0) return false;
  const tells = (row: RowScanner, column: Column): boolean => {
    if (!mayTell(row, column)) return false;
    const readings = readingsIn(row.text(column.cell).trim(), column, dialect, nulls);
    return readings.length === 1 || !agree(readings);
  };
  let found = false;
  const visit = (row: RowScanner, isSound: boolean) => !(found = isSound && open.some((column) => tells(row, column)));
  visitRows(rows, dialect, visit, () => open);
  return found;
}

function readingsIn(text: string, { type }: Column, { delimiter }: Dialect, nulls: readonly string[]): Reading[] {
  return nulls.includes(text) ? [] : readingsOf(text, type, delimiter);
}

export function conventionOf(column: Column): Reading['convention'] | undefined {
  return column.decimal ?? column.dateOrder;
}

/** False for a number without a mark, and for a date that starts with its year or names its month. */
function mayTell(row: RowScanner, { cell, type }: Column): boolean {
  const { bytes } = row;
  const start = row.starts[cell];
  const end = row.ends[cell];
  if (type === 'date') {
    let at = start;
    while (at < end && (bytes[at] - 0x30) >>> 0 <= 9) at++;
    return at - start < 4 && DAY_AND_MONTH.test(row.text(cell));
  }
  for (let at = start; at < end; at++) {
    if (bytes[at] === POINT || bytes[at] === COMMA || bytes[at] === WIDE_MARK) return true;
  }
  return false;
}
