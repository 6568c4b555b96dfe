// `count`, `sum` and `mean`. A count is a double, a sum is two (see millionths.ts), and a mean is a sum and a count.
import * as Value from '../../lib/codec/value-tags';
import { MILLION, NULL_CELL, NUMBER_CELL } from '../../lib/wasm/codes';
import { byteAt } from '../bytes';
import { DECLINED, kindOf, numberOf, SCRATCH, setKind, setNumber } from '../cells';
import { readScalar, storeNumber, writeHeader } from '../codec/value';
import { addAmount, addMillionths, LOW, quotientOf } from './millionths';

const MEAN_COUNT = 16;

export function addCount(state: i32, count: f64): void {
  store<f64>(state, load<f64>(state) + count);
}

export function storeCount(out: i32, state: i32): i32 {
  return storeNumber(out, load<f64>(state));
}

/** Leaves it in SCRATCH. */
function readNumber(at: i32): i32 {
  const end = readScalar(at, SCRATCH);
  return kindOf(SCRATCH) == NUMBER_CELL ? end : DECLINED;
}

export function mergeCount(state: i32, at: i32): i32 {
  at = readNumber(at);
  addCount(state, numberOf(SCRATCH));
  return at;
}

export function finishCount(state: i32, cell: i32): bool {
  setNumber(cell, NUMBER_CELL, load<f64>(state));
  return true;
}

export function addSum(state: i32, cell: i32): bool {
  return inline.always(addAmount(state, numberOf(cell)));
}

/** As a Total (lib/aggregators/total.ts). */
export function storeSum(out: i32, state: i32): i32 {
  const high = load<f64>(state);
  const whole = trunc(high / MILLION);
  const isWhole = load<f64>(state, LOW) == 0 && abs(high) <= f64.MAX_SAFE_INTEGER && whole * MILLION == high;
  if (isWhole) return storeNumber(out, whole);
  return storeNumber(storeNumber(writeHeader(out, Value.ARRAY, 2), high), load<f64>(state, LOW));
}

/** Takes a Total that is a number or two. */
export function mergeSum(state: i32, at: i32): i32 {
  if (byteAt(at) != Value.ARRAY) {
    at = readNumber(at);
    return at != DECLINED && addAmount(state, numberOf(SCRATCH)) ? at : DECLINED;
  }
  at += 2;
  for (let half = 0; half < 2; half++) {
    at = readNumber(at);
    if (at == DECLINED || !addMillionths(state, numberOf(SCRATCH))) return DECLINED;
  }
  return at;
}

export function finishSum(state: i32, cell: i32): bool {
  setNumber(cell, NUMBER_CELL, quotientOf(state, 1));
  return !isNaN(numberOf(cell));
}

export function addMean(state: i32, cell: i32): bool {
  if (!inline.always(addSum(state, cell))) return false;
  addCount(state + MEAN_COUNT, 1);
  return true;
}

export function storeMean(out: i32, state: i32): i32 {
  return storeCount(storeSum(writeHeader(out, Value.ARRAY, 2), state), state + MEAN_COUNT);
}

export function mergeMean(state: i32, at: i32): i32 {
  at = byteAt(at) == Value.ARRAY ? mergeSum(state, at + 2) : DECLINED;
  return at == DECLINED ? DECLINED : mergeCount(state + MEAN_COUNT, at);
}

export function finishMean(state: i32, cell: i32): bool {
  const count = load<f64>(state, MEAN_COUNT);
  if (count == 0) setKind(cell, NULL_CELL);
  else setNumber(cell, NUMBER_CELL, quotientOf(state, count));
  return count == 0 || !isNaN(numberOf(cell));
}
