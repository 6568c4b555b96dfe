// `collect`, `countDistinct` and quantiles. A state is the first and the last of a list of items that are laid out as the table's
// keys. A long list takes several entries, because a merge holds an entry of each run. JavaScript merges them.
import * as Value from '../../lib/codec/value-tags';
import { STORED_CELL } from '../../lib/wasm/codes';
import { STOPS } from '../../lib/wasm/layout';
import { append } from '../bytes';
import { lengthOf, numberOf, setSpan, startOf } from '../cells';
import { lengthAt, pastLength, storeNumber, writeHeader, writeLength } from '../codec/value';
import { allocateItem, intern, KEY_BYTES, KEY_LENGTH } from './table';

const LAST = 4;
const CHUNK = 8;
const LONGEST_NUMBER = 9;

function link(state: i32, item: i32): void {
  store<i32>(load<i32>(state) == 0 ? state : load<i32>(state, LAST), item);
  store<i32>(state, item, LAST);
}

export function addItem(state: i32, cell: i32): void {
  const item = allocateItem(state + CHUNK, KEY_BYTES + lengthOf(cell));
  store<i32>(item, 0);
  store<i32>(item, lengthOf(cell), KEY_LENGTH);
  append(item + KEY_BYTES, startOf(cell), lengthOf(cell));
  link(state, item);
}

export function addNumber(state: i32, cell: i32): void {
  const item = allocateItem(state + CHUNK, KEY_BYTES + LONGEST_NUMBER);
  store<i32>(item, 0);
  store<i32>(item, storeNumber(item + KEY_BYTES, numberOf(cell)) - item - KEY_BYTES, KEY_LENGTH);
  link(state, item);
}

/** Call after `hashRows`. */
export function addMember(state: i32, cell: i32, row: i32): void {
  const key = intern(row, cell, state, state + CHUNK);
  if (key < 0) link(state, ~key);
}

export function hasItems(state: i32): bool {
  return load<i32>(state) != 0;
}

/** Takes about `most` bytes off the list, as an array. */
export function storeItems(out: i32, state: i32, most: i32): i32 {
  let count = 0;
  for (let item = load<i32>(state), bytes = 0; item != 0 && bytes < most; item = load<i32>(item), count++) {
    bytes += load<i32>(item, KEY_LENGTH);
  }
  for (out = writeHeader(out, Value.ARRAY, count); count > 0; count--) out = takeItem(out, state);
  return out;
}

export function storeMembers(out: i32, state: i32, most: i32): i32 {
  store<u8>(out++, Value.MEMBERS);
  for (const full = out + most; hasItems(state) && out < full;) {
    out = takeItem(writeLength(out, load<i32>(load<i32>(state), KEY_LENGTH)), state);
  }
  return writeLength(out, 0);
}

/** Makes cells of the members that `storeMembers` wrote, as far as they end by `end`. Leaves in STOPS where it stopped. */
export function splitMembers(at: i32, end: i32, most: i32, column: i32): i32 {
  let row = 0;
  for (; row < most && pastLength(at) <= end && lengthAt(at) > 0 && lengthAt(at) <= end - pastLength(at); row++) {
    setSpan(column + row, STORED_CELL, pastLength(at), lengthAt(at));
    at = pastLength(at) + lengthAt(at);
  }
  store<i32>(STOPS, at);
  return row;
}

function takeItem(out: i32, state: i32): i32 {
  const item = load<i32>(state);
  store<i32>(state, load<i32>(item));
  return append(out, item + KEY_BYTES, load<i32>(item, KEY_LENGTH));
}
