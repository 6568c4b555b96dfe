// Cells from and to keys (see lib/codec/key.ts). Only what the key's bytes would restore is taken.
import * as Key from '../../lib/codec/key-tags';
import { DATE_CELL, FALSE_CELL, MISSING, NULL_CELL, NUMBER_CELL, TEXT_CELL, TRUE_CELL } from '../../lib/wasm/codes';
import { byteAt, firstBits, matches } from '../bytes';
import { DECLINED, kindOf, lengthOf, numberOf, setKind, setNumber, setSpan, startOf } from '../cells';

/** 2^56: a fraction takes seven bytes. */
const FRACTION = 72057594037927936.0;
/** With a next byte of 0xa0 or more, a lone surrogate. */
const SURROGATE_LEAD = 0xed;

/** A bit for each of 16 bytes that ends a text or is escaped in one. */
function lowBytes(bytes: v128): i32 {
  return matches(v128.and(bytes, i8x16.splat(-2)), 0);
}

export function invert(start: i32, end: i32): i32 {
  for (let at = start; at < end; at += 16) v128.store(at, v128.not(v128.load(at)));
  return end;
}

function writeText(out: i32, start: i32, length: i32): i32 {
  store<u8>(out++, Key.TEXT);
  for (let at = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    if (lowBytes(bytes) & firstBits(length - at)) return DECLINED;
    v128.store(out + at, bytes);
  }
  store<u8>(out + length, Key.END);
  return out + length + 1;
}

function writeSize(out: i32, size: f64): i32 {
  if (size < 1 || size >= 2147483648.0) {
    store<u8>(out, size < 1 ? Key.BELOW_ONE : Key.SAFE);
    store<u64>(out, bswap(reinterpret<u64>(size)), 1);
    return out + 9;
  }
  const fraction = size - trunc(size);
  const head = <u32>(((<i32>size) << 1) | (<i32>(fraction != 0)));
  const unused = (<i32>clz(head)) >> 3;
  store<u8>(out, Key.SMALL + 3 - unused);
  store<u32>(out, bswap(head << (unused * 8)), 1);
  out += 5 - unused;
  if (fraction == 0) return out;
  store<u64>(out, bswap((<i64>(fraction * FRACTION)) << 8));
  return out + 7;
}

function writeNumber(out: i32, number: f64): i32 {
  if (number == 0) {
    store<u8>(out, Key.ZERO);
    return reinterpret<i64>(number) == 0 ? out + 1 : DECLINED;
  }
  if (!(abs(number) <= f64.MAX_SAFE_INTEGER)) return DECLINED;
  const end = writeSize(out, abs(number));
  return number < 0 ? invert(out, end) : end;
}

export function writeKey(out: i32, cell: i32): i32 {
  const kind = kindOf(cell);
  if (kind == TEXT_CELL) return writeText(out, startOf(cell), lengthOf(cell));
  if (kind == NUMBER_CELL || kind == DATE_CELL) {
    store<u8>(out, Key.DATE);
    return writeNumber(out + <i32>(kind == DATE_CELL), numberOf(cell));
  }
  if (kind == MISSING || kind == NULL_CELL) store<u8>(out, Key.NULL_KEY);
  else if (kind == TRUE_CELL || kind == FALSE_CELL) store<u8>(out, kind == TRUE_CELL ? Key.TRUE : Key.FALSE);
  else return DECLINED;
  return out + 1;
}

function readText(start: i32, cell: i32): i32 {
  let at = start;
  while (true) {
    const bytes = v128.load(at);
    const stops = lowBytes(bytes) | matches(bytes, SURROGATE_LEAD);
    at += stops == 0 ? 16 : ctz(stops);
    if (stops == 0) continue;
    if (byteAt(at) != SURROGATE_LEAD || byteAt(at + 1) >= 0xa0) break;
    at++;
  }
  setSpan(cell, TEXT_CELL, start, at - start);
  return byteAt(at) == Key.END ? at + 1 : DECLINED;
}

function readNumber(at: i32, cell: i32, kind: i32): i32 {
  const flip: u64 = byteAt(at) < Key.ZERO ? <u64>-1 : 0;
  const tag = byteAt(at++) ^ ((<i32>flip) & 0xff);
  const bits = bswap(load<u64>(at)) ^ flip;
  let size: f64 = 0;
  if (tag >= Key.SMALL && tag < Key.SAFE) {
    const width = tag - Key.SMALL + 1;
    const head = bits >> (64 - <u64>width * 8);
    size = <f64>(<i32>(head >> 1));
    at += width;
    if (head & 1) {
      size += <f64>(<i64>((bswap(load<u64>(at)) ^ flip) >> 8)) / FRACTION;
      at += 7;
    }
  } else if (tag == Key.BELOW_ONE || tag == Key.SAFE) {
    size = reinterpret<f64>(bits);
    at += 8;
  } else if (tag != Key.ZERO) {
    return DECLINED;
  }
  setNumber(cell, kind, flip != 0 ? -size : size);
  return at;
}

/** Takes a key that is not inverted, and returns its end. */
export function readKey(at: i32, cell: i32): i32 {
  const tag = byteAt(at);
  if (tag == Key.TEXT) return readText(at + 1, cell);
  if (tag == Key.DATE) return readNumber(at + 1, cell, DATE_CELL);
  if (tag > Key.TRUE) return readNumber(at, cell, NUMBER_CELL);
  setKind(cell, tag == Key.NULL_KEY ? NULL_CELL : tag == Key.TRUE ? TRUE_CELL : FALSE_CELL);
  return at + 1;
}
