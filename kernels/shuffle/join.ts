// Joins two windows of merged entries into a batch, as JoinMerger (lib/operators/join/join.ts) would. See read.ts.
import { NO_LIST, NULL_CELL } from '../../lib/wasm/codes';
import { OUT_COUNT, STOPS, STRIDE } from '../../lib/wasm/layout';
import { DECLINED, kindOf, setKind } from '../cells';
import { readValue } from '../codec/value';
import { compareKeys, endOf, groupEndOf, hasKeyOf, isWithin } from './entry';
import { hasOriginalKey, readKeyParts, valueOf } from './read';

const NO_ENTRY = 0;

let keyColumn = 0;
let keyParts = 0;
let leftColumn = 0;
let keepsLeft = false;
let keepsRight = false;
let filters = false;

/** The right records go in the column after the left ones. */
export function describeJoin(key: i32, parts: i32, left: i32, leftAlone: bool, rightAlone: bool, isFilter: bool): void {
  filters = isFilter;
  keyColumn = key;
  keyParts = parts;
  leftColumn = left;
  keepsLeft = leftAlone;
  keepsRight = rightAlone;
}

function setSide(cell: i32, entry: i32): void {
  if (entry == NO_ENTRY) setKind(cell, NULL_CELL);
  else readValue(valueOf(entry), <i32>endOf(entry), cell);
}

function setRow(row: i32, left: i32, right: i32): bool {
  if ((left != NO_ENTRY && hasOriginalKey(left)) || (right != NO_ENTRY && hasOriginalKey(right))) return false;
  setSide(leftColumn + row, left);
  setSide(leftColumn + STRIDE + row, right);
  return readKeyParts(left == NO_ENTRY ? right : left, keyColumn + row, keyParts);
}

/** A null key, or a list with a null in it, matches nothing. */
function hasNullKey(row: i32): bool {
  for (let part = 0; part < (keyParts == NO_LIST ? 1 : keyParts); part++) {
    if (kindOf(keyColumn + part * STRIDE + row) == NULL_CELL) return true;
  }
  return false;
}

/** Whether the entry is there, and it is known what follows it. */
function isUsable(entry: i32, end: i32, isAll: bool): bool {
  return isWithin(entry, end) && (isAll || isWithin(<i32>endOf(entry), end));
}

/**
 * One key's left records may take many calls, but its right ones must be in the window. OUT_COUNT says whether the last
 * row's key goes on in the entry at which its side has stopped.
 */
export function readJoined(
  left: i32,
  leftEnd: i32,
  leftIsAll: bool,
  right: i32,
  rightEnd: i32,
  rightIsAll: bool,
  most: i32,
): i32 {
  let row = 0;
  let goesOn = 0;
  let matchesEnd = DECLINED;
  while (row < most) {
    const hasLeft = isUsable(left, leftEnd, leftIsAll);
    const hasRight = isUsable(right, rightEnd, rightIsAll);
    if (!(hasLeft || hasRight) || !(hasLeft || leftIsAll) || !(hasRight || rightIsAll)) break;
    let order = !hasLeft ? 1 : !hasRight ? -1 : compareKeys(left, right);
    if (order == 0) {
      if (!setRow(row, left, right)) break;
      if (hasNullKey(row)) order = -1;
    }
    const entry = order > 0 ? right : left;
    const next = <i32>endOf(entry);
    const isLastOfKey = next == (order > 0 ? rightEnd : leftEnd) || !hasKeyOf(next, entry);
    const before = row;
    if (order == 0 && filters) {
      row += <i32>!keepsLeft;
    } else if (order == 0) {
      if (matchesEnd == DECLINED) matchesEnd = groupEndOf(right, rightEnd, rightIsAll);
      let match = <i32>endOf(right);
      for (row++; match < matchesEnd && row < most && setRow(row, left, match); match = <i32>endOf(match)) row++;
      if (match != matchesEnd) {
        row = before;
        break;
      }
      if (isLastOfKey) {
        right = matchesEnd;
        matchesEnd = DECLINED;
      }
    } else if (order < 0 ? keepsLeft : keepsRight) {
      if (!(order < 0 ? setRow(row, left, NO_ENTRY) : setRow(row, NO_ENTRY, right))) break;
      row++;
    }
    if (row > before) goesOn = <i32>!isLastOfKey;
    if (order > 0) right = next;
    else left = next;
  }
  store<i32>(STOPS, left);
  store<i32>(STOPS, right, 4);
  store<i32>(OUT_COUNT, goesOn);
  return row;
}
