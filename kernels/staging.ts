// Turns scanned rows into staged rows for a table of totals, as FoldCollector.takeRow would. It declines whatever
// is unusual. See RowStager (lib/formats/row-stager.ts).
import * as Key from '../lib/codec/key-tags';
import { COUNT_ALL, COUNT_PRESENT, MEAN, NUMBER, STAGED_HEADER, TEXT, VALUE } from '../lib/wasm/codes';
import { parseDecimal, POINT } from './decimal';
import { endOf, kindOf, numberOf, startOf } from './fields';
import { isAmount } from './millionths';

const DECLINED: usize = 0;

let keyParts: usize = 0;
let keyIsList: bool = false;
/** Two bytes for each aggregator: its kind of total, and its field. */
let reads: usize = 0;
let readsEnd: usize = 0;
let out: usize = 0;
let full: usize = 0;
let count: u32 = 0;

/** Rows go from `start` on. The last may pass `limit` by 16 bytes for each aggregator and each part of the key. */
export function startStaging(parts: usize, list: bool, plan: usize, totals: usize, start: usize, limit: usize): void {
  keyParts = parts;
  keyIsList = list;
  reads = plan;
  readsEnd = plan + totals * 2;
  out = start;
  full = limit;
  count = 0;
}

export function stagedCount(): u32 {
  return count;
}

export function stagedEnd(): usize {
  return out;
}

function writeTextKey(to: usize, start: usize, length: usize): usize {
  if (to + length >= full) return DECLINED;
  store<u8>(to++, Key.TEXT);
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    const needsEscape = i8x16.bitmask(i8x16.lt_u(bytes, i8x16.splat(2)));
    if (needsEscape != 0 && at + ctz(needsEscape) < length) return DECLINED;
    v128.store(to + at, bytes);
  }
  store<u8>(to + length, Key.END);
  return to + length + 1;
}

/** Takes whole numbers that are not negative. */
function writeNumberKey(to: usize, number: f64): usize {
  if (reinterpret<i64>(number) < 0 || number != floor(number) || number > f64.MAX_SAFE_INTEGER) return DECLINED;
  if (number == 0) {
    store<u8>(to, Key.ZERO);
    return to + 1;
  }
  if (number > i32.MAX_VALUE) {
    store<u8>(to, Key.SAFE);
    store<u64>(to, bswap(reinterpret<u64>(number)), 1);
    return to + 9;
  }
  const head = (<u32>number) << 1;
  const unused = clz(head) >> 3;
  store<u8>(to, Key.SMALL + 3 - unused);
  store<u32>(to, bswap(head << (unused * 8)), 1);
  return to + 5 - unused;
}

function writeKey(to: usize, row: usize, width: usize): usize {
  if (keyIsList) store<u8>(to++, Key.LIST);
  for (let field: usize = 0; field < keyParts; field++) {
    const kind = kindOf(row, width, field);
    const start = startOf(row, width, field);
    if (kind == TEXT) to = writeTextKey(to, start, endOf(row, width, field) - start);
    else if (kind == NUMBER) to = writeNumberKey(to, numberOf(row, field));
    else if (kind == VALUE) to = DECLINED;
    else store<u8>(to++, Key.NULL_KEY);
    if (to == DECLINED) return DECLINED;
  }
  if (keyIsList) store<u8>(to++, Key.END);
  return to;
}

/** What the aggregator adds: NaN for nothing, or Infinity to decline the row. */
function amountOf(total: u8, row: usize, width: usize, field: usize): f64 {
  if (total == COUNT_ALL) return 1;
  const kind = kindOf(row, width, field);
  if (kind == VALUE) return Infinity;
  if (total == COUNT_PRESENT) return kind == TEXT || kind == NUMBER ? 1 : 0;
  if (kind == NUMBER) return numberOf(row, field);
  const start = startOf(row, width, field);
  const end = endOf(row, width, field);
  if (kind != TEXT || start == end) return total == MEAN ? NaN : 0;
  const number = parseDecimal(start, end, POINT);
  return isNaN(number) ? Infinity : number;
}

/** Returns false if the row is unusual, or there is no room for it. */
export function stageRow(row: usize, width: usize): bool {
  if (out >= full) return false;
  let key = out + STAGED_HEADER;
  for (let read = reads; read < readsEnd; read += 2, key += 8) {
    const amount = amountOf(load<u8>(read), row, width, load<u8>(read, 1));
    if (!isAmount(amount) && !isNaN(amount)) return false;
    store<f64>(key, amount);
  }
  const end = writeKey(key, row, width);
  if (end == DECLINED) return false;
  store<u32>(out, <u32>(end - key));
  out = end;
  count++;
  return true;
}
