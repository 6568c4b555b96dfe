// Folds merged entries of totals, and writes each key's result as a line of JSON, as FoldHandler
// (lib/operators/aggregate/fold-handler.ts) would. It takes keys made of plain text, whole numbers and nulls.
import * as Key from '../lib/codec/key-tags';
import * as Value from '../lib/codec/value-tags';
import { copyBytes } from './bytes';
import { writeDecimal } from './decimal';
import { endOf, hasKey, HEADER, keyEndOf } from './entry';
import { NULL_TEXT, QUOTE, specialBytes } from './json-text';
import { addAmount, addMillionths, LOW, quotientOf } from './millionths';

const DECLINED: usize = 0;
/** Starts, among others, the lone surrogates, which JSON escapes. */
const SURROGATE_LEAD = <i8>0xed;
const STATE: u32 = 32;
const COUNT = 24;

let keyParts: u32 = 0;
let keyIsList: bool = false;
let totals: u32 = 0;
let sums: u32 = 0;
let means: u32 = 0;
/** The text before each value and after the last: each a length of four bytes, then the text. */
let labels: usize = 0;
/** Room for each aggregator's sum and count. */
let states: usize = 0;
let lineCount: u32 = 0;
let linesEnd: usize = 0;

export function describeLines(
  parts: u32,
  list: bool,
  count: u32,
  sumBits: u32,
  meanBits: u32,
  texts: usize,
  scratch: usize,
): void {
  keyParts = parts;
  keyIsList = list;
  totals = count;
  sums = sumBits;
  means = meanBits;
  labels = texts;
  states = scratch;
}

/** What `readNumber` read. */
let number: f64 = 0;

/** Returns the end of the value at `at`. */
function readNumber(at: usize): usize {
  const tag = <i32>load<u8>(at);
  if (tag == Value.DOUBLE) number = load<f64>(at, 1);
  else if (tag == Value.INT32) number = load<i32>(at, 1);
  else if (<u32>(tag - Value.SMALL_INTEGER) < <u32>Value.INLINE_LIMIT) number = tag - Value.SMALL_INTEGER;
  else return DECLINED;
  return at + (tag == Value.DOUBLE ? 9 : tag == Value.INT32 ? 5 : 1);
}

/** Takes a Total (lib/aggregators/total.ts) that is a number or two. */
function addSum(state: usize, at: usize): usize {
  if (load<u8>(at) != Value.ARRAY) {
    at = readNumber(at);
    return at != DECLINED && addAmount(state, number) ? at : DECLINED;
  }
  at = readNumber(at + 2);
  if (at == DECLINED || addMillionths(state, number) != 0) return DECLINED;
  at = readNumber(at);
  return at != DECLINED && (number == 0 || addMillionths(state, number) == 0) ? at : DECLINED;
}

function addCount(state: usize, at: usize): usize {
  at = readNumber(at);
  store<f64>(state, load<f64>(state, COUNT) + number, COUNT);
  return at;
}

function addStates(entry: usize): bool {
  let at = keyEndOf(entry);
  for (let total: u32 = 0; total < totals && at != DECLINED; total++) {
    const state = states + total * STATE;
    if ((means >> total) & 1) {
      at = load<u8>(at) == Value.ARRAY ? addSum(state, at + 2) : DECLINED;
      if (at != DECLINED) at = addCount(state, at);
    } else {
      at = (sums >> total) & 1 ? addSum(state, at) : addCount(state, at);
    }
  }
  return at == endOf(entry);
}

function clearStates(): void {
  for (let state = states; state < states + totals * STATE; state += STATE) {
    store<f64>(state, 0);
    store<f64>(state, 0, LOW);
    store<f64>(state, 0, COUNT);
  }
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
  const state = states + total * STATE;
  const count = load<f64>(state, COUNT);
  if (((sums >> total) & 1) == 0) return writeDecimal(out, count);
  if (((means >> total) & 1) == 0) return writeDecimal(out, quotientOf(state, 1));
  return count == 0 ? writeNull(out) : writeDecimal(out, quotientOf(state, count));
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
    clearStates();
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
