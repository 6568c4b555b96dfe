// Cells from and to stored values (see lib/codec/value.ts).
import * as Value from '../../lib/codec/value-tags';
import {
  DATE_CELL,
  FALSE_CELL,
  JSON_CELL,
  MISSING,
  NULL_CELL,
  NUMBER_CELL,
  SOURCE_CELL,
  STORED_CELL,
  TEXT_CELL,
  TRUE_CELL,
} from '../../lib/wasm/codes';
import { HEADERS } from '../../lib/wasm/layout';
import { append, byteAt, firstBits } from '../bytes';
import { DECLINED, kindOf, lengthOf, numberOf, setKind, setNumber, setSpan, startOf } from '../cells';

/** Anything deeper is left to JavaScript, whose stack is larger. */
export const MOST_DEPTH = 64;
const SHAPE_HASH = 2;

export function writeLength(out: i32, length: i32): i32 {
  for (; length >= 0x80; length >>= 7) store<u8>(out++, length | 0x80);
  store<u8>(out, length);
  return out + 1;
}

export function lengthAt(at: i32): i32 {
  let length = byteAt(at) & 0x7f;
  for (let shift = 7; byteAt(at) >= 0x80; shift += 7) length |= (byteAt(++at) & 0x7f) << shift;
  return length;
}

export function pastLength(at: i32): i32 {
  while (byteAt(at) >= 0x80) at++;
  return at + 1;
}

export function writeHeader(out: i32, tag: i32, length: i32): i32 {
  store<u8>(out, tag);
  return writeLength(out + 1, length);
}

export function storeNumber(out: i32, number: f64): i32 {
  if (trunc(number) != number || abs(number) > 2147483647.0 || reinterpret<i64>(number) == i64.MIN_VALUE) {
    store<u8>(out, Value.DOUBLE);
    store<f64>(out, number, 1);
    return out + 9;
  }
  const whole = <i32>number;
  const isSmall = <u32>whole < <u32>Value.INLINE_LIMIT;
  store<u8>(out, select(Value.SMALL_INTEGER + whole, Value.INT32, isSmall));
  store<i32>(out, whole, 1);
  return out + select(1, 5, isSmall);
}

export function storeText(out: i32, start: i32, length: i32): i32 {
  if (length > 16 || i8x16.bitmask(v128.load(start)) & firstBits(length)) {
    return append(writeHeader(out, Value.UTF8, length), start, length);
  }
  store<u8>(out, Value.SHORT_ASCII + length);
  return append(out + 1, start, length);
}

/** A missing field is stored as null. */
export function storeCell(out: i32, cell: i32): i32 {
  const kind = kindOf(cell);
  if (kind == TEXT_CELL) return storeText(out, startOf(cell), lengthOf(cell));
  if (kind == NUMBER_CELL || kind == DATE_CELL) {
    store<u8>(out, Value.DATE);
    return storeNumber(out + <i32>(kind == DATE_CELL), numberOf(cell));
  }
  if (kind < NUMBER_CELL) {
    store<u8>(out, kind == TRUE_CELL ? Value.TRUE : kind == FALSE_CELL ? Value.FALSE : Value.NULL);
    return out + 1;
  }
  if (kind == JSON_CELL) out = writeHeader(out, Value.JSON_TEXT, lengthOf(cell));
  else if (kind == SOURCE_CELL) out = writeHeader(out, Value.SOURCE_TEXT, lengthOf(cell));
  return append(out, startOf(cell), lengthOf(cell));
}

/** Takes text, numbers, dates, booleans and nulls, and returns the value's end. */
export function readScalar(at: i32, cell: i32): i32 {
  const tag = byteAt(at++);
  if (tag >= Value.SHORT_ASCII) {
    setSpan(cell, TEXT_CELL, at, tag - Value.SHORT_ASCII);
    return tag < Value.SHORT_ASCII + Value.INLINE_LIMIT ? at + tag - Value.SHORT_ASCII : DECLINED;
  }
  if (tag >= Value.SMALL_INTEGER || tag == Value.INT32) {
    const isSmall = tag != Value.INT32;
    setNumber(cell, NUMBER_CELL, <f64>select(tag - Value.SMALL_INTEGER, load<i32>(at), isSmall));
    return at + select(0, 4, isSmall);
  }
  if (tag == Value.DOUBLE) {
    setNumber(cell, NUMBER_CELL, load<f64>(at));
    return at + 8;
  }
  return readRarerScalar(tag, at, cell);
}

function readRarerScalar(tag: i32, at: i32, cell: i32): i32 {
  if (tag == Value.UTF8) {
    setSpan(cell, TEXT_CELL, pastLength(at), lengthAt(at));
    return startOf(cell) + lengthOf(cell);
  }
  if (tag == Value.DATE) {
    at = readScalar(at, cell);
    setKind(cell, DATE_CELL);
  } else if (tag == Value.TRUE || tag == Value.FALSE) setKind(cell, tag == Value.TRUE ? TRUE_CELL : FALSE_CELL);
  else if (tag == Value.NULL || tag == Value.UNDEFINED) setKind(cell, tag == Value.NULL ? NULL_CELL : MISSING);
  else return DECLINED;
  return at;
}

/** For a value whose end is known. It takes any. */
export function readValue(at: i32, end: i32, cell: i32): void {
  if (readScalar(at, cell) == DECLINED) setSpan(cell, STORED_CELL, at, end - at);
}

export function isObject(at: i32): bool {
  return byteAt(at) == Value.OBJECT || byteAt(at) == Value.ROW;
}

/** Where an object's count of names is. The names follow it. */
export function shapeOf(object: i32): i32 {
  return byteAt(object) == Value.ROW ? load<i32>(byteAt(object + 1) << 2, HEADERS) : object + 1 + SHAPE_HASH;
}

export function firstValueOf(object: i32): i32 {
  if (byteAt(object) == Value.ROW) return object + 2;
  return skipValues(pastLength(shapeOf(object)), lengthAt(shapeOf(object)), 0);
}

function skipValues(at: i32, count: i32, depth: i32): i32 {
  for (; count > 0 && at != DECLINED; count--) at = skipValue(at, depth);
  return at;
}

/** Takes plain data, and returns the value's end. */
export function skipValue(at: i32, depth: i32): i32 {
  const tag = byteAt(at++);
  if (tag >= Value.SHORT_ASCII + Value.INLINE_LIMIT || depth > MOST_DEPTH) return DECLINED;
  if (tag >= Value.SHORT_ASCII) return at + tag - Value.SHORT_ASCII;
  if (tag >= Value.SMALL_INTEGER || tag <= Value.TRUE) return at;
  if (tag == Value.INT32) return at + 4;
  if (tag == Value.DOUBLE || tag == Value.INT64) return at + 8;
  if (tag == Value.UTF8 || tag == Value.JSON_TEXT || tag == Value.SOURCE_TEXT) return pastLength(at) + lengthAt(at);
  if (tag == Value.DATE) return skipValue(at, depth);
  if (tag == Value.ARRAY) return skipValues(pastLength(at), lengthAt(at), depth + 1);
  return isObject(at - 1) ? skipValues(firstValueOf(at - 1), lengthAt(shapeOf(at - 1)), depth + 1) : DECLINED;
}
