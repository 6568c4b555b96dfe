// Reads what stands above a file's first record. The outcome depends on the bytes alone, never on how many have come.
import { splitUnit } from '../../base/amount.js';
import type { Warning } from '../../base/errors.js';
import { msg, option, optionValue, phrase } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import type { ReadFormat } from '../types.js';
import { distinctNames, inOrderOf, listNames, looseName, respell, typedColumns } from './columns.js';
import type { Column, Dialect, Fault, Syntax } from './dialect.js';
import { commentMark, commentRemedy, faultError, quoteRemedy, rowTooBig, unclosedQuote } from './faults.js';
import { isNumber } from './numbers.js';
import type { CsvSettings } from './options.js';
import { isTsvPath, USUAL_DELIMITERS } from './rules.js';
import { MOST_COLUMNS, NeedsMoreInput, Sample, type SampleRow } from './sample.js';
import { findTable, isCommentAboveHeader, startsWithTabs, type Table } from './sniff.js';

/** Excel's way to name the delimiter. Saved again, the line gains quotes or trailing delimiters. */
const SEP_LINE = /^("?)sep=([^\r\n"a-z\d])\1[,;\t]*(?:\r\n?|\n|$)/i;

const NO_TABLE: Fault = {
  code: 'SPILLWAY_BAD_INPUT',
  message: msg`Found no header or first row near the top. Pass over what stands above it with ${option('skipLines')}`,
  line: 0,
};

export interface HeadInput {
  bytes: Buffer;
  /** Whether the bytes are followed by more that can be had, by more that is out of reach, or by nothing. */
  rest: 'coming' | 'out of reach' | 'none';
  format: ReadFormat;
  file: string | undefined;
  /** The fields of the reader's first file. */
  earlierFields: string[] | undefined;
}

/** Lines count from 0 at the start of the bytes, in errors too. */
export interface Head {
  dialect: Dialect;
  /** How many bytes and lines stand before the first record. */
  length: number;
  lineCount: number;
  /** The header as written and the field of each cell, without the spare columns. */
  header?: { names: string[]; fields: string[] };
  warnings: Required<Omit<Warning, 'file'>>[];
}

/** `undefined` if the file has no rows. Throws `NeedsMoreInput` while the bytes do not settle it. */
export function readHead(input: HeadInput): Head | undefined {
  const settings = input.format.settings as CsvSettings;
  const start = input.bytes.toString('utf8', 0, 256);
  if (input.rest === 'coming' && input.bytes.length < 256 && !/[\r\n]/.test(start)) throw new NeedsMoreInput();
  const sepLine = SEP_LINE.exec(start);
  // The sep= line is blanked rather than cut off, so that positions and line numbers hold.
  const bytes = sepLine
    ? Buffer.from(input.bytes).fill(' ', 0, Buffer.byteLength(sepLine[0].replace(/\r?\n?$/, '')))
    : input.bytes;
  const named = settings.delimiter ?? sepLine?.[2];
  const usual = isTsvPath(input.file) ? [...new Set(['\t', ...USUAL_DELIMITERS])] : USUAL_DELIMITERS;
  const expectsHeader = settings.header ?? !settings.columns;
  const { quote = '"', comment, escape } = settings;
  const trim = expectsHeader || (settings.trim ?? false);
  const samples = (named === undefined ? usual : [named]).map(
    (delimiter) => new Sample(bytes, { delimiter, quote, trim, comment, escape }, input.rest !== 'coming'),
  );
  const mayHaveTitle = expectsHeader && settings.skipLines === undefined;
  const table = findTable(isTsvPath(input.file) && startsWithTabs(samples[0]) ? samples.slice(0, 1) : samples, {
    mayHaveTitle,
    names: (input.earlierFields ?? settings.types.map(([field]) => field)).map(looseName),
  });
  const top = table.sample.row(table.top);
  if (top && mayHaveTitle && comment === undefined && isCommentAboveHeader(table)) {
    const remedy = commentRemedy(commentMark(top.cells[0])!, 'it');
    const message = msg`The first line may be a comment or the header. ${remedy}. If it is the header, set ${optionValue('skipLines', String(top.line))}`;
    throw faultError({ code: 'SPILLWAY_AMBIGUOUS_INPUT', message, line: top.line });
  }
  if (top) return describeTable(input, table, top);
  if (input.rest === 'none') return undefined;
  if (comment !== undefined && bytes.length < input.format.maxRecordSize) throw new NeedsMoreInput();
  throw faultError(NO_TABLE);
}

