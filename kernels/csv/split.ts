// Cuts CSV rows into cells of text (see lib/formats/csv/row-scanner.ts for the grammar).
import { RAGGED, TEXT_CELL } from '../../lib/wasm/codes';
import { ROW_LINES, ROW_STARTS, STRIDE } from '../../lib/wasm/layout';
import { byteAt, matches, sameBytes } from '../bytes';
import { DECLINED, heapEnd, lengthOf, markOdd, SCRATCH, setFromHeap, setSpan, startOf } from '../cells';
import { ZERO } from '../decimal';
import { QUOTE } from '../json/strings';
import { CR, findStop, isLineEnd, LF, pastLineEnd, SPACE, stopsAt, TAB } from '../rows';

const APOSTROPHE = 0x27;
const UPPER_N = 0x4e;
const LOWER_N = 0x6e;
const LOWER_R = 0x72;
const LOWER_T = 0x74;
const SEARCH_AHEAD = 1024;

/** Of the row in hand, from the batch's first. */
let line = 0;
let escape = -1;
/** No escape lies between the cell in hand and this. So a cell without one costs a single comparison. */
let plainUntil = 0;

function holdsEscape(stop: i32, end: i32): bool {
  for (const last = min(stop + SEARCH_AHEAD, end); plainUntil < last; plainUntil += 16) {
    const found = matches(v128.load(plainUntil), escape);
    if (found == 0) continue;
    plainUntil += ctz(found);
    break;
  }
  return plainUntil < stop;
}

/** What a byte stands for after an escape, or -1 if the escape is ordinary text. */
function unescaped(byte: i32, delimiter: i32, isQuoted: bool): i32 {
  if (byte == QUOTE || byte == escape || byte == delimiter || byte == APOSTROPHE || byte == LF) return byte;
  if (byte == ZERO) return 0;
  if (isQuoted) return -1;
  // PostgreSQL's \b, \f and \v.
  if (byte == 0x62 || byte == 0x66 || byte == 0x76) return byte == 0x62 ? 0x08 : byte == 0x66 ? 0x0c : 0x0b;
  return byte == LOWER_N ? LF : byte == LOWER_T ? TAB : byte == LOWER_R ? CR : -1;
}

/** Reads a cell up to `closer`, which is its quote or the delimiter. Returns the place after the cell. */
function readEscaped(cell: i32, start: i32, end: i32, delimiter: i32, closer: i32): i32 {
  const isQuoted = closer != delimiter;
  let out = heapEnd();
  let at = start;
  while (true) {
    const bytes = v128.load(at);
    const plain = ctz(stopsAt(at, <i8>closer) | matches(bytes, escape) | 0x10000);
    v128.store(out, bytes);
    at += plain;
    out += plain;
    if (plain == 16) continue;
    let byte = byteAt(at);
    if (byte == escape) {
      const next = byteAt(++at);
      if (next == CR || at + 1 >= end) return DECLINED;
      line += <i32>(next == LF);
      byte = unescaped(next, delimiter, isQuoted);
      if (byte < 0) {
        store<u8>(out++, escape);
        byte = next;
      }
    } else if (!isQuoted) {
      break;
    } else if (byte == closer) {
      if (byteAt(++at) != closer) break;
    } else {
      if (at >= end) return DECLINED;
      line += <i32>(byte == CR || byteAt(at - 1) != CR);
    }
    store<u8>(out++, byte);
    at++;
  }
  const isNull = !isQuoted && at == start + 2 && byteAt(start + 1) == UPPER_N;
  setFromHeap(cell, TEXT_CELL, isNull ? heapEnd() : out);
  return (plainUntil = at);
}

function isSpace(byte: i32, delimiter: i32): bool {
  return (byte == SPACE || byte == TAB) && byte != delimiter;
}

function setUndoubled(cell: i32, start: i32, end: i32, quote: i32): void {
  let out = heapEnd();
  for (let at = start; at < end; at += 1 + <i32>(byteAt(at) == quote)) store<u8>(out++, byteAt(at));
  setFromHeap(cell, TEXT_CELL, out);
}

