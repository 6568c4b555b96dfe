// Folds merged entries of totals, and writes each key's result as a line of JSON, as FoldHandler
// (lib/operators/fold-handler.ts) would. It takes keys made of plain text, whole numbers and nulls.
import * as Key from '../lib/codec/key-tags';
import * as Value from '../lib/codec/value-tags';
import { copyBytes } from './bytes';
import { writeDecimal } from './decimal';
import { endOf, hasKey, HEADER, keyEndOf } from './entry';
import { NULL_TEXT, QUOTE, specialBytes } from './json-text';

const DECLINED: usize = 0;
/** Starts, among others, the lone surrogates, which JSON escapes. */
const SURROGATE_LEAD = <i8>0xed;

let keyParts: u32 = 0;
let keyIsList: bool = false;
let totals: u32 = 0;
let means: u32 = 0;
/** The text before each value and after the last: each a length of four bytes, then the text. */
let labels: usize = 0;
/** Room for two doubles for each aggregator. */
let sums: usize = 0;
let lineCount: u32 = 0;
let linesEnd: usize = 0;

export function describeLines(parts: u32, list: bool, count: u32, meanBits: u32, texts: usize, scratch: usize): void {
  keyParts = parts;
  keyIsList = list;
  totals = count;
  means = meanBits;
  labels = texts;
  sums = scratch;
}

/** Adds the value at `at` to the double at `sum`, and returns the value's end. */
function addNumber(sum: usize, at: usize): usize {
  const tag = <i32>load<u8>(at);
  let number = <f64>(tag - Value.SMALL_INTEGER);
  if (tag == Value.DOUBLE) number = load<f64>(at, 1);
  else if (tag == Value.INT32) number = load<i32>(at, 1);
  else if (<u32>(tag - Value.SMALL_INTEGER) >= <u32>Value.INLINE_LIMIT) return DECLINED;
  number += load<f64>(sum);
  store<f64>(sum, number);
  if (!(abs(number) <= f64.MAX_SAFE_INTEGER)) return DECLINED;
  return at + (tag == Value.DOUBLE ? 9 : tag == Value.INT32 ? 5 : 1);
}

function addStates(entry: usize): bool {
  let at = keyEndOf(entry);
  for (let total: u32 = 0; total < totals && at != DECLINED; total++) {
    const sum = sums + total * 16;
    if ((means >> total) & 1) {
      at = load<u8>(at) == Value.ARRAY ? addNumber(sum, at + 2) : DECLINED;
      if (at != DECLINED) at = addNumber(sum + 8, at);
    } else {
      at = addNumber(sum, at);
    }
  }
  return at == endOf(entry);
}

/** Where the part of a key that `writeKeyPart` wrote ends. */
let partEnd: usize = 0;

function writeText(out: usize, text: usize): usize {
  store<u8>(out++, QUOTE);
  while (true) {
    const bytes = v128.load(text);
    v128.store(out, bytes);
    const stops = specialBytes(text) | i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(SURROGATE_LEAD)));
    const length = <usize>ctz(stops | 0x10000);
    text += length;
    out += length;
    if (length < 16) break;
  }
  partEnd = text + 1;
  store<u8>(out, QUOTE);
  return load<u8>(text) == Key.END ? out + 1 : DECLINED;
}

function writeNull(out: usize): usize {
  store<u32>(out, NULL_TEXT);
  return out + 4;
}

function writeKeyPart(out: usize, part: usize): usize {
  const tag = <i32>load<u8>(part);
  partEnd = part + 1;
  if (tag == Key.TEXT) return writeText(out, part + 1);
  if (tag == Key.NULL_KEY) return writeNull(out);
  if (tag == Key.ZERO) return writeDecimal(out, 0);
  if (tag < Key.SMALL || tag > Key.SAFE) return DECLINED;
  const size = tag == Key.SAFE ? 8 : tag - Key.SMALL + 1;
  const bits = bswap(load<u64>(part, 1)) >> (64 - <u64>size * 8);
  partEnd += size;
  if (tag == Key.SAFE) return writeDecimal(out, reinterpret<f64>(bits));
  return bits & 1 ? DECLINED : writeDecimal(out, <f64>(<i32>(bits >> 1)));
}

function writeResult(out: usize, total: u32): usize {
  const sum = load<f64>(sums + total * 16);
  if (((means >> total) & 1) == 0) return writeDecimal(out, sum);
  const count = load<f64>(sums + total * 16, 8);
  return count == 0 ? writeNull(out) : writeDecimal(out, sum / count);
}

function writeLine(out: usize, entry: usize): usize {
  let label = labels;
  partEnd = entry + HEADER + <usize>keyIsList;
  for (let value: u32 = 0; out != DECLINED; value++) {
    const length = <usize>load<u32>(label);
    copyBytes(out, label + 4, length);
    label += 4 + length;
    out += length;
    if (value == keyParts + totals) break;
    out = value < keyParts ? writeKeyPart(out, partEnd) : writeResult(out, value - keyParts);
  }
  return out;
}

/**
 * Returns the first entry that it has left: one whose key or totals are unusual, one that may have more after `end`,
 * or the next once `full` is reached.
 */
export function writeTotalsJson(entry: usize, end: usize, out: usize, full: usize): usize {
  lineCount = 0;
  while (out < full) {
    for (let total: u32 = 0; total < totals; total++) v128.store(sums + total * 16, i64x2.splat(0));
    let next = entry;
    let plain: bool;
    do {
      plain = addStates(next);
      next = endOf(next);
    } while (plain && next < end && hasKey(next, entry + HEADER, load<u32>(entry)));
    const lineEnd = plain && next < end ? writeLine(out, entry) : DECLINED;
    if (lineEnd == DECLINED) break;
    out = lineEnd;
    entry = next;
    lineCount++;
  }
  linesEnd = out;
  return entry;
}

export function writtenLines(): u32 {
  return lineCount;
}

export function writtenEnd(): usize {
  return linesEnd;
}
