// Cuts CSV rows into cells of text (see lib/formats/csv/row-scanner.ts for the grammar).
import { TEXT_CELL } from '../../lib/wasm/codes';
import { ROW_LINES, ROW_STARTS, STRIDE } from '../../lib/wasm/layout';
import { byteAt } from '../bytes';
import { DECLINED, heapEnd, lengthOf, setFromHeap, setSpan, startOf } from '../cells';
import { CR, findStop, isLineEnd, LF, pastLineEnd, stopsAt } from '../rows';

const TAB = 0x09;
const SPACE = 0x20;

/** Of the row in hand, from the batch's first. */
let line = 0;

function isSpace(byte: i32, delimiter: i32): bool {
  return (byte == SPACE || byte == TAB) && byte != delimiter;
}

function setUndoubled(cell: i32, start: i32, end: i32, quote: i32): void {
  let out = heapEnd();
  for (let at = start; at < end; at += 1 + <i32>(byteAt(at) == quote)) store<u8>(out++, byteAt(at));
  setFromHeap(cell, TEXT_CELL, out);
}

/** Returns the place after the closing quote. */
function readQuoted(cell: i32, start: i32, end: i32, quote: i32): i32 {
  let hasDoubled = false;
  let at = <i32>findStop(start, <i8>quote);
  for (; byteAt(at) != quote || byteAt(at + 1) == quote; at = <i32>findStop(at + 1, <i8>quote)) {
    if (at >= end) return DECLINED;
    if (byteAt(at) != quote) {
      line += <i32>(byteAt(at) == CR || byteAt(at - 1) != CR);
    } else {
      hasDoubled = true;
      at++;
    }
  }
  if (hasDoubled) setUndoubled(cell, start, at, quote);
  else setSpan(cell, TEXT_CELL, start, at - start);
  return at + 1;
}

/** Returns the place after the cell and its spaces. */
function readTrimmed(cell: i32, start: i32, end: i32, delimiter: i32, quote: i32): i32 {
  while (isSpace(byteAt(start), delimiter)) start++;
  if (byteAt(start) == quote) {
    let after = readQuoted(cell, start + 1, end, quote);
    while (after != DECLINED && isSpace(byteAt(after), delimiter)) after++;
    return after;
  }
  const stop = <i32>findStop(start, <i8>delimiter);
  let last = stop;
  while (last > start && isSpace(byteAt(last - 1), delimiter)) last--;
  setSpan(cell, TEXT_CELL, start, last - start);
  return stop;
}

/** False for a row that may be blank. */
function isFilled(first: i32, last: i32): bool {
  for (let cell = first; cell <= last; cell += STRIDE) {
    if (lengthOf(cell) > 0 && byteAt(startOf(cell)) > SPACE) return true;
  }
  return false;
}

function stopsIn64(at: i32, delimiter: i32): u64 {
  const low = <u32>(stopsAt(at, <i8>delimiter) | (stopsAt(at + 16, <i8>delimiter) << 16));
  return (<u64>low) | ((<u64>(stopsAt(at + 32, <i8>delimiter) | (stopsAt(at + 48, <i8>delimiter) << 16))) << 32);
}

/**
 * Fills `width` columns from `column` on, and returns how many rows. Up to `spares` delimiters may trail. It stops at a
 * row that is blank, ragged or broken, or that goes on past `end`. A line end must follow that.
 */
export function splitCsv(
  at: i32,
  end: i32,
  most: i32,
  column: i32,
  width: i32,
  spares: i32,
  delimiter: i32,
  quote: i32,
  trim: bool,
): i32 {
  // A bit for each delimiter and line end still to come in the 64 bytes at `base`.
  let base = at;
  let stops = stopsIn64(base, delimiter);
  line = 0;
  for (let row = 0; row <= most; row++, line++) {
    store<i32>(row << 2, at, ROW_STARTS);
    store<i32>(row << 2, line, ROW_LINES);
    if (row == most || at >= end) return row;
    const last = column + row + (width - 1) * STRIDE;
    let stop = 0;
    for (let cell = column + row; cell <= last; cell += STRIDE, at = stop + 1) {
      if (trim || byteAt(at) == quote) {
        stop = trim ? readTrimmed(cell, at, end, delimiter, quote) : readQuoted(cell, at + 1, end, quote);
        if (stop == DECLINED) return row;
        base = stop - 63;
        stops = 0;
      } else {
        while (stops == 0) stops = inline.always(stopsIn64((base += 64), delimiter));
        stop = base + <i32>ctz(stops);
        stops &= stops - 1;
        setSpan(cell, TEXT_CELL, at, stop - at);
      }
      if (cell < last && byteAt(stop) != delimiter) return row;
    }
    if (byteAt(stop) != LF) {
      for (const lastSpare = stop + spares; stop < lastSpare && byteAt(stop) == delimiter;) stop++;
      if (!isLineEnd(load<u8>(stop))) return row;
      at = <i32>pastLineEnd(stop);
      base = at - 64;
      stops = 0;
    }
    if (!isFilled(column + row, last)) return row;
  }
  return most;
}