/** Returns the place after the closing quote. */
function readQuoted(cell: i32, start: i32, end: i32, delimiter: i32, quote: i32): i32 {
  const firstLine = line;
  let hasDoubled = false;
  let at = <i32>findStop(start, <i8>quote);
  for (; ; at = <i32>findStop(at + 1, <i8>quote)) {
    if (at > plainUntil && holdsEscape(at, end)) {
      line = firstLine;
      return readEscaped(cell, start, end, delimiter, quote);
    }
    if (byteAt(at) == quote && byteAt(at + 1) != quote) break;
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
    let after = readQuoted(cell, start + 1, end, delimiter, quote);
    while (after != DECLINED && isSpace(byteAt(after), delimiter)) after++;
    return after;
  }
  const stop = <i32>findStop(start, <i8>delimiter);
  if (stop > plainUntil && holdsEscape(stop, end)) return DECLINED;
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

/** Passes over a ragged row's cells after the delimiter at `stop`. The general parser gives them their fields. */
function passExtras(row: i32, stop: i32, end: i32, delimiter: i32, quote: i32, trim: bool, areRead: bool): i32 {
  while (stop != DECLINED && byteAt(stop) == delimiter) {
    const start = stop + 1;
    if (trim || byteAt(start) == quote) {
      stop = readTrimmed(SCRATCH, start, end, delimiter, quote);
    } else {
      stop = <i32>findStop(start, <i8>delimiter);
      if (stop > plainUntil && holdsEscape(stop, end)) stop = readEscaped(SCRATCH, start, end, delimiter, delimiter);
    }
    if (areRead && stop > start) markOdd(row);
  }
  return stop;
}

function passComments(at: i32, end: i32, comment: i32, length: i32): i32 {
  for (; at < end && byteAt(at) == byteAt(comment) && sameBytes(at, comment, length); line++) {
    at = <i32>pastLineEnd(findStop(at, <i8>LF));
    plainUntil = max(plainUntil, at);
  }
  return at;
}

function stopsIn64(at: i32, delimiter: i32): u64 {
  const low = <u32>(stopsAt(at, <i8>delimiter) | (stopsAt(at + 16, <i8>delimiter) << 16));
  return (<u64>low) | ((<u64>(stopsAt(at + 32, <i8>delimiter) | (stopsAt(at + 48, <i8>delimiter) << 16))) << 32);
}

/**
 * Fills `width` columns from `column` on, and returns how many rows. Up to `spares` delimiters may trail, or the rows
 * are RAGGED. It stops at a row that is blank, misshapen or broken, or that goes on past `end`.
 * A line end must follow that.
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
  escapeByte: i32,
  comment: i32,
  commentLength: i32,
): i32 {
  // A bit for each delimiter and line end still to come in the 64 bytes at `base`.
  let base = at;
  let stops = stopsIn64(base, delimiter);
  line = 0;
  escape = escapeByte;
  plainUntil = escape < 0 ? i32.MAX_VALUE : at;
  for (let row = 0; row <= most; row++, line++) {
    if (commentLength > 0 && byteAt(at) == byteAt(comment)) {
      // With no row to show for them, the same comments would be passed again after each.
      if (row == 0) {
        if (sameBytes(at, comment, commentLength)) most = 0;
      } else {
        at = passComments(at, end, comment, commentLength);
        base = at - 64;
        stops = 0;
      }
    }
    store<i32>(row << 2, at, ROW_STARTS);
    store<i32>(row << 2, line, ROW_LINES);
    if (row == most || at >= end) return row;
    const last = column + row + (width - 1) * STRIDE;
    let stop = 0;
    for (let cell = column + row; cell <= last; cell += STRIDE, at = stop + 1) {
      if (trim || byteAt(at) == quote) {
        stop = trim ? readTrimmed(cell, at, end, delimiter, quote) : readQuoted(cell, at + 1, end, delimiter, quote);
        if (stop == DECLINED) return row;
        base = stop - 63;
        stops = 0;
      } else {
        while (stops == 0) stops = inline.always(stopsIn64((base += 64), delimiter));
        stop = base + <i32>ctz(stops);
        stops &= stops - 1;
        setSpan(cell, TEXT_CELL, at, stop - at);
        if (stop > plainUntil && holdsEscape(stop, end)) {
          stop = readEscaped(cell, at, end, delimiter, delimiter);
          if (stop == DECLINED) return row;
          base = stop - 63;
          stops = 0;
        }
      }
      if (cell < last && byteAt(stop) != delimiter) {
        if (spares >= 0) return row;
        while (cell < last) setSpan((cell += STRIDE), TEXT_CELL, stop, 0);
      }
    }
    if (byteAt(stop) != LF) {
      for (const lastSpare = stop + spares; stop < lastSpare && byteAt(stop) == delimiter;) stop++;
      if (spares < 0) stop = passExtras(row, stop, end, delimiter, quote, trim, spares == RAGGED);
      if (stop == DECLINED || !isLineEnd(load<u8>(stop))) return row;
      at = <i32>pastLineEnd(stop);
      base = at - 64;
      stops = 0;
    }
    if (!isFilled(column + row, last)) return row;
  }
  return most;
}
