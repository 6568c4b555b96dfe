// What is wrong with a row, and which option would read it. The cutter or the parser may meet a fault first, and both
// must say the same.
import { SpillwayError } from '../../base/errors.js';
import { type Message, msg, option, optionValue, partsOf, turnOff, turnOn } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { RAISE_LIMIT, recordLimit } from '../../io/input/errors.js';
import type { Dialect, Fault, Syntax } from './dialect.js';
import { RowScanner } from './row-scanner.js';

/** A remedy is looked for in this much of a row. */
const EXAMINED_BYTES = 4096;
const COMMENT = /^(?:#(?:#|(?![,;\t|]|$))|\/\/|--(?!\S)|[%;!*](?![\d,;\t|]))/;

/** `row` starts with a row whose quotes are not in order. */
export function quoteRemedy(row: Buffer, { quote, escape }: Syntax): Message {
  const text = row.toString('utf8', 0, EXAMINED_BYTES);
  if (escape === undefined && text.includes(`\\${quote}`)) return escapeRemedy();
  return msg`If quotes are ordinary text in this file, ${turnOff('quote')}`;
}

export function escapeRemedy(): Message {
  return msg`If a backslash escapes the next character in this file, set ${optionValue('escape', "'\\\\'")}`;
}

/** Nothing unless the line starts as comments do. */
export function commentMark(line: string): string | undefined {
  return COMMENT.exec(line)?.[0];
}

export function commentRemedy(mark: string, subject: string): Message {
  return msg`If ${subject} is a comment, set ${optionValue('comment', `'${mark}'`)}`;
}

/** The mark above the table comes first: below `##` lines, one that starts with `#` is the header. */
function commentsIn(row: string, { comment, topComment }: Dialect): Message | undefined {
  if (comment !== undefined) return undefined;
  const mark = commentMark(row);
  if (mark && (!topComment || mark.startsWith(topComment))) return commentRemedy(mark, 'this line');
  return topComment && commentRemedy(topComment, 'the first line');
}

/** For a row with a typed cell that cannot be read. */
export function badCell(error: SpillwayError, { bytes, start, end }: RowScanner, dialect: Dialect): SpillwayError {
  const row = bytes.toString('utf8', start, Math.min(end, start + EXAMINED_BYTES));
  const mark = dialect.comment === undefined && /^\S{1,2} /.test(row) && commentMark(row);
  return mark ? new SpillwayError(error.code, msg`${partsOf(error)}. ${commentRemedy(mark, 'this line')}`) : error;
}

/** For a row with text after a closing quote, or with another number of cells than `width`. */
export function misshapenRow(scanner: RowScanner, dialect: Dialect, width: number): SpillwayError {
  const { bytes, start, end, cellCount, brokenCell } = scanner;
  const row = bytes.subarray(start, Math.min(end, start + EXAMINED_BYTES));
  const comments = commentsIn(row.toString(), dialect);
  if (brokenCell >= 0) {
    const cause = `Cell ${brokenCell + 1} has text after its closing quote. A quote inside a quoted cell must be doubled`;
    return new SpillwayError(
      'SPILLWAY_BAD_RECORD',
      msg`${cause}. ${comments ? msg`${comments}. ` : ''}${quoteRemedy(row, dialect)}`,
    );
  }
  const cause = msg`The row has ${cellCount} ${cellCount === 1 ? 'cell' : 'cells'}, but ${dialect.widthFrom} has ${width}`;
  const quoting = cellCount > width ? `A cell that holds ${preview(dialect.delimiter)} needs quotes. ` : '';
  // A real header may start with #, so what the row itself shows counts for more.
  const evident = (commentMark(row.toString()) && comments) || syntaxRemedy(row, dialect, width);
  const likely = evident ?? comments;
  const remedy = [
    likely ? msg`${likely}. ` : quoting,
    msg`If all rows are like this, check ${option('delimiter', "options 'delimiter'")} and ${option('skipLines', "'skipLines'")}`,
    evident ? '' : msg`. If rows may differ in length, ${turnOn('ragged')}`,
  ];
  return new SpillwayError('SPILLWAY_BAD_RECORD', msg`${cause}. ${remedy}`);
}

/** The option under which the row has `width` cells, if there is one. */
function syntaxRemedy(row: Buffer, syntax: Syntax, width: number): Message | undefined {
  const fits = (change: Partial<Syntax>) => {
    const scanner = new RowScanner(row, { ...syntax, ...change }, 1);
    return scanner.next() && scanner.cellCount === width && scanner.brokenCell < 0 && scanner.unclosedLine < 0;
  };
  if (syntax.escape === undefined && row.includes('\\') && (row.at(-1) === 0x5c || fits({ escape: '\\' }))) {
    return escapeRemedy();
  }
  if (row.includes(`${syntax.quote}`) && fits({ trim: true })) {
    return msg`If spaces may stand before a quoted cell, ${turnOn('trim')}`;
  }
  if (!row.includes("'") || !fits({ quote: "'" })) return undefined;
  return msg`If cells are in single quotes, set ${optionValue('quote', `"'"`)}`;
}

/** `row` starts with the row. */
export function unclosedQuote(row: Buffer, syntax: Syntax, line: number): Fault {
  const message = msg`A quote opens a cell and is never closed. ${quoteRemedy(row, syntax)}`;
  return { code: 'SPILLWAY_BAD_INPUT', message, line };
}

/** `bytes` starts with a row that is longer than `limit`. */
export function rowTooBig(bytes: Buffer, syntax: Syntax, limit: number): Fault {
  const scanner = new RowScanner(bytes.subarray(0, limit + 1), syntax, 1);
  scanner.next();
  const size = recordLimit(limit);
  const message =
    scanner.unclosedLine < 0
      ? msg`A row is longer than ${size}. ${RAISE_LIMIT} if the row is real`
      : msg`A quote opens a cell and is not closed within ${size}. ${RAISE_LIMIT} if the cell is real. ${quoteRemedy(scanner.bytes, syntax)}`;
  return { code: 'SPILLWAY_RECORD_TOO_BIG', message, line: Math.max(0, scanner.unclosedLine) };
}

export function faultError(fault: Fault, linesBefore = 0): SpillwayError {
  return Object.assign(new SpillwayError(fault.code, fault.message), { line: linesBefore + fault.line });
}
