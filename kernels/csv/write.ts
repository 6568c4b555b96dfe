// A cell as CsvFormatter (lib/formats/csv/formatter.ts) writes it. Whatever may be a formula is left to that.
import {
  DATE_CELL,
  DECLINES_MISSING,
  ESCAPES_FORMULAS,
  IS_ALONE,
  MISSING,
  NULL_CELL,
  TEXT_CELL,
} from '../../lib/wasm/codes';
import { byteAt, firstBits, isDigit, matches } from '../bytes';
import { DECLINED, kindOf, lengthOf, startOf } from '../cells';
import { MINUS, PLUS, POINT } from '../decimal';
import { writePlain } from '../plain-text';
import { stopsAt } from '../rows';

const TAB = 0x09;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const SEMICOLON = 0x3b;
const EQUALS = 0x3d;
const AT_SIGN = 0x40;
const BAR = 0x7c;

function isNegativeNumber(start: i32, length: i32): bool {
  for (let at = start + 1; at < start + length; at++) {
    if (!isDigit(byteAt(at)) && byteAt(at) != POINT && byteAt(at) != COMMA) return false;
  }
  return true;
}

/** False if the text may start with a space of any kind, or with what starts a formula. */
function startsPlainly(start: i32, length: i32, settings: i32): bool {
  const first = byteAt(start);
  if (first >= 0x80) {
    const two = (first << 8) | byteAt(start + 1);
    const isSpace = two == 0xc2a0 || two == 0xe19a || two == 0xe280 || two == 0xe281 || two == 0xe380 || two == 0xefbb;
    return !isSpace && two != 0xefbc;
  }
  if (first <= SPACE) return false;
  if ((settings & ESCAPES_FORMULAS) == 0) return true;
  return first == MINUS ? isNegativeNumber(start, length) : first != EQUALS && first != PLUS && first != AT_SIGN;
}

function writeQuoted(out: i32, start: i32, length: i32): i32 {
  store<u8>(out++, QUOTE);
  for (let at = start, end = start + length; at < end;) {
    const bytes = v128.load(at);
    const quotes = matches(bytes, QUOTE) & firstBits(end - at);
    const taken = quotes == 0 ? min(16, end - at) : ctz(quotes) + 1;
    v128.store(out, bytes);
    at += taken;
    out += taken;
    if (quotes != 0) store<u8>(out++, QUOTE);
  }
  store<u8>(out, QUOTE);
  return out + 1;
}

function writeText(out: i32, start: i32, length: i32, settings: i32): i32 {
  if (length > 0 && !startsPlainly(start, length, settings)) return DECLINED;
  for (let at = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    let special = stopsAt(start + at, <i8>settings) | matches(bytes, QUOTE);
    if (settings & IS_ALONE) {
      special |= matches(bytes, COMMA) | matches(bytes, SEMICOLON) | matches(bytes, TAB) | matches(bytes, BAR);
    }
    if (special & firstBits(length - at)) return writeQuoted(out, start, length);
    v128.store(out + at, bytes);
  }
  return out + length;
}

/** The lowest byte of `settings` is the delimiter. */
export function writeCsv(out: i32, cell: i32, settings: i32): i32 {
  const kind = kindOf(cell);
  if (kind == TEXT_CELL) return writeText(out, startOf(cell), lengthOf(cell), settings);
  if (kind == NULL_CELL) return out;
  if (kind == MISSING) return settings & DECLINES_MISSING ? DECLINED : out;
  return kind == DATE_CELL && (settings & 0xff) == COLON ? DECLINED : writePlain(out, cell);
}
