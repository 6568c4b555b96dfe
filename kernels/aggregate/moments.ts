// `variance` and `stddev`, as lib/aggregators/variance.ts explains them. JavaScript merges their states.
import * as Value from '../../lib/codec/value-tags';
import { GREATEST_SQUARED, LEAST_SQUARED, MOMENTS_BYTES, SQUARES_PARTS, SUM_PARTS } from '../../lib/wasm/codes';
import { append } from '../bytes';
import { numberOf } from '../cells';
import { storeNumber, writeHeader } from '../codec/value';
import { errorOfProduct, errorOfSum } from '../exact';
import { addCount, storeCount } from './totals';

const SUM = 8;
const SQUARES = SUM + SUM_PARTS * 8;
const BEFORE = <i32>memory.data(MOMENTS_BYTES);

/** Returns what is left over. */
function addToPart(part: i32, number: f64): f64 {
  const before = load<f64>(part);
  store<f64>(part, before + number);
  return inline.always(errorOfSum(before, number, before + number));
}

/** Returns false if something is left over. It nearly always ends within `usual` parts, but where cannot be predicted. */
function addExactly(sum: i32, parts: i32, usual: i32, number: f64): bool {
  for (let part = 0; part < usual || (number != 0 && part < parts); part++)
    number = inline.always(addToPart(sum + part * 8, number));
  return number == 0;
}

export function addMoments(state: i32, cell: i32): bool {
  const number = numberOf(cell);
  if (number != 0 && !(abs(number) >= LEAST_SQUARED && abs(number) <= GREATEST_SQUARED)) return false;
  append(BEFORE, state, MOMENTS_BYTES);
  const square = number * number;
  const fits =
    addExactly(state + SUM, SUM_PARTS, 2, number) &&
    addExactly(state + SQUARES, SQUARES_PARTS, 2, square) &&
    addExactly(state + SQUARES, SQUARES_PARTS, 3, errorOfProduct(number, number, square));
  if (fits) addCount(state, 1);
  else memory.copy(state, BEFORE, MOMENTS_BYTES);
  return fits;
}

function storeParts(out: i32, sum: i32, parts: i32): i32 {
  while (parts > 0 && load<f64>(sum + (parts - 1) * 8) == 0) parts--;
  out = writeHeader(out, Value.ARRAY, parts);
  for (let part = 0; part < parts; part++) out = storeNumber(out, load<f64>(sum + part * 8));
  return out;
}

export function storeMoments(out: i32, state: i32): i32 {
  out = storeCount(writeHeader(out, Value.ARRAY, 3), state);
  return storeParts(storeParts(out, state + SUM, SUM_PARTS), state + SQUARES, SQUARES_PARTS);
}
