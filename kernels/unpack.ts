// Takes the wanted fields out of a column of whole records, which are JSON or stored values.
import * as Value from '../lib/codec/value-tags';
import {
  IS_MULTILINE,
  IS_UNCHECKED,
  JSON_CELL,
  KEEPS_TEXT,
  NULL_CELL,
  SOURCE_CELL,
  STORED_CELL,
} from '../lib/wasm/codes';
import { append, byteAt } from './bytes';
import { DECLINED, heapEnd, kindOf, lengthOf, markOdd, SCRATCH, setFromHeap, setSpan, startOf } from './cells';
import { firstValueOf, isObject, lengthAt, pastLength, readScalar, shapeOf, skipValue } from './codec/value';
import { cellOf, childNamed, hasChildren, NO_CELL, REFUSED, startRecord, UNWANTED } from './field-tree';
import { hasLineEnds, OPEN_BRACE, pastSpace, scanObject, startJson } from './json/scan';
import { pastEscapes, QUOTE, stringStop } from './json/strings';

/** As `onOneLine` in lib/codec/source-text.ts. */
function setWithoutSpacing(cell: i32, at: i32, end: i32): void {
  let out = heapEnd();
  for (; at < end; at = pastSpace(at)) {
    const length = byteAt(at) == QUOTE ? pastEscapes(stringStop(at + 1)) + 1 - at : 1;
    out = append(out, at, length);
    at += length;
  }
  setFromHeap(cell, SOURCE_CELL, out);
}

function unpackText(cell: i32, root: i32, settings: i32): bool {
  startJson(settings);
  const start = pastSpace(startOf(cell));
  const end = byteAt(start) == OPEN_BRACE ? scanObject(start, root, 1) : DECLINED;
  const textEnd = startOf(cell) + lengthOf(cell);
  if (end == DECLINED || (end != textEnd && pastSpace(end) != textEnd)) return false;
  if (settings & KEEPS_TEXT && hasLineEnds()) setWithoutSpacing(cell, start, end);
  else setSpan(cell, settings & KEEPS_TEXT ? SOURCE_CELL : JSON_CELL, start, end - start);
  return true;
}

/** Fills the cells below `node`, and returns the value's end. */
function unpackStored(at: i32, node: i32): i32 {
  const tag = byteAt(at);
  if (tag == Value.JSON_TEXT || tag == Value.SOURCE_TEXT) {
    const text = pastLength(at + 1);
    startJson(IS_MULTILINE);
    return byteAt(text) == OPEN_BRACE ? scanObject(text, node, 1) : DECLINED;
  }
  if (!isObject(at)) return tag == Value.NULL ? at + 1 : DECLINED;
  let name = pastLength(shapeOf(at));
  let value = firstValueOf(at);
  let last = UNWANTED;
  for (let left = lengthAt(shapeOf(at)); left > 0 && value != DECLINED; left--) {
    name = inline.always(readScalar(name, SCRATCH));
    const child = name == DECLINED ? REFUSED : childNamed(node, last, startOf(SCRATCH), lengthOf(SCRATCH));
    if (child == REFUSED) return DECLINED;
    if (child != UNWANTED) last = child;
    value = unpackMember(value, child);
  }
  return value;
}

function unpackMember(at: i32, node: i32): i32 {
  if (hasChildren(node) && unpackStored(at, node) == DECLINED) return DECLINED;
  const cell = cellOf(node);
  let end = inline.always(readScalar(at, cell == NO_CELL ? SCRATCH : cell));
  if (end != DECLINED) return end;
  end = skipValue(at, 0);
  if (cell != NO_CELL) setSpan(cell, STORED_CELL, at, end - at);
  return end;
}

/**
 * The tree's cells must be MISSING. A row is odd if its record is not a plain object or null. Text that `IS_UNCHECKED`
 * must be a JSON object, and becomes a cell of JSON.
 */
export function unpack(column: i32, count: i32, root: i32, settings: i32): void {
  for (let row = 0; row < count; row++) {
    const cell = column + row;
    startRecord(row);
    let isPlain = kindOf(cell) == NULL_CELL;
    if (settings & IS_UNCHECKED) isPlain = unpackText(cell, root, settings);
    else if (kindOf(cell) == STORED_CELL) isPlain = unpackStored(startOf(cell), root) != DECLINED;
    if (!isPlain) markOdd(row);
  }
}
