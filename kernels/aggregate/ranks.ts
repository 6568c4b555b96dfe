// `top` and `bottom` (see lib/aggregators/top.ts) by ranks of one kind: numbers or dates. A state is a count, that kind,
// and the items, best first. An item is a kept span with a stored value, its rank and its position. JavaScript merges them.
import * as Value from '../../lib/codec/value-tags';
import { DATE_CELL, NUMBER_CELL, RANKED_BYTES, RANKS, RANKS_HEADER } from '../../lib/wasm/codes';
import { STRIDE } from '../../lib/wasm/layout';
import { append } from '../bytes';
import { kindOf, lengthOf, numberOf, SCRATCH, setNumber, startOf } from '../cells';
import { storeCell, storeNumber, writeHeader } from '../codec/value';
import { keepSpan } from './table';

const KIND = 4;
const LENGTH = 4;
const RANK = 16;
const POSITION = 24;

function itemAt(state: i32, place: i32): i32 {
  return state + RANKS_HEADER + place * RANKED_BYTES;
}

/** The position is in the column after the rank's. Rows come in input order, so one goes after its equals. */
export function addRanked(code: i32, state: i32, cell: i32, rankCell: i32): bool {
  const most = (code - RANKS) >> 1;
  const count = load<i32>(state);
  const kind = kindOf(rankCell);
  const rank = numberOf(rankCell);
  if ((kind != NUMBER_CELL && kind != DATE_CELL) || isNaN(rank)) return false;
  if (count > 0 && kind != load<i32>(state, KIND)) return false;
  const sign: f64 = code & 1 ? 1 : -1;
  let place = count;
  while (place > 0 && rank * sign > load<f64>(itemAt(state, place - 1), RANK) * sign) place--;
  if (place == most) return true;

  // The item that drops out leaves its room to the new one.
  const item = itemAt(state, place);
  const last = itemAt(state, min(count, most - 1));
  const span = v128.load(last);
  for (let to = last; to > item; to -= RANKED_BYTES) {
    v128.store(to, v128.load(to - RANKED_BYTES));
    v128.store(to, v128.load(to - RANKED_BYTES, RANK), RANK);
  }
  v128.store(item, span);
  keepSpan(item, startOf(cell), lengthOf(cell));
  store<f64>(item, rank, RANK);
  store<f64>(item, numberOf(rankCell + STRIDE), POSITION);
  store<i32>(state, min(count + 1, most));
  store<i32>(state, kind, KIND);
  return true;
}

export function hasRanked(state: i32): bool {
  return load<i32>(state) > 0;
}

/** Takes about `most` bytes off the end of the items. */
export function storeRanked(out: i32, state: i32, most: i32): i32 {
  const count = load<i32>(state);
  let first = count;
  for (let bytes = 0; first > 0 && bytes < most;) bytes += load<i32>(itemAt(state, --first), LENGTH);
  store<i32>(state, first);
  out = writeHeader(out, Value.ARRAY, count - first);
  for (let item = itemAt(state, first); item < itemAt(state, count); item += RANKED_BYTES) {
    setNumber(SCRATCH, load<i32>(state, KIND), load<f64>(item, RANK));
    out = storeCell(writeHeader(out, Value.ARRAY, 3), SCRATCH);
    out = storeNumber(append(out, load<i32>(item), load<i32>(item, LENGTH)), load<f64>(item, POSITION));
  }
  return out;
}
