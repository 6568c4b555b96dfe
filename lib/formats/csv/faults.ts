// Faults that end the reading. The cutter or the parser may meet one first, and both must say the same.
import { SpillwayError } from '../../base/errors.js';
import { msg, option, turnOff } from '../../base/message.js';
import { RAISE_LIMIT, recordLimit } from '../../io/input/errors.js';
import type { Fault, Syntax } from './dialect.js';
import { RowScanner } from './row-scanner.js';

export const QUOTE_REMEDY = msg`If quotes are ordinary text in this file, ${turnOff('quote')}`;

export const SHAPE_REMEDY = msg`check ${option('delimiter', "options 'delimiter'")} and ${option('skipLines', "'skipLines'")}`;

export function unclosedQuote(line: number): Fault {
  return { code: 'SPILLWAY_BAD_INPUT', message: msg`A quote opens a cell and is never closed. ${QUOTE_REMEDY}`, line };
}

/** `bytes` starts with a row that is longer than `limit`. */
export function rowTooBig(bytes: Buffer, syntax: Syntax, limit: number): Fault {
  const scanner = new RowScanner(bytes.subarray(0, limit + 1), syntax, 1);
  scanner.next();
  const size = recordLimit(limit);
  const message =
    scanner.unclosedLine < 0
      ? msg`A row is longer than ${size}. ${RAISE_LIMIT} if the row is real`
      : msg`A quote opens a cell and is not closed within ${size}. ${RAISE_LIMIT} if the cell is real. ${QUOTE_REMEDY}`;
  return { code: 'SPILLWAY_RECORD_TOO_BIG', message, line: Math.max(0, scanner.unclosedLine) };
}

export function faultError(fault: Fault, linesBefore = 0): SpillwayError {
  return Object.assign(new SpillwayError(fault.code, fault.message), { line: linesBefore + fault.line });
}
