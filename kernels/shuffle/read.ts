// Fills a batch from merged entries. Each function reads from `at` up to `end`, after which nothing follows if it
// `isAll`. It returns how many rows it made, and leaves in STOPS the first entry that it has not used.
import * as Key from '../../lib/codec/key-tags';
import * as Value from '../../lib/codec/value-tags';
import { GROUP_CELL, NO_LIST } from '../../lib/wasm/codes';
import { AGGREGATOR, AGGREGATOR_OFFSET, HEADER, OUT, STOPS, STRIDE } from '../../lib/wasm/layout';
import { finishState, mergeState } from '../aggregate/aggregators';
import { clearStates } from '../aggregate/table';
import { append, byteAt } from '../bytes';
import { DECLINED, heapEnd, setFromHeap } from '../cells';
import { readKey } from '../codec/key';
import { readValue, skipValue, writeHeader } from '../codec/value';
import { endOf, groupEndOf, isWithin, keyEndOf } from './entry';

export function valueOf(entry: i32): i32 {
  return <i32>keyEndOf(entry);
}

export function hasOriginalKey(entry: i32): bool {
  return keyEndOf(entry) < endOf(entry) && byteAt(valueOf(entry)) == Value.ORIGINAL_KEY;
}

/** Fills a column for each part of the key, from `cell`'s on. */
export function readKeyParts(entry: i32, cell: i32, parts: i32): bool {
  if (parts == NO_LIST) return readKey(entry + HEADER, cell) != DECLINED;
  let at = entry + HEADER + 1;
  for (; parts > 0 && at != DECLINED; parts--, cell += STRIDE) at = readKey(at, cell);
  return at != DECLINED && byteAt(entry + HEADER) == Key.LIST;
}

function stopAt(at: i32, rows: i32): i32 {
  store<i32>(STOPS, at);
  return rows;
}

/** A record for each entry or, if it `takesFirst`, for each key. An empty value means that the key is the record. */
export function readRecords(at: i32, end: i32, isAll: bool, most: i32, column: i32, takesFirst: bool): i32 {
  let row = 0;
  for (; row < most && isWithin(at, end); row++) {
    const next = takesFirst ? groupEndOf(at, end, isAll) : <i32>endOf(at);
    if (next == DECLINED) break;
    if (keyEndOf(at) < endOf(at)) readValue(valueOf(at), <i32>endOf(at), column + row);
    else if (readKey(at + HEADER, column + row) == DECLINED) break;
    at = next;
  }
  return stopAt(at, row);
}

function readGroup(first: i32, end: i32, cell: i32): bool {
  let count = 0;
  for (let entry = first; entry < end; entry = <i32>endOf(entry)) {
    for (let at = valueOf(entry); at < <i32>endOf(entry); count++) {
      if ((at = skipValue(at, 0)) == DECLINED) return false;
    }
  }
  let out = writeHeader(heapEnd(), Value.ARRAY, count);
  for (let entry = first; entry < end; entry = <i32>endOf(entry)) {
    out = append(out, valueOf(entry), <i32>endOf(entry) - valueOf(entry));
  }
  setFromHeap(cell, GROUP_CELL, out);
  return true;
}

/** A row for each key: its parts, and the array of its values. */
export function readGroups(at: i32, end: i32, isAll: bool, most: i32, key: i32, parts: i32, values: i32): i32 {
  let row = 0;
  for (; row < most; row++) {
    const next = groupEndOf(at, end, isAll);
    if (next == DECLINED || !readKeyParts(at, key + row, parts) || !readGroup(at, next, values + row)) break;
    at = next;
  }
  return stopAt(at, row);
}

/** The states lie at OUT, which is free while a batch is filled. */
function mergeStates(first: i32, end: i32, plan: i32, planEnd: i32, cell: i32): bool {
  clearStates(OUT, load<i32>(planEnd, AGGREGATOR_OFFSET));
  for (let entry = first; entry < end; entry = <i32>endOf(entry)) {
    let at = valueOf(entry);
    for (let aggregator = plan; aggregator < planEnd; aggregator += AGGREGATOR) {
      at = mergeState(load<i32>(aggregator), OUT + load<i32>(aggregator, AGGREGATOR_OFFSET), at);
      if (at == DECLINED) return false;
    }
  }
  for (let aggregator = plan; aggregator < planEnd; aggregator += AGGREGATOR, cell += STRIDE) {
    if (!finishState(load<i32>(aggregator), OUT + load<i32>(aggregator, AGGREGATOR_OFFSET), cell)) return false;
  }
  return true;
}

/** A row for each key: its parts, and the result of each aggregator in a plan as `drainSome` takes it. */
export function readResults(
  at: i32,
  end: i32,
  isAll: bool,
  most: i32,
  key: i32,
  parts: i32,
  results: i32,
  plan: i32,
  count: i32,
): i32 {
  let row = 0;
  for (; row < most; row++) {
    const next = groupEndOf(at, end, isAll);
    if (next == DECLINED || !readKeyParts(at, key + row, parts)) break;
    if (!mergeStates(at, next, plan, plan + count * AGGREGATOR, results + row)) break;
    at = next;
  }
  return stopAt(at, row);
}
