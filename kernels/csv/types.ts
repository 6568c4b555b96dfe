// Turns a column of CSV text into its type, as lib/formats/csv/typed-cell.ts would. Any other spelling makes its row odd.
import { DATE_CELL, FALSE_CELL, NULL_CELL, NUMBER_CELL, TEXT_CELL, TRUE_CELL } from '../../lib/wasm/codes';
import { sameBytes } from '../bytes';
import { kindOf, lengthOf, markOdd, setKind, setNumber, startOf } from '../cells';
import { parseDate } from '../dates';
import { parseNumber } from '../decimal';
import { parseAmount } from './amounts';

/** Makes the cells null that hold this text. */
export function readNulls(column: i32, count: i32, text: i32, length: i32): void {
  for (let cell = column; cell < column + count; cell++) {
    if (lengthOf(cell) == length && sameBytes(startOf(cell), text, length)) setKind(cell, NULL_CELL);
  }
}

/** An empty cell is null. */
function hasText(cell: i32): bool {
  if (lengthOf(cell) == 0) setKind(cell, NULL_CELL);
  return kindOf(cell) == TEXT_CELL;
}

export function readNumbers(column: i32, count: i32, mark: i32, unit: u64, unitLength: i32): void {
  for (let cell = column; cell < column + count; cell++) {
    if (!hasText(cell)) continue;
    const start = startOf(cell);
    const end = start + lengthOf(cell);
    let number: f64 = unitLength > 0 ? NaN : inline.always(parseNumber(start, end, mark));
    if (isNaN(number)) number = parseAmount(start, end, mark, unit, unitLength);
    setNumber(cell, NUMBER_CELL, number);
    if (isNaN(number)) markOdd(cell - column);
  }
}

export function readDates(column: i32, count: i32, order: i32, dropsFiner: bool): void {
  for (let cell = column; cell < column + count; cell++) {
    if (!hasText(cell)) continue;
    const time = parseDate(startOf(cell), lengthOf(cell), order, dropsFiner);
    setNumber(cell, DATE_CELL, time);
    if (isNaN(time)) markOdd(cell - column);
  }
}

/** Up to five bytes as a big-endian number, with letters in lower case; or else 0. */
function wordIn(cell: i32): u64 {
  const length = lengthOf(cell);
  const first = load<u8>(startOf(cell));
  if (length > 5 || first == 0) return 0;
  const word = bswap(load<u64>(startOf(cell))) >> (64 - <u64>length * 8);
  return word | ((word & 0x4040404040) >> 1);
}

export function readBooleans(column: i32, count: i32): void {
  for (let cell = column; cell < column + count; cell++) {
    if (!hasText(cell)) continue;
    const word = wordIn(cell);
    // true, t, yes, y and 1
    const isTrue = word == 0x74727565 || word == 0x74 || word == 0x796573 || word == 0x79 || word == 0x31;
    // false, f, no, n and 0
    const isFalse = word == 0x66616c7365 || word == 0x66 || word == 0x6e6f || word == 0x6e || word == 0x30;
    setKind(cell, isTrue ? TRUE_CELL : FALSE_CELL);
    if (!isTrue && !isFalse) markOdd(cell - column);
  }
}
