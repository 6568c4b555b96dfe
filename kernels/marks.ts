// Passes over CSV rows that cannot show a decimal mark or a date order (see `mayTell` in lib/formats/csv/conventions.ts).
// A line end must follow wherever it starts.
import { POINT, ZERO } from './decimal';
import { findStop, isLineEnd, pastLineEnd } from './rows';

const DECLINED: usize = 0;
const COMMA: u32 = 0x2c;
/** A column is unwatched, or one of these. */
const NUMBER: u8 = 1;
const DATE: u8 = 2;

function mayTell(start: usize, end: usize, type: u8): bool {
  if (type == DATE && end - start < 4) return false;
  const stop = type == DATE ? start + 4 : end;
  for (let at = start; at < stop; at++) {
    const byte = <u32>load<u8>(at);
    if (type == NUMBER ? byte == POINT || byte == COMMA || byte >= 0x80 : byte - ZERO > 9) return true;
  }
  return false;
}

/** Returns the row's end. It also declines a row with a line end or other text where a cell's quotes should end it. */
function passRow(at: usize, delimiter: i8, quote: i8, columns: usize, columnsEnd: usize): usize {
  let column = columns;
  while (true) {
    if (column == columnsEnd) {
      const stop = findStop(at, quote);
      if (load<i8>(stop) != quote) return stop;
    }
    let start = at;
    let end: usize;
    if (load<i8>(at) == quote) {
      end = findStop(++start, quote);
      while (load<i8>(end) == quote && load<i8>(end, 1) == quote) end = findStop(end + 2, quote);
      if (load<i8>(end) != quote) return DECLINED;
      at = end + 1;
    } else {
      end = at = findStop(at, delimiter);
    }
    const type = column < columnsEnd ? load<u8>(column) : 0;
    if (type != 0 && mayTell(start, end, type)) return DECLINED;
    if (load<i8>(at) != delimiter) return isLineEnd(load<u8>(at)) ? at : DECLINED;
    column++;
    at++;
  }
}

/** `columns` has a byte for each column up to the last that is watched. Returns the start of the first row not passed. */
export function passUnmarkedRows(at: usize, end: usize, delimiter: i8, quote: i8, columns: usize, count: usize): usize {
  while (at < end) {
    const rowEnd = passRow(at, delimiter, quote, columns, columns + count);
    if (rowEnd == DECLINED) break;
    at = pastLineEnd(rowEnd);
  }
  return at;
}
