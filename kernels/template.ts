// Writes rows by a template (lib/batch/template.ts): as text, as keys and values, or as the shuffle's entries. Each
// function takes the rows from `from` up to `to`, and returns the first that it has left.
import {
  AS_BYTES,
  AS_CSV,
  AS_DESCENDING_KEY,
  AS_JSON,
  AS_KEY,
  AS_LINE,
  AS_PRESENT,
  AS_STORED,
  MISSING,
  NO_CELL,
  STORED_CELL,
} from '../lib/wasm/codes';
import {
  HEADER,
  NEW_ROWS,
  OUT,
  OUT_BYTES,
  OUT_COUNT,
  OUT_END,
  SEQUENCE,
  STEP,
  STEP_COLUMN,
  STEP_SETTINGS,
  STEP_STYLE,
  STEP_TEXT_LENGTH,
  VALUE_LENGTH,
  WINDOW_BYTES,
} from '../lib/wasm/layout';
import { append, compareSpans } from './bytes';
import { DECLINED, kindOf, lengthOf, setSpan, startOf } from './cells';
import { invert, writeKey } from './codec/key';
import { storeCell } from './codec/value';
import { writeCsv } from './csv/write';
import { writeJson } from './json/write';
import { writeLine } from './plain-text';

/** A call's output ends with the row that passes this, so that it stays in the processor's cache. */
const FULL = 2 * WINDOW_BYTES;

function writeCell(out: i32, cell: i32, step: i32): i32 {
  switch (load<i32>(step, STEP_STYLE)) {
    case AS_KEY:
      return inline.always(writeKey(out, cell));
    case AS_DESCENDING_KEY:
      return invert(out, writeKey(out, cell));
    case AS_STORED:
    case AS_PRESENT:
      return inline.always(storeCell(out, cell));
    case AS_JSON:
      return writeJson(out, cell);
    case AS_CSV:
      return writeCsv(out, cell, load<i32>(step, STEP_SETTINGS));
    case AS_LINE:
      return writeLine(out, cell);
    case AS_BYTES:
      return append(out, startOf(cell), lengthOf(cell));
  }
  return DECLINED;
}

function writeRow(out: i32, row: i32, step: i32): i32 {
  const start = out;
  while (true) {
    if (load<i32>(step, STEP_STYLE) == AS_PRESENT && kindOf(load<i32>(step, STEP_COLUMN) + row) == MISSING) {
      out = start;
      step = load<i32>(step, STEP_SETTINGS);
    }
    out = append(out, load<i32>(step), load<i32>(step, STEP_TEXT_LENGTH));
    if (out > OUT + OUT_BYTES) return DECLINED;
    if (load<i32>(step, STEP_STYLE) == NO_CELL) return out;
    out = inline.always(writeCell(out, load<i32>(step, STEP_COLUMN) + row, step));
    if (out == DECLINED || out > OUT + OUT_BYTES) return DECLINED;
    step += STEP;
  }
}

/** Writes from OUT up to OUT_END. It declines a row of fewer than `least` bytes. */
export function writeRows(from: i32, to: i32, template: i32, least: i32): i32 {
  let out = OUT;
  for (; from < to && out < OUT + FULL; from++) {
    const end = writeRow(out, from, template);
    if (end - out < least) break;
    out = end;
  }
  store<i32>(OUT_END, out);
  return from;
}

/** Makes each row's bytes a cell of `column`. They go from `out` up to OUT_END. */
export function encodeRows(from: i32, to: i32, template: i32, column: i32, out: i32): i32 {
  for (const full = out + FULL; from < to && out < full; from++) {
    const end = inline.always(writeRow(out, from, template));
    if (end == DECLINED || end - out > WINDOW_BYTES) break;
    setSpan(column + from, STORED_CELL, out, end - out);
    out = end;
  }
  store<i32>(OUT_END, out);
  return from;
}

/**
 * Writes OUT_COUNT entries, from `out` up to OUT_END. It passes over a row whose key is not below the cutoff, if that has
 * a length; and with `onlyNew`, one whose key the table had seen.
 */
export function writeEntries(
  from: i32,
  to: i32,
  out: i32,
  key: i32,
  value: i32,
  sequence: i32,
  cutoff: i32,
  cutoffLength: i32,
  onlyNew: bool,
): i32 {
  let count = 0;
  for (const full = out + FULL; from < to && out < full; from++) {
    if (onlyNew && load<u8>(from, NEW_ROWS) == 0) continue;
    const keyEnd = writeRow(out + HEADER, from, key);
    if (keyEnd == DECLINED) break;
    const keyLength = keyEnd - out - HEADER;
    if (cutoffLength > 0 && compareSpans(out + HEADER, keyLength, cutoff, cutoffLength) >= 0) continue;
    const end = writeRow(keyEnd, from, value);
    if (end == DECLINED) break;
    store<i32>(out, keyLength);
    store<i32>(out, end - keyEnd, VALUE_LENGTH);
    store<i32>(out, sequence, SEQUENCE);
    out = end;
    count++;
  }
  store<i32>(OUT_END, out);
  store<i32>(OUT_COUNT, count);
  return from;
}
