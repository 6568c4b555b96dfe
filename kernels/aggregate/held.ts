// `first` and `last`. A state is a kept span with a stored value, or has no length. It is stored as `[value]` or null.
import * as Value from '../../lib/codec/value-tags';
import { NULL_CELL } from '../../lib/wasm/codes';
import { append, byteAt } from '../bytes';
import { DECLINED, lengthOf, setKind, startOf } from '../cells';
import { readValue, skipValue, writeHeader } from '../codec/value';
import { keepSpan } from './table';

const LENGTH = 4;

export function addHeld(state: i32, cell: i32, isLast: bool): void {
  if (isLast || load<i32>(state, LENGTH) == 0) keepSpan(state, startOf(cell), lengthOf(cell));
}

export function storeHeld(out: i32, state: i32): i32 {
  const length = load<i32>(state, LENGTH);
  if (length > 0) return append(writeHeader(out, Value.ARRAY, 1), load<i32>(state), length);
  store<u8>(out, Value.NULL);
  return out + 1;
}

export function mergeHeld(state: i32, at: i32, isLast: bool): i32 {
  if (byteAt(at) != Value.ARRAY) return byteAt(at) == Value.NULL ? at + 1 : DECLINED;
  const end = skipValue(at + 2, 0);
  if (isLast || load<i32>(state, LENGTH) == 0) {
    store<i32>(state, at + 2);
    store<i32>(state, end - at - 2, LENGTH);
  }
  return end;
}

export function finishHeld(state: i32, cell: i32): bool {
  const start = load<i32>(state);
  const length = load<i32>(state, LENGTH);
  if (length == 0) setKind(cell, NULL_CELL);
  else readValue(start, start + length, cell);
  // A result is no record, and is not written as its source text.
  return length == 0 || (byteAt(start) != Value.SOURCE_TEXT && byteAt(start) != Value.UNDEFINED);
}
