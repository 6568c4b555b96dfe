// JSON's strings and their escapes.
import { TEXT_CELL } from '../../lib/wasm/codes';
import { append, byteAt, firstBits, isDigit } from '../bytes';
import { heapEnd, setFromHeap } from '../cells';

export const QUOTE = 0x22;
export const BACKSLASH = 0x5c;
const SLASH = 0x2f;
const LOWER_U = 0x75;
/** The letters for the control characters from 8 to 13, of which 11 has none: b, t, n, f and r. */
const LETTERS: u64 = 0x7266006e7462;
const FIRST_WITH_LETTER = 8;

/** A bit for each of 16 bytes that a string cannot hold as it is: a quote, a backslash or a control character. */
function specialBytes(bytes: v128): i32 {
  // With this bit flipped, a quote is the one byte right above the control characters.
  const flipped = v128.xor(bytes, i8x16.splat(2));
  const isLow = i8x16.eq(i8x16.min_u(flipped, i8x16.splat(0x20)), flipped);
  return i8x16.bitmask(v128.or(isLow, i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH))));
}

/** The first special byte. */
export function stringStop(at: i32): i32 {
  while (true) {
    const stops = specialBytes(v128.load(at));
    if (stops != 0) return at + ctz(stops);
    at += 16;
  }
}

/** Negative unless there are four hexadecimal digits. */
function hexAt(start: i32): i32 {
  let number = 0;
  for (let at = start; at < start + 4; at++) {
    const letter = (byteAt(at) | 0x20) - 0x61;
    if (!isDigit(byteAt(at)) && <u32>letter > 5) return -1;
    number = number * 16 + (isDigit(byteAt(at)) ? byteAt(at) & 15 : letter + 10);
  }
  return number;
}

function letterFor(control: i32): i32 {
  return <u32>(control - FIRST_WITH_LETTER) > 5
    ? 0
    : (<i32>(LETTERS >> (<u64>(control - FIRST_WITH_LETTER) * 8))) & 0xff;
}

/** The UTF-16 unit that the escape stands for. Negative if it is invalid. */
function unitAt(escape: i32): i32 {
  const letter = byteAt(escape + 1);
  if (letter == QUOTE || letter == BACKSLASH || letter == SLASH) return letter;
  if (letter == LOWER_U) return hexAt(escape + 2);
  for (let control = FIRST_WITH_LETTER; letter != 0 && control <= 13; control++) {
    if (letterFor(control) == letter) return control;
  }
  return -1;
}

function pastEscape(escape: i32): i32 {
  return escape + (byteAt(escape + 1) == LOWER_U ? 6 : 2);
}

/** From a stop in a string: the first that is not a valid escape. */
export function pastEscapes(at: i32): i32 {
  while (byteAt(at) == BACKSLASH && unitAt(at) >= 0) at = stringStop(pastEscape(at));
  return at;
}

function writeUtf8(out: i32, code: i32): i32 {
  let shift = code < 0x80 ? 0 : code < 0x800 ? 6 : code < 0x10000 ? 12 : 18;
  store<u8>(out++, (shift == 0 ? 0 : shift == 6 ? 0xc0 : shift == 12 ? 0xe0 : 0xf0) | (code >> shift));
  while ((shift -= 6) >= 0) store<u8>(out++, 0x80 | ((code >> shift) & 0x3f));
  return out;
}

/** Takes a valid string's content. Returns false for a lone surrogate, which UTF-8 cannot hold. */
export function setUnescaped(cell: i32, at: i32, end: i32): bool {
  let out = heapEnd();
  while (true) {
    const stop = stringStop(at);
    out = append(out, at, stop - at);
    if (stop == end) break;
    let code = unitAt(stop);
    at = pastEscape(stop);
    if (code >> 11 == 0xd800 >> 11) {
      const second = byteAt(at) == BACKSLASH ? unitAt(at) : 0;
      if (code >= 0xdc00 || second >> 10 != 0xdc00 >> 10) return false;
      code = 0x10000 + ((code - 0xd800) << 10) + (second - 0xdc00);
      at = pastEscape(at);
    }
    out = writeUtf8(out, code);
  }
  setFromHeap(cell, TEXT_CELL, out);
  return true;
}

function writeEscape(out: i32, byte: i32): i32 {
  const letter = byte >= 0x20 ? byte : letterFor(byte);
  store<u8>(out, BACKSLASH);
  store<u8>(out, letter == 0 ? LOWER_U : letter, 1);
  if (letter != 0) return out + 2;
  const low = byte & 15;
  store<u32>(out, 0x303030 | ((byte >> 4) << 16) | ((low < 10 ? 0x30 + low : 0x57 + low) << 24), 2);
  return out + 6;
}

/** As JSON.stringify. */
export function writeString(out: i32, at: i32, length: i32): i32 {
  store<u8>(out++, QUOTE);
  for (const end = at + length; at < end;) {
    const bytes = v128.load(at);
    const special = specialBytes(bytes) & firstBits(end - at);
    const plain = special == 0 ? min(16, end - at) : ctz(special);
    v128.store(out, bytes);
    out += plain;
    at += plain;
    if (special != 0) out = writeEscape(out, byteAt(at++));
  }
  store<u8>(out, QUOTE);
  return out + 1;
}
