// The four things that each aggregator does: add a column, store a state, merge a stored state, and finish one. A state
// starts as zeros, and is stored as its fold in lib/aggregators would store it.
import {
  COLLECT,
  COUNT,
  COUNT_DISTINCT,
  FIRST,
  LAST,
  MAX,
  MEAN,
  MIN,
  MOMENTS,
  NULL_CELL,
  NUMBER_CELL,
  NUMBERS,
  RANKS,
  SUM,
  TEXT_CELL,
} from '../../lib/wasm/codes';
import { CELLS, KINDS, LEFTOVERS, NO_COLUMN } from '../../lib/wasm/layout';
import { matches } from '../bytes';
import { DECLINED, kindOf, lengthOf, setKind, setNumber, startOf } from '../cells';
import { parseNumber, POINT } from '../decimal';
import { addExtreme, finishExtreme, mergeExtreme, storeExtreme } from './extremes';
import { addHeld, finishHeld, mergeHeld, storeHeld } from './held';
import { addItem, addMember, addNumber, hasItems, storeItems, storeMembers } from './lists';
import { addMoments, storeMoments } from './moments';
import { addRanked, hasRanked, storeRanked } from './ranks';
import { hashRows, statesOf } from './table';
import * as Totals from './totals';

/**
 * Copies a column, with text that spells a number as that number, and empty text as null. It stops at an object or an
 * array, and if it `needsNumbers` at any other value too. Returns the first row that it has left.
 */
export function toNumbers(source: i32, column: i32, from: i32, to: i32, needsNumbers: bool): i32 {
  memory.copy(CELLS + ((column + from) << 3), CELLS + ((source + from) << 3), (to - from) << 3);
  memory.copy(KINDS + column + from, KINDS + source + from, to - from);
  let row = from;
  while (row < to && matches(v128.load(column + row, KINDS), NUMBER_CELL) == 0xffff) row += 16;
  for (; row < to; row++) {
    const cell = column + row;
    if (kindOf(cell) == NUMBER_CELL || kindOf(cell) <= NULL_CELL) continue;
    const isText = kindOf(cell) == TEXT_CELL;
    const number = isText ? inline.always(parseNumber(startOf(cell), startOf(cell) + lengthOf(cell), POINT)) : NaN;
    if (!isNaN(number)) setNumber(cell, NUMBER_CELL, number);
    else if (isText && lengthOf(cell) == 0) setKind(cell, NULL_CELL);
    else if (needsNumbers || kindOf(cell) > TEXT_CELL) return row;
  }
  return to;
}

function add(code: i32, state: i32, cell: i32, nulls: i32, row: i32): bool {
  if (code == SUM) return inline.always(Totals.addSum(state, cell));
  if (code == MEAN) return inline.always(Totals.addMean(state, cell));
  if (code == MIN || code == MAX) return inline.always(addExtreme(state, cell, code == MAX));
  if (code == MOMENTS) return addMoments(state, cell);
  if (code >= RANKS) return addRanked(code, state, cell, nulls + row);
  if (code == COUNT) Totals.addCount(state, 1);
  else if (code == FIRST || code == LAST) addHeld(state, cell, code == LAST);
  else if (code == COLLECT) addItem(state, cell);
  else if (code == NUMBERS) addNumber(state, cell);
  else addMember(state, cell, row);
  return true;
}

/**
 * Adds `column` to the state at `offset` of each row's key, after `findKeys`. It passes over the rows in which `nulls`, if
 * that is a column, is null or missing. For `top` that is the rank. Returns how many rows it has listed in LEFTOVERS.
 */
export function addColumn(code: i32, offset: i32, column: i32, nulls: i32, from: i32, to: i32): i32 {
  if (code == COUNT_DISTINCT) hashRows(column, from, to, offset, 0);
  // For these, the choice of aggregator in each row would cost as much as the work.
  if (code == SUM) return inline.always(addRows(SUM, offset, column, nulls, from, to));
  if (code == MEAN) return inline.always(addRows(MEAN, offset, column, nulls, from, to));
  if (code == COUNT) return inline.always(addRows(COUNT, offset, column, nulls, from, to));
  return addRows(code, offset, column, nulls, from, to);
}

function addRows(code: i32, offset: i32, column: i32, nulls: i32, from: i32, to: i32): i32 {
  let left = 0;
  for (let row = from; row < to; row++) {
    if (nulls != NO_COLUMN && kindOf(nulls + row) <= NULL_CELL) continue;
    if (!inline.always(add(code, statesOf(row) + offset, column + row, nulls, row)))
      store<i32>(left++ << 2, row, LEFTOVERS);
  }
  return left;
}

/** Of a list it takes about `most` bytes. Any other state is to be cleared, if its key has another entry. */
export function storeState(code: i32, out: i32, state: i32, most: i32): i32 {
  if (code == COUNT) return Totals.storeCount(out, state);
  if (code == SUM) return Totals.storeSum(out, state);
  if (code == MEAN) return Totals.storeMean(out, state);
  if (code == MIN || code == MAX) return storeExtreme(out, state);
  if (code == FIRST || code == LAST) return storeHeld(out, state);
  if (code == MOMENTS) return storeMoments(out, state);
  if (code >= RANKS) return storeRanked(out, state, most);
  return code == COUNT_DISTINCT ? storeMembers(out, state, most) : storeItems(out, state, most);
}

/** Whether `storeState` has left some of it. */
export function hasMore(code: i32, state: i32): bool {
  if (code >= RANKS) return hasRanked(state);
  return (code == COLLECT || code == COUNT_DISTINCT || code == NUMBERS) && hasItems(state);
}

/** Returns the stored state's end. */
export function mergeState(code: i32, state: i32, at: i32): i32 {
  if (code == COUNT) return Totals.mergeCount(state, at);
  if (code == SUM) return Totals.mergeSum(state, at);
  if (code == MEAN) return Totals.mergeMean(state, at);
  if (code == MIN || code == MAX) return mergeExtreme(state, at, code == MAX);
  return code == FIRST || code == LAST ? mergeHeld(state, at, code == LAST) : DECLINED;
}

export function finishState(code: i32, state: i32, cell: i32): bool {
  if (code == COUNT) return Totals.finishCount(state, cell);
  if (code == SUM) return Totals.finishSum(state, cell);
  if (code == MEAN) return Totals.finishMean(state, cell);
  return code == MIN || code == MAX ? finishExtreme(state, cell) : finishHeld(state, cell);
}