function describeTable(input: HeadInput, { sample, top: topIndex }: Table, top: SampleRow): Head {
  const settings = input.format.settings as CsvSettings;
  const { columns: given, types } = settings;
  const repeatsGiven =
    given?.length === top.span && given.every((name, i) => looseName(name) === looseName(top.cells[i]));
  const hasHeader = settings.header ?? (!given || repeatsGiven);
  const syntax: Syntax = {
    ...sample.syntax,
    ragged: settings.ragged,
    trim: settings.trim ?? (hasHeader && top.spaced),
  };
  if (hasHeader) checkHeader(input, top, sample.syntax);
  else checkFirstRow(input, top, sample.syntax);
  const arrays = !hasHeader && !given;
  const first = hasHeader ? sample.row(topIndex + 1) : top;

  const typed = types.map(([field]) => field);
  const written = given ?? top.cells;
  const typedWidth = settings.ragged ? lastNumbered(typed, arrays, written) : 0;
  const width = Math.max(arrays ? written.length : realWidth(written, first), typedWidth);
  const trailing = first && first.span <= written.length ? first.cells.length : 0;
  const padded = Array.from({ length: Math.max(written.length, trailing, width) }, (_, cell) => written[cell] ?? '');
  const fields = arrays
    ? padded.map((_, cell) => String(cell))
    : respell(respell(distinctNames(padded), input.earlierFields ?? []), typed);
  const mark =
    settings.comment === undefined ? commentMark(input.bytes.toString('utf8', top.start, top.start + 4)) : undefined;
  // Only a header needs to be told from the comments above it.
  const topComment = !hasHeader && mark === '##' ? '#' : mark;
  const columns = typedColumns(fields, width, settings, top.line, { delimiter: syntax.delimiter, topComment });
  if (first) noteUnits(columns, first);
  const widthFrom = given
    ? phrase('source of columns', "option 'columns'")
    : hasHeader
      ? 'the header'
      : 'the first row';

  const head: Head = {
    dialect: { ...syntax, arrays, widthFrom, topComment, columns: inOrderOf(input.earlierFields ?? [], columns) },
    length: hasHeader ? top.next : top.start,
    lineCount: hasHeader ? top.nextLine : top.line,
    warnings: [],
  };
  if (hasHeader) head.header = { names: top.cells.slice(0, width), fields: fields.slice(0, width) };
  if (topIndex > 0) head.warnings.push(titleWarning(sample.row(0) as SampleRow, top));
  const change = head.header && input.earlierFields && describeChange(input.earlierFields, head.header.fields);
  if (change) head.warnings.push({ code: 'SPILLWAY_COLUMNS_DIFFER', message: change, line: top.line });
  return head;
}

/** Whichever thread comes first, it is then a row with another unit that fails. */
function noteUnits(columns: Column[], { cells }: SampleRow): void {
  for (const column of columns) {
    const text = cells[column.cell] ?? '';
    if (column.type === 'number' && isNumber(text)) column.unit = splitUnit(text)?.unit;
  }
}

/** How many columns the extra cells among `typed` make, which are named by their position. */
function lastNumbered(typed: string[], arrays: boolean, names: readonly string[]): number {
  const extras = typed.filter((field) => arrays || !names.some((name) => looseName(name) === looseName(field)));
  const counts = extras.map((field) => (arrays ? Number(field) + 1 : Number(/^column(\d+)$/.exec(field)?.[1])));
  return Math.max(0, ...counts.filter((count) => Number.isInteger(count) && count <= MOST_COLUMNS));
}

/** Nameless columns at the end count only as far as the first row fills them. */
function realWidth(names: readonly string[], first: SampleRow | undefined): number {
  return Math.max(names.findLastIndex(Boolean) + 1, Math.min(first?.span ?? 0, names.length), 1);
}

/** The first row sets the number of cells, so all of it is needed. */
function checkFirstRow({ bytes, rest, format }: HeadInput, row: SampleRow, syntax: Syntax): void {
  if (row.end - row.start > format.maxRecordSize) {
    throw faultError(rowTooBig(bytes.subarray(row.start), syntax, format.maxRecordSize), row.line);
  }
  if (row.cells.length > MOST_COLUMNS) {
    const message = msg`The first row has more than ${MOST_COLUMNS} cells. Check ${option('delimiter')}`;
    throw faultError({ code: 'SPILLWAY_RECORD_TOO_BIG', message, line: row.line });
  }
  if (row.end === bytes.length && rest !== 'none') throw new NeedsMoreInput();
}

function checkHeader(input: HeadInput, header: SampleRow, syntax: Syntax): void {
  checkFirstRow(input, header, syntax);
  const row = input.bytes.subarray(header.start, header.end);
  if (header.unclosedLine >= 0) throw faultError(unclosedQuote(row, syntax, header.unclosedLine));
  if (!header.broken) return;
  const message = msg`A name in the header has text after its closing quote. ${quoteRemedy(row, syntax)}`;
  throw faultError({ code: 'SPILLWAY_BAD_INPUT', message, line: header.line });
}

function titleWarning(title: SampleRow, header: SampleRow): Head['warnings'][number] {
  const message = [
    `Took ${preview(title.cells.filter(Boolean).join(' '))} for a title, and ${listNames(header.cells.slice(0, 3))} `,
    msg`for the start of the header. ${option('skipLines', "Option 'skipLines'")} says where the header is`,
  ];
  return { code: 'SPILLWAY_TITLE_SKIPPED', message, line: header.line };
}

function describeChange(earlier: string[], fields: string[]): string | undefined {
  const [before, now] = [new Set(earlier), new Set(fields)];
  const lacks = earlier.filter((field) => !now.has(field));
  const adds = fields.filter((field) => !before.has(field));
  const changes = [lacks.length > 0 && `lacks ${listNames(lacks)}`, adds.length > 0 && `adds ${listNames(adds)}`];
  const text = changes.filter(Boolean).join(' and ');
  return text === '' ? undefined : `Compared with the first file, this header ${text}`;
}
