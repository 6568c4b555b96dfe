// Stages CSV rows (see lib/formats/csv/row-scanner.ts for the grammar). A line end must follow wherever it starts.
import { COMMA_COLUMN, TEXT_COLUMN, UNDECIDED_COLUMN } from '../lib/wasm/codes';
import { parseDecimal, POINT } from './decimal';
import { setNumber, setText } from './fields';
import { findStop, isLineEnd, pastLineEnd } from './rows';
import { stageRow } from './staging';

const DECLINED: usize = 0;
const SPACE: u32 = 0x20;
const COMMA: u32 = 0x2c;

/** As `scanNumber` in lib/formats/csv/numbers.ts. */
function numberIn(start: usize, end: usize, type: u8): f64 {
  const mayBeThousands = type == UNDECIDED_COLUMN && end - start >= 4 && load<u8>(end - 4) == POINT;
  return mayBeThousands ? NaN : parseDecimal(start, end, type == COMMA_COLUMN ? COMMA : POINT);
}

/** Fills the fields, and returns the row's end. It declines a row that is blank, ragged or on several lines. */
function scanRow(at: usize, delimiter: i8, quote: i8, columns: usize, last: usize, row: usize, width: usize): usize {
  let filled = false;
  for (let column = columns; column <= last; column += 2, at++) {
    const field = load<i8>(column, 1);
    let start = at;
    let end: usize;
    if (load<i8>(at) == quote) {
      end = findStop(++start, quote);
      while (field < 0 && load<i8>(end) == quote && load<i8>(end, 1) == quote) end = findStop(end + 2, quote);
      if (load<i8>(end) != quote) return DECLINED;
      at = end + 1;
    } else {
      end = at = findStop(at, delimiter);
    }
    if (column < last ? load<i8>(at) != delimiter : !isLineEnd(load<u8>(at))) return DECLINED;
    filled = filled || (end > start && load<u8>(start) > SPACE);

    const type = load<u8>(column);
    if (type != TEXT_COLUMN) {
      const number = numberIn(start, end, type);
      if (isNaN(number)) return DECLINED;
      if (field >= 0) setNumber(row, width, field, number);
    } else if (field >= 0) {
      setText(row, width, field, start, end);
    }
  }
  return filled ? at - 1 : DECLINED;
}

/**
 * `columns` has two bytes for each column: how it is read, and its field or -1. Returns the start of the first row that
 * was not staged.
 */
export function stageCsvRows(
  at: usize,
  end: usize,
  longest: usize,
  delimiter: i8,
  quote: i8,
  columns: usize,
  columnCount: usize,
  row: usize,
  width: usize,
): usize {
  const last = columns + (columnCount - 1) * 2;
  while (at < end) {
    const rowEnd = scanRow(at, delimiter, quote, columns, last, row, width);
    if (rowEnd == DECLINED || rowEnd - at > longest || !stageRow(row, width)) break;
    at = pastLineEnd(rowEnd);
  }
  return at;
}
