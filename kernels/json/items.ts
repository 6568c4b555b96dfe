// Finds the items of a JSON array as ItemFinder does (lib/formats/json/item-finder.ts), and stops before any that is
// cut short or faulty. A zero must stand at the text's end, and 64 bytes after it must be readable.
import { DECLINED } from '../cells';
import { CR, LF, SPACE, TAB } from '../rows';
import { CLOSE_BRACE, COMMA, OPEN_BRACE } from './scan';
import { BACKSLASH, QUOTE } from './strings';

/** With this bit set, brackets are braces. */
const BRACE_BIT: u8 = 0x20;

let lines: u32 = 0;
let linesToComma: u32 = 0;
let itemsEnd: usize = 0;

function isWhitespace(byte: u8): bool {
  return byte == SPACE || byte == LF || byte == CR || byte == TAB;
}

function countLine(at: usize, byte: u8): void {
  lines += <u32>(byte == CR || (byte == LF && load<u8>(at - 1) != CR));
}

function passWhitespace(at: usize): usize {
  for (let byte = load<u8>(at); isWhitespace(byte); byte = load<u8>(++at)) countLine(at, byte);
  return at;
}

function quotesAt(at: usize): u64 {
  return <u64>i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(<i8>QUOTE)));
}

/** Control characters, brackets, braces, the backslash and the vertical bar. */
function stopsAt(at: usize): u64 {
  const bytes = v128.load(at);
  // This moves the three from the opening brace on to the lowest signed values.
  const moved = i8x16.add(v128.or(bytes, i8x16.splat(BRACE_BIT)), i8x16.splat(<i8>(0x80 - OPEN_BRACE)));
  const controls = i8x16.eq(v128.and(bytes, i8x16.splat(-0x20)), i8x16.splat(0));
  return <u64>i8x16.bitmask(v128.or(i8x16.lt_s(moved, i8x16.splat(-125)), controls));
}

function isEscapedStop(byte: u8): bool {
  return byte == QUOTE || byte == BACKSLASH;
}

/** Only the number of quotes before a stop matters, so they cost no branch. */
function passContainer(at: usize, end: usize, deepest: i32): usize {
  let depth = 0;
  let quotesBefore: u64 = 0;
  while (true) {
    const quotes = quotesAt(at) | (quotesAt(at + 16) << 16) | (quotesAt(at + 32) << 32) | (quotesAt(at + 48) << 48);
    let stops = stopsAt(at) | (stopsAt(at + 16) << 16) | (stopsAt(at + 32) << 32) | (stopsAt(at + 48) << 48);
    let next = at + 64;
    let quotesToNext = quotesBefore + popcnt(quotes);
    for (; stops != 0; stops &= stops - 1) {
      const stop = at + <usize>ctz(stops);
      const byte = load<u8>(stop);
      if ((quotesBefore + popcnt(quotes & (stops ^ (stops - 1)))) & 1) {
        if (byte < <u8>SPACE) return DECLINED;
        if (byte != BACKSLASH || !isEscapedStop(load<u8>(stop, 1))) continue;
        next = stop + 2;
        quotesToNext = 1;
        break;
      }
      if ((byte | BRACE_BIT) == OPEN_BRACE) {
        if (++depth > deepest) return DECLINED;
      } else if ((byte | BRACE_BIT) == CLOSE_BRACE) {
        if (--depth == 0) return stop + 1;
      } else {
        if (stop == end) return DECLINED;
        countLine(stop, byte);
      }
    }
    at = next;
    quotesBefore = quotesToNext;
  }
}

function passString(at: usize): usize {
  at++;
  while (true) {
    const stops = quotesAt(at) | stopsAt(at);
    if (stops == 0) {
      at += 16;
      continue;
    }
    at += <usize>ctz(stops);
    const byte = load<u8>(at++);
    if (byte == QUOTE) return at;
    if (byte < <u8>SPACE) return DECLINED;
    if (byte == BACKSLASH && isEscapedStop(load<u8>(at))) at++;
  }
}

function passWord(start: usize, end: usize): usize {
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at);
    if (byte == COMMA || (byte | BRACE_BIT) == CLOSE_BRACE || isWhitespace(byte)) return at > start ? at : DECLINED;
  }
  return DECLINED;
}

/**
 * Starts after a comma, which must stand before `at`, and returns the place after the last comma that it passed. Writes
 * three doubles for each item, from `out` up to `full`: its start and end plus `offset`, and its line.
 */
export function findItems(
  at: usize,
  end: usize,
  longest: usize,
  deepest: i32,
  offset: f64,
  firstLine: f64,
  out: usize,
  full: usize,
): usize {
  lines = linesToComma = 0;
  for (; out < full; out += 24) {
    const start = passWhitespace(at);
    const line = lines;
    const first = load<u8>(start);
    let itemEnd: usize;
    if ((first | BRACE_BIT) == OPEN_BRACE) itemEnd = passContainer(start, end, deepest);
    else itemEnd = first == QUOTE ? passString(start) : passWord(start, end);
    if (itemEnd == <usize>DECLINED || itemEnd - start > longest) break;
    const comma = passWhitespace(itemEnd);
    if (load<u8>(comma) != COMMA) break;
    store<f64>(out, offset + <f64>start);
    store<f64>(out, offset + <f64>itemEnd, 8);
    store<f64>(out, firstLine + <f64>line, 16);
    linesToComma = lines;
    at = comma + 1;
  }
  itemsEnd = out;
  return at;
}

export function foundItemsEnd(): usize {
  return itemsEnd;
}

export function foundItemsLines(): u32 {
  return linesToComma;
}
