// The JSON grammar. It checks an object as JSON.parse would, and fills the cells of a field tree on the way. Each
// function returns the end of what it has read. A control character must follow the text.
import {
  FALSE_CELL,
  IS_MULTILINE,
  JSON_CELL,
  NULL_CELL,
  NUMBER_CELL,
  ROUNDS_INTEGERS,
  TEXT_CELL,
  TRUE_CELL,
} from '../../lib/wasm/codes';
import { byteAt, isDigit } from '../bytes';
import { DECLINED, setKind, setNumber, setSpan } from '../cells';
import { MOST_DEPTH } from '../codec/value';
import { EXACT_DIGITS, LOWER_E, MINUS, parseNumber, PLUS, POINT, ZERO } from '../decimal';
import { cellOf, childNamed, hasChildren, NO_CELL, REFUSED, UNWANTED } from '../field-tree';
import { FALSE_TEXT, NULL_TEXT, TRUE_TEXT } from '../plain-text';
import { isLineEnd, SPACE, TAB } from '../rows';
import { pastEscapes, QUOTE, setUnescaped, stringStop } from './strings';

export const COMMA = 0x2c;
export const COLON = 0x3a;
export const OPEN_BRACKET = 0x5b;
export const CLOSE_BRACKET = 0x5d;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;

let settings = 0;
let sawLineEnd = false;

export function startJson(given: i32): void {
  settings = given;
  sawLineEnd = false;
}

/** Of the text since `startJson`. */
export function hasLineEnds(): bool {
  return sawLineEnd;
}

export function pastSpace(at: i32): i32 {
  return byteAt(at) > SPACE ? at : pastMoreSpace(at);
}

function pastMoreSpace(at: i32): i32 {
  while (true) {
    const byte = byteAt(at);
    if (byte != SPACE && byte != TAB) {
      if (!isLineEnd(<u8>byte) || (settings & IS_MULTILINE) == 0) return at;
      sawLineEnd = true;
    }
    at++;
  }
}

function pastDigits(at: i32): i32 {
  while (true) {
    const values = i8x16.sub(v128.load(at), i8x16.splat(<i8>ZERO));
    const others = i8x16.bitmask(i8x16.eq(i8x16.min_u(values, i8x16.splat(9)), values)) ^ 0xffff;
    if (others != 0) return at + ctz(others);
    at += 16;
  }
}

function scanNumber(start: i32, cell: i32): i32 {
  const first = start + <i32>(byteAt(start) == MINUS);
  let at = pastDigits(first);
  if (at == first || (byteAt(first) == ZERO && at > first + 1)) return DECLINED;
  if (at - first > EXACT_DIGITS && settings & ROUNDS_INTEGERS) return DECLINED;
  if (byteAt(at) == POINT) {
    if (!isDigit(byteAt(++at))) return DECLINED;
    at = pastDigits(at);
  }
  if ((byteAt(at) | 0x20) == LOWER_E) {
    at += 1 + <i32>(byteAt(at + 1) == PLUS || byteAt(at + 1) == MINUS);
    if (!isDigit(byteAt(at))) return DECLINED;
    at = pastDigits(at);
  }
  if (cell == NO_CELL) return at;
  const number = parseNumber(start, at, POINT);
  setNumber(cell, NUMBER_CELL, number);
  return isNaN(number) ? DECLINED : at;
}

function scanString(start: i32, cell: i32): i32 {
  let end = stringStop(start + 1);
  if (byteAt(end) == QUOTE) {
    if (cell != NO_CELL) setSpan(cell, TEXT_CELL, start + 1, end - start - 1);
    return end + 1;
  }
  end = pastEscapes(end);
  return byteAt(end) == QUOTE && (cell == NO_CELL || setUnescaped(cell, start + 1, end)) ? end + 1 : DECLINED;
}

function scanWord(at: i32, cell: i32): i32 {
  const letters = load<u32>(at);
  const isFalse = (load<u64>(at) & 0xffffffffff) == FALSE_TEXT;
  if (letters != NULL_TEXT && letters != TRUE_TEXT && !isFalse) return DECLINED;
  if (cell != NO_CELL) setKind(cell, isFalse ? FALSE_CELL : letters == TRUE_TEXT ? TRUE_CELL : NULL_CELL);
  return at + 4 + <i32>isFalse;
}

function scanValue(at: i32, node: i32, depth: i32): i32 {
  const first = byteAt(at);
  const cell = cellOf(node);
  const leadsOn = hasChildren(node);
  // Strings and arrays have fields of their own, such as `length`.
  if (leadsOn && first != OPEN_BRACE && load<u32>(at) != NULL_TEXT) return DECLINED;
  if (first == QUOTE) return inline.always(scanString(at, cell));
  if (first <= ZERO + 9) return scanNumber(at, cell);
  if (first != OPEN_BRACE && first != OPEN_BRACKET) return scanWord(at, cell);
  if (depth > MOST_DEPTH) return DECLINED;
  const end = first == OPEN_BRACE ? scanObject(at, leadsOn ? node : UNWANTED, depth + 1) : scanArray(at, depth + 1);
  if (cell != NO_CELL) setSpan(cell, JSON_CELL, at, end - at);
  return end;
}

function scanArray(start: i32, depth: i32): i32 {
  let at = pastSpace(start + 1);
  if (byteAt(at) == CLOSE_BRACKET) return at + 1;
  while (true) {
    at = scanValue(at, UNWANTED, depth);
    if (at == DECLINED) return DECLINED;
    at = pastSpace(at);
    if (byteAt(at) != COMMA) return byteAt(at) == CLOSE_BRACKET ? at + 1 : DECLINED;
    at = pastSpace(at + 1);
  }
}

export function scanObject(start: i32, node: i32, depth: i32): i32 {
  let at = pastSpace(start + 1);
  if (byteAt(at) == CLOSE_BRACE) return at + 1;
  let last = UNWANTED;
  while (true) {
    if (byteAt(at) != QUOTE) return DECLINED;
    let nameEnd = stringStop(at + 1);
    if (byteAt(nameEnd) != QUOTE) {
      // A wanted name may be spelled with escapes.
      if (node == UNWANTED) nameEnd = pastEscapes(nameEnd);
      if (byteAt(nameEnd) != QUOTE) return DECLINED;
    }
    const child = node == UNWANTED ? UNWANTED : inline.always(childNamed(node, last, at + 1, nameEnd - at - 1));
    if (child != UNWANTED) last = child;
    at = pastSpace(nameEnd + 1);
    if (child == REFUSED || byteAt(at) != COLON) return DECLINED;
    at = inline.always(scanValue(pastSpace(at + 1), child, depth));
    if (at == DECLINED) return DECLINED;
    at = pastSpace(at);
    if (byteAt(at) != COMMA) return byteAt(at) == CLOSE_BRACE ? at + 1 : DECLINED;
    at = pastSpace(at + 1);
  }
}
