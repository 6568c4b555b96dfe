// Turns the table's keys and states into the shuffle's entries.
import { AGGREGATOR, AGGREGATOR_OFFSET, HEADER, OUT_COUNT, SEQUENCE, VALUE_LENGTH } from '../../lib/wasm/layout';
import { append } from '../bytes';
import { hasMore, storeState } from './aggregators';
import { clearStates, firstKey, KEY_BYTES, KEY_LENGTH } from './table';

let key = 0;

export function startDrain(): void {
  key = firstKey();
}

/**
 * Writes OUT_COUNT entries from `out` until `full` is passed, and returns their end. The plan lists the aggregators, and
 * one more for where their states end. A negative `sequence` stands for each key's own.
 */
export function drainSome(plan: i32, count: i32, sequence: i32, pieceBytes: i32, out: i32, full: i32): i32 {
  let entries = 0;
  for (; key != 0 && out < full; entries++) {
    const entry = out;
    const length = load<i32>(key, KEY_LENGTH);
    const states = key + KEY_BYTES + length + 4;
    let goesOn = false;
    out = append(entry + HEADER, key + KEY_BYTES, length);
    for (let aggregator = plan; aggregator < plan + count * AGGREGATOR; aggregator += AGGREGATOR) {
      const code = load<i32>(aggregator);
      const offset = load<i32>(aggregator, AGGREGATOR_OFFSET);
      out = storeState(code, out, states + offset, pieceBytes);
      if (hasMore(code, states + offset)) goesOn = true;
      else clearStates(states + offset, load<i32>(aggregator, AGGREGATOR + AGGREGATOR_OFFSET) - offset);
    }
    store<i32>(entry, length);
    store<i32>(entry, out - entry - HEADER - length, VALUE_LENGTH);
    store<i32>(entry, sequence < 0 ? load<i32>(states - 4) : sequence, SEQUENCE);
    if (!goesOn) key = load<i32>(key);
  }
  store<i32>(OUT_COUNT, entries);
  return out;
}
