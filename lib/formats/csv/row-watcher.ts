import { giveBack, kernelsFor, loadBlock, type PieceText, STAGE_BYTES } from '../piece-text.js';
import type { Column, Dialect } from './dialect.js';
import { RowScanner } from './row-scanner.js';

/** Sees a file's rows in order, on the calling thread, before any is parsed. */
export interface RowWatcher {
  observe(rows: Buffer): void;
  /** While this is true, the rows seen are held back. */
  readonly undecided?: boolean;
  finish?(): void;
}

/** V8 compiles a kernel well only between calls. */
const BYTES_A_CALL = 32 * 1024;
/** As kernels/marks.ts has them. */
const WATCHED = { string: 0, boolean: 0, number: 1, date: 2 };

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
  const text = loadBlock({ kind: 'block', bytes: rows });
  const most = dialect.columns.length;
  const least = dialect.columns.filter((column) => !column.spare).length;
  const row = new RowScanner(text.bytes.subarray(0, text.end), dialect, most, kernelsFor(text.bytes));
  const pass = watched && passerOf(text, dialect);
  do {
    const columns = pass && watched();
    if (columns) row.position = pass(row.position, columns);
  } while (row.next() && visit(row, row.cellCount >= least && row.cellCount <= most && row.brokenCell < 0));
  giveBack(text.bytes);
}

/** Nothing for a block or a dialect that the kernel cannot take. */
function passerOf({ bytes, end }: PieceText, { delimiter, quote, trim, columns }: Dialect) {
  const arena = kernelsFor(bytes);
  if (!arena || trim || Buffer.byteLength(delimiter) > 1 || columns.length > STAGE_BYTES) return undefined;
  const { kernels, stage } = arena;
  const quoteByte = quote ? quote.charCodeAt(0) : -1;
  let described: Column[] | undefined;
  let count = 0;
  return (at: number, watched: Column[]): number => {
    if (watched !== described) {
      count = watched.reduce((last, { cell }) => Math.max(last, cell + 1), 0);
      bytes.fill(0, stage, stage + count);
      for (const { cell, type } of watched) bytes[stage + cell] = WATCHED[type];
      described = watched;
    }
    return kernels.passUnmarkedRows(
      at,
      Math.min(end, at + BYTES_A_CALL),
      delimiter.charCodeAt(0),
      quoteByte,
      stage,
      count,
    );
  };
}
