// `min` and `max` (see lib/aggregators/extreme.ts) of values of one kind: numbers, dates or text. A state is a double or
// a kept span, and its kind.
import { DATE_CELL, MISSING, NULL_CELL, NUMBER_CELL, TEXT_CELL } from '../../lib/wasm/codes';
import { byteAt, compareSpans, isDigit } from '../bytes';
import { DECLINED, kindOf, lengthOf, numberOf, SCRATCH, setKind, setNumber, setSpan, startOf } from '../cells';
import { readScalar, storeCell } from '../codec/value';
import { MINUS } from '../decimal';
import { keepSpan } from './table';

const KIND = 12;
const DOLLAR = 0x24;

/** True only if neither `parseNumeric` nor TextOrderWatch could make a number or a date of it, but for an ISO date. */
function isEvidentlyText(start: i32, length: i32): bool {
  const end = start + length;
  let at = start;
  if (isDigit(byteAt(start))) {
    while (at < end && isDigit(byteAt(at))) at++;
    return at == start + 4 && at + 1 < end && byteAt(at) == MINUS && isDigit(byteAt(at + 1));
  }
  let mayBeCurrency = false;
  for (; at < end && !isDigit(byteAt(at)); at++) mayBeCurrency = mayBeCurrency || <i8>byteAt(at) <= <i8>DOLLAR;
  return <u32>((byteAt(start) | 0x20) - 0x61) < 26 && (at == end || !mayBeCurrency);
}

function chooseNumber(state: i32, cell: i32, isMax: bool): bool {
  const kind = kindOf(cell);
  const number = numberOf(cell);
  const held = <i32>load<u8>(state, KIND);
  if ((kind != NUMBER_CELL && kind != DATE_CELL) || (held != kind && held != MISSING) || isNaN(number)) return false;
  const best = load<f64>(state);
  if (held == kind && (isMax ? number < best : number > best)) return true;
  // These two also put -0 before 0.
  store<f64>(state, held == MISSING ? number : isMax ? max(best, number) : min(best, number));
  store<u8>(state, kind, KIND);
  return true;
}

/** Unless it `copies`, the state only points at the text. */
function chooseText(state: i32, cell: i32, isMax: bool, copies: bool): bool {
  const held = <i32>load<u8>(state, KIND);
  if (held != MISSING) {
    if (held != TEXT_CELL) return false;
    const order = compareSpans(startOf(cell), lengthOf(cell), load<i32>(state), load<i32>(state, 4));
    if (isMax ? order <= 0 : order >= 0) return true;
  }
  if (copies) {
    keepSpan(state, startOf(cell), lengthOf(cell));
  } else {
    store<i32>(state, startOf(cell));
    store<i32>(state, lengthOf(cell), 4);
  }
  store<u8>(state, TEXT_CELL, KIND);
  return true;
}

export function addExtreme(state: i32, cell: i32, isMax: bool): bool {
  if (kindOf(cell) != TEXT_CELL) return inline.always(chooseNumber(state, cell, isMax));
  return isEvidentlyText(startOf(cell), lengthOf(cell)) && chooseText(state, cell, isMax, true);
}

export function storeExtreme(out: i32, state: i32): i32 {
  finishExtreme(state, SCRATCH);
  return storeCell(out, SCRATCH);
}

export function mergeExtreme(state: i32, at: i32, isMax: bool): i32 {
  at = readScalar(at, SCRATCH);
  if (at == DECLINED || kindOf(SCRATCH) == NULL_CELL) return at;
  const isText = kindOf(SCRATCH) == TEXT_CELL;
  return (isText ? chooseText(state, SCRATCH, isMax, false) : chooseNumber(state, SCRATCH, isMax)) ? at : DECLINED;
}

export function finishExtreme(state: i32, cell: i32): bool {
  const kind = <i32>load<u8>(state, KIND);
  if (kind == MISSING) setKind(cell, NULL_CELL);
  else if (kind == TEXT_CELL) setSpan(cell, kind, load<i32>(state), load<i32>(state, 4));
  else setNumber(cell, kind, load<f64>(state));
  return true;
}
