// Passes over CSV rows that cannot show a decimal mark or a date order (see `mayTell` in lib/formats/csv/conventions.ts).
// A line end must follow wherever it starts.
import { POINT, ZERO } from './decimal';
import { findStop, isLineEnd, pastLineEnd, stopsAt } from './rows';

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

/** As `passRow` for numbers and a row without quotes. It finds the few marks first, and only then their columns. */
function passPlainRow(at: usize, delimiter: i8, quote: i8, columns: usize, columnsEnd: usize): usize {
  let column = columns;
  while (true) {
    const bytes = v128.load(at);
    const stops = stopsAt(at, quote);
    const inRow = (stops & -stops) - 1;
    const delimiters = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(delimiter))) & inRow;
    const signs = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>POINT)), i8x16.eq(bytes, i8x16.splat(<i8>COMMA)));
    for (let marks = i8x16.bitmask(v128.or(signs, bytes)) & inRow & ~delimiters; marks != 0; marks &= marks - 1) {
      const marked = column + popcnt(delimiters & ((marks & -marks) - 1));
      if (marked < columnsEnd && load<u8>(marked) == NUMBER) return DECLINED;
    }
    if (stops != 0) return isLineEnd(load<u8>(at + ctz(stops))) ? at + ctz(stops) : DECLINED;
    column += popcnt(delimiters);
    at += 16;
  }
}

/** `columns` has a byte for each column up to the last that is watched. Returns the start of the first row not passed. */
export function passUnmarkedRows(at: usize, end: usize, delimiter: i8, quote: i8, columns: usize, count: usize): usize {
  let hasDates = false;
  for (let column = columns; column < columns + count; column++) hasDates = hasDates || load<u8>(column) == DATE;
  while (at < end) {
    let rowEnd = hasDates ? DECLINED : passPlainRow(at, delimiter, quote, columns, columns + count);
    if (rowEnd == DECLINED) rowEnd = passRow(at, delimiter, quote, columns, columns + count);
    if (rowEnd == DECLINED) break;
    at = pastLineEnd(rowEnd);
  }
  return at;
}
