// Cells as `String` would write them; a date, as `toISOString` would.
import { DATE_CELL, FALSE_CELL, NUMBER_CELL, TEXT_CELL, TRUE_CELL } from '../lib/wasm/codes';
import { append } from './bytes';
import { DECLINED, kindOf, lengthOf, numberOf, startOf } from './cells';
import { writeDate } from './dates';
import { writeNumber } from './decimal';

// Their letters, as little-endian numbers.
export const NULL_TEXT: u32 = 0x6c6c756e;
export const TRUE_TEXT: u32 = 0x65757274;
export const FALSE_TEXT: u64 = 0x65736c6166;

export function writePlain(out: i32, cell: i32): i32 {
  const kind = kindOf(cell);
  if (kind == NUMBER_CELL) return writeNumber(out, numberOf(cell));
  if (kind == DATE_CELL) return writeDate(out, numberOf(cell));
  if (kind != TRUE_CELL && kind != FALSE_CELL) return DECLINED;
  store<u64>(out, kind == TRUE_CELL ? <u64>TRUE_TEXT : FALSE_TEXT);
  return out + (kind == TRUE_CELL ? 4 : 5);
}

/** As a line of text. */
export function writeLine(out: i32, cell: i32): i32 {
  if (kindOf(cell) == TEXT_CELL) return append(out, startOf(cell), lengthOf(cell));
  return kindOf(cell) == DATE_CELL ? DECLINED : writePlain(out, cell);
}
