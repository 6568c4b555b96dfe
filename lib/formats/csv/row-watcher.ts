import { giveBack, kernelsFor, loadBlock } from '../piece-text.js';
import type { Dialect } from './dialect.js';
import { RowScanner } from './row-scanner.js';

/** Sees a file's rows in order, on the calling thread, before any is parsed. */
export interface RowWatcher {
  observe(rows: Buffer): void;
  /** While this is true, the rows seen are held back. */
  readonly undecided?: boolean;
  finish?(): void;
}

/** Visits each row until `visit` returns false. A row is sound if the parser would take its shape. */
export function visitRows(rows: Buffer, dialect: Dialect, visit: (row: RowScanner, isSound: boolean) => boolean): void {
  const { bytes, end } = loadBlock({ kind: 'block', bytes: rows });
  const most = dialect.columns.length;
  const least = dialect.columns.filter((column) => !column.spare).length;
  const row = new RowScanner(bytes.subarray(0, end), dialect, most, kernelsFor(bytes));
  while (row.next() && visit(row, row.cellCount >= least && row.cellCount <= most && row.brokenCell < 0));
  giveBack(bytes);
}
