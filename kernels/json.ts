// The common case of ObjectScanner.followTemplate (lib/formats/json/object-scanner.ts): a record with the keys of the one
// before, whose values are strings, literals and short numbers without exponents. It declines all else, and a wanted
// field that needs decoding.
import { NULL_VALUE } from '../lib/wasm/codes';
import { sameBytes } from './bytes';
import { EXACT_DIGITS, MINUS, parseDecimal, POINT, ZERO } from './decimal';
import { setKind, setNumber, setText } from './fields';
import { BACKSLASH, NULL_TEXT, QUOTE, specialBytes } from './json-text';
import { isLineEnd, pastLineEnd } from './rows';
import { stageRow } from './staging';

const DECLINED: isize = -1;
const STEP: usize = 16;
// The first four letters of each, as a little-endian number.
const TRUE_TEXT: u32 = 0x65757274;
const FALSE_TEXT: u32 = 0x736c6166;
const LOWER_E: u32 = 0x65;
/** A step's field is this, or lower, if no field is wanted there. */
const NO_FIELD = -1;

/** The first quote, backslash or control character. */
function stringStop(at: usize): usize {
  while (true) {
    const stops = specialBytes(at);
    if (stops != 0) return at + ctz(stops);
    at += 16;
  }
}

/** Up to 16. */
function digitCount(at: usize): usize {
  return ctz(i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(<i8>ZERO)), i8x16.splat(9))) | 0x10000);
}

function isHex(byte: u32): bool {
  return byte - ZERO <= 9 || (byte | 0x20) - 0x61 <= 5;
}

/** 0 if the escape is invalid. */
function escapeLength(at: usize): usize {
  const letter = load<u8>(at, 1);
  if (letter == QUOTE || letter == BACKSLASH) return 2;
  // b, f, n, r and t
  if (letter == 0x62 || letter == 0x66 || letter == 0x6e || letter == 0x72 || letter == 0x74) return 2;
  // A slash, and u
  if (letter == 0x2f) return 2;
  if (letter != 0x75) return 0;
  return isHex(load<u8>(at, 2)) && isHex(load<u8>(at, 3)) && isHex(load<u8>(at, 4)) && isHex(load<u8>(at, 5)) ? 6 : 0;
}

/** From a stop in a string: the first that is not a valid escape. */
function pastEscapes(at: usize): usize {
  while (load<u8>(at) == BACKSLASH) {
    const length = escapeLength(at);
    if (length == 0) break;
    at = stringStop(at + length);
  }
  return at;
}

/**
 * `steps` has four numbers for each value: the start and length of the text before it, its field, and one that is not
 * used here. Fields go to `row`. Returns the record's end.
 */
export function followTemplate(
  at: usize,
  steps: usize,
  stepsEnd: usize,
  tail: usize,
  tailLength: usize,
  row: usize,
  width: usize,
): isize {
  for (let step = steps; step < stepsEnd; step += STEP) {
    const length = <usize>load<u32>(step, 4);
    const field = load<i32>(step, 8);
    if (field < NO_FIELD || !sameBytes(at, load<u32>(step), length)) return DECLINED;
    at += length;

    if (load<u8>(at) == QUOTE) {
      let end = stringStop(at + 1);
      if (load<u8>(end) != QUOTE) {
        if (field < 0) end = pastEscapes(end);
        if (load<u8>(end) != QUOTE) return DECLINED;
      }
      if (field >= 0) setText(row, width, field, at + 1, end);
      at = end + 1;
      continue;
    }

    if (load<u8>(at) > ZERO + 9) {
      const letters = load<u32>(at);
      const isFalse = letters == FALSE_TEXT && load<u8>(at, 4) == LOWER_E;
      if (letters != NULL_TEXT && (field >= 0 || (letters != TRUE_TEXT && !isFalse))) return DECLINED;
      if (field >= 0) setKind(row, width, field, NULL_VALUE);
      at += 4 + <usize>isFalse;
      continue;
    }

    const first = at + <usize>(load<u8>(at) == MINUS);
    const wholeEnd = first + digitCount(first);
    const startsWithZero = load<u8>(first) == ZERO;
    if (wholeEnd == first || (startsWithZero && wholeEnd > first + 1)) return DECLINED;
    const end = load<u8>(wholeEnd) == POINT ? wholeEnd + 1 + digitCount(wholeEnd + 1) : wholeEnd;
    if (end == wholeEnd + 1 || end - first > EXACT_DIGITS || (load<u8>(end) | 0x20) == LOWER_E) return DECLINED;
    if (field >= 0) setNumber(row, width, field, parseDecimal(at, end, POINT));
    at = end;
  }
  return sameBytes(at, tail, tailLength) ? at + tailLength : DECLINED;
}

/** Stages the lines that follow the template, and returns the start of the first that was not staged. */
export function stageJsonLines(
  at: usize,
  end: usize,
  longest: usize,
  steps: usize,
  stepsEnd: usize,
  tail: usize,
  tailLength: usize,
  row: usize,
  width: usize,
): usize {
  while (at < end) {
    const lineEnd = followTemplate(at, steps, stepsEnd, tail, tailLength, row, width);
    if (lineEnd == DECLINED || !isLineEnd(load<u8>(lineEnd)) || <usize>lineEnd - at > longest) break;
    if (!stageRow(row, width)) break;
    at = pastLineEnd(lineEnd);
  }
  return at;
}
