import { LEAST_KERNEL_PIECE } from '../../base/thresholds.js';
import { WATCHED_DATE, WATCHED_NUMBER } from '../../wasm/codes.js';
import { TextWindow } from '../../wasm/text-window.js';
import type { Column, Dialect } from './dialect.js';
import { byteOf, RowScanner } from './row-scanner.js';

/** Sees a file's rows in order, on the calling thread, before any is parsed. */
export interface RowWatcher {
  observe(rows: Buffer): void;
  /** While this is true, the rows seen are held back. */
  readonly undecided?: boolean;
  finish?(): void;
}

const WINDOW_BYTES = 256 * 1024;

/**
 * Visits each row until `visit` returns false. A row is sound if the parser would take its shape. While `watched` gives
 * columns, rows may be left out in which none of them can show a decimal mark or a date order.
 */
export function visitRows(
  rows: Buffer,
  dialect: Dialect,
  visit: (row: RowScanner, isSound: boolean) => boolean,
  watched?: () => Column[] | undefined,
): void {
  const most = dialect.columns.length;
  const least = dialect.columns.filter((column) => !column.spare).length;
  const row = new RowScanner(rows, dialect, most);
  const suitsKernel = watched && rows.length >= LEAST_KERNEL_PIECE && Buffer.byteLength(dialect.delimiter) === 1;
  const window = suitsKernel ? TextWindow.open(rows, WINDOW_BYTES, most) : undefined;
  const pass = window && passerOf(window, dialect);
  const isSound = () => row.brokenCell < 0 && (dialect.ragged || (row.cellCount >= least && row.cellCount <= most));
  do {
    const columns = pass && watched!();
    if (columns) row.position = pass(row.position, columns);
  } while (row.next() && visit(row, isSound()));
  window?.close();
}

/** The window's workspace says how each column is watched. */
function passerOf(window: TextWindow, { delimiter, quote, comment, escape }: Dialect) {
  const { kernels, bytes } = window.arena;
  const syntax = [byteOf(delimiter), byteOf(quote), comment ? Buffer.from(comment)[0] : -1, byteOf(escape)] as const;
  let described: Column[] | undefined;
  let count = 0;
  const pass = (at: number, end: number) => kernels.passUnmarkedRows(at, end, 0, count, ...syntax);
  return (at: number, watched: Column[]): number => {
    if (watched !== described) {
      count = watched.reduce((last, { cell }) => Math.max(last, cell + 1), 0);
      bytes.fill(0, 0, count);
      for (const { cell, type } of watched) bytes[cell] = type === 'date' ? WATCHED_DATE : WATCHED_NUMBER;
      described = watched;
    }
    return window.scan(at, pass);
  };
}
