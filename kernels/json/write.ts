// A cell as JsonFormatter (lib/formats/json/formatter.ts) writes it. Whatever that refuses or warns of is left to it.
import * as Value from '../../lib/codec/value-tags';
import {
  DATE_CELL,
  GROUP_CELL,
  NULL_CELL,
  NUMBER_CELL,
  SOURCE_CELL,
  STORED_CELL,
  TEXT_CELL,
} from '../../lib/wasm/codes';
import { OUT, OUT_BYTES } from '../../lib/wasm/layout';
import { append, byteAt } from '../bytes';
import { DECLINED, kindOf, lengthOf, numberOf, SCRATCH, startOf } from '../cells';
import { firstValueOf, isObject, lengthAt, MOST_DEPTH, pastLength, readScalar, shapeOf } from '../codec/value';
import { writeNumber } from '../decimal';
import { NULL_TEXT, writePlain } from '../plain-text';
import { CLOSE_BRACE, CLOSE_BRACKET, COLON, COMMA, OPEN_BRACE, OPEN_BRACKET } from './scan';
import { QUOTE, writeString } from './strings';

/** Where the stored value that was last written ends. */
let storedEnd = 0;

function writeScalar(out: i32, cell: i32): i32 {
  const kind = kindOf(cell);
  if (kind == TEXT_CELL) return writeString(out, startOf(cell), lengthOf(cell));
  if (kind == NUMBER_CELL) return writeNumber(out, numberOf(cell));
  if (kind == NULL_CELL) {
    store<u32>(out, NULL_TEXT);
    return out + 4;
  }
  if (kind != DATE_CELL) return writePlain(out, cell);
  store<u8>(out, QUOTE);
  out = writePlain(out + 1, cell);
  return out == DECLINED ? DECLINED : writeByte(out, QUOTE);
}

function writeByte(out: i32, byte: i32): i32 {
  store<u8>(out, byte);
  return out + 1;
}

function writeObject(out: i32, object: i32, depth: i32): i32 {
  let name = pastLength(shapeOf(object));
  storedEnd = firstValueOf(object);
  const count = storedEnd == DECLINED ? 0 : lengthAt(shapeOf(object));
  for (let member = 0; member < count; member++) {
    name = readScalar(name, SCRATCH);
    if (name == DECLINED || out > OUT + OUT_BYTES) return DECLINED;
    out = writeString(writeByte(out, member == 0 ? OPEN_BRACE : COMMA), startOf(SCRATCH), lengthOf(SCRATCH));
    out = writeStored(writeByte(out, COLON), storedEnd, depth + 1, false);
    if (out == DECLINED) return DECLINED;
  }
  if (storedEnd == DECLINED) return DECLINED;
  return writeByte(count == 0 ? writeByte(out, OPEN_BRACE) : out, CLOSE_BRACE);
}

function writeArray(out: i32, array: i32, depth: i32, holdsRecords: bool): i32 {
  storedEnd = pastLength(array + 1);
  out = writeByte(out, OPEN_BRACKET);
  for (let item = 0, count = lengthAt(array + 1); item < count; item++) {
    out = writeStored(item == 0 ? out : writeByte(out, COMMA), storedEnd, depth + 1, holdsRecords);
    if (out == DECLINED) return DECLINED;
  }
  return writeByte(out, CLOSE_BRACKET);
}

/** Only a record is written as its source text, and not what a function has put inside another. */
function writeStored(out: i32, at: i32, depth: i32, isRecord: bool): i32 {
  if (out > OUT + OUT_BYTES || depth > MOST_DEPTH) return DECLINED;
  storedEnd = readScalar(at, SCRATCH);
  if (storedEnd != DECLINED) return writeScalar(out, SCRATCH);
  if (isObject(at)) return writeObject(out, at, depth);
  if (byteAt(at) == Value.ARRAY) return writeArray(out, at, depth, false);
  if (byteAt(at) != Value.SOURCE_TEXT || !isRecord) return DECLINED;
  storedEnd = pastLength(at + 1) + lengthAt(at + 1);
  return append(out, pastLength(at + 1), lengthAt(at + 1));
}

export function writeJson(out: i32, cell: i32): i32 {
  const kind = kindOf(cell);
  if (kind == SOURCE_CELL) return append(out, startOf(cell), lengthOf(cell));
  if (kind == STORED_CELL) return writeStored(out, startOf(cell), 0, true);
  return kind == GROUP_CELL ? writeArray(out, startOf(cell), 0, true) : writeScalar(out, cell);
}
