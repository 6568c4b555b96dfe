// Looks a record's names up in a field tree (lib/batch/field-tree.ts).
import {
  NO_COLUMN,
  NODE,
  NODE_CHILDREN,
  NODE_CHILDREN_END,
  NODE_COLUMN,
  NODE_LAST_SEEN,
  NODE_NAME_LENGTH,
  STRICT,
} from '../lib/wasm/layout';
import { MISSING } from '../lib/wasm/codes';
import { sameBytes } from './bytes';
import { kindOf } from './cells';

/** Nothing is wanted at this name, or below it. */
export const UNWANTED = 0;
/** The record must go the general way. */
export const REFUSED = -1;
export const NO_CELL = -1;

/** Tells one record from the last, so that a name is seen to come twice. */
let turn = 0;
let row = 0;

export function startRecord(number: i32): void {
  row = number;
  turn++;
}

export function hasChildren(node: i32): bool {
  return node != UNWANTED && load<i32>(node, NODE_CHILDREN) < load<i32>(node, NODE_CHILDREN_END);
}

export function cellOf(node: i32): i32 {
  return node == UNWANTED || load<i32>(node, NODE_COLUMN) == NO_COLUMN ? NO_CELL : load<i32>(node, NODE_COLUMN) + row;
}

/** The child with this name. Names mostly come in the tree's order, so the search starts after the `last` found. */
export function childNamed(node: i32, last: i32, name: i32, length: i32): i32 {
  const first = load<i32>(node, NODE_CHILDREN);
  const end = load<i32>(node, NODE_CHILDREN_END);
  let child = last == UNWANTED ? end : last + NODE;
  for (let left = end - first; left > 0; left -= NODE, child += NODE) {
    if (child == end) child = first;
    if (load<i32>(child, NODE_NAME_LENGTH) == length && sameBytes(load<i32>(child), name, length)) return enter(child);
  }
  return load<i32>(node, NODE_COLUMN) == STRICT ? REFUSED : UNWANTED;
}

function enter(child: i32): i32 {
  const column = load<i32>(child, NODE_COLUMN);
  const isRepeat = load<i32>(child, NODE_LAST_SEEN) == turn || (column >= 0 && kindOf(column + row) != MISSING);
  store<i32>(child, turn, NODE_LAST_SEEN);
  return column == STRICT || isRepeat ? REFUSED : child;
}
