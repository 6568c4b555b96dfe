// Finds the delimiter and the row that starts the table. An ordinary file is settled by its first two rows; more are
// asked for only when those look like a title, or fit two delimiters.
import { msg, option, optionValue } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { looseName } from './columns.js';
import { faultError } from './faults.js';
import type { Sample, SampleRow } from './sample.js';

const MOST_ROWS = 20;
/** A number or a date, as opposed to a name. */
const VALUE = /^[-+($€£]*[.,]?\d[\d.,:/ TZ+-]*[%)]?$/;
/** A column's number, or a name that the reader may have given it. */
const MADE_NAME = /(?:^|^column|_)\d+$/;

export interface Table {
  sample: Sample;
  /** The index of the header or, if there is none, of the first row. */
  top: number;
}

export interface Hints {
  mayHaveTitle: boolean;
  /** Names that the header is expected to have, from `looseName`. */
  names: string[];
}

/** `samples` has one for each delimiter in question, the default first. */
export function findTable(samples: Sample[], hints: Hints): Table {
  const table = guessTable(samples, hints);
  return (hints.mayHaveTitle && (findNamedHeader(samples, table, hints) ?? findWiderTable(table, hints))) || table;
}

/** Whether rows with tabs follow first lines that have none, and so could be divided by their commas. */
export function startsWithTabs(sample: Sample): boolean {
  if (sample.syntax.delimiter !== '\t' || widthOf(sample.row(0)) > 1) return false;
  for (let index = 1; index < MOST_ROWS && sample.row(index); index++) {
    const width = widthOf(sample.row(index));
    if (width > 1 && width === widthOf(sample.row(index + 1))) return true;
  }
  return false;
}

/** A phrase after `#`, whose commas happen to make it as wide as the names and values below it. */
export function isCommentAboveHeader({ sample, top }: Table): boolean {
  const row = sample.row(top)!;
  if (!row.spaced || !/^#+ /.test(row.cells[0])) return false;
  const next = sample.row(top + 1);
  return !!next && !next.spaced && isFull(next) && isNames(next) && !!sample.row(top + 2)?.cells.some(isValue);
}

/** The header that has the expected names, where the guess is a narrower block above it, as in a bank's statement. */
function findNamedHeader(samples: Sample[], guess: Table, hints: Hints): Table | undefined {
  const guessed = guess.sample.row(guess.top);
  if (!guessed || hints.names.length === 0 || hints.names.some((name) => MADE_NAME.test(name))) return undefined;
  if (hasNames(guessed, hints)) return undefined;
  for (let top = 1; top < 2 * MOST_ROWS; top++) {
    for (const sample of samples) {
      const row = sample.row(top);
      if (!row || row.broken || row.span <= guessed.span || !isNames(row) || !hasNames(row, hints)) continue;
      if (fits(sample.row(top + 1) ?? row, row)) return { sample, top };
    }
  }
  return undefined;
}

/** Below a title, labels and their values can pass for a table. The real one follows a blank line, and could not be its rows. */
function findWiderTable({ sample, top: guess }: Table, hints: Hints): Table | undefined {
  const guessed = guess > 0 ? sample.row(guess) : undefined;
  if (guessed?.span !== 2 || hasNames(guessed, hints)) return undefined;
  for (let top = guess + 1, row; top < 2 * MOST_ROWS && (row = sample.row(top)); top++) {
    if (widthOf(row) <= widthOf(guessed) || row.span <= 2) continue;
    const next = row.followsBlank && isFull(row) && isNames(row) ? sample.row(top + 1) : undefined;
    return next && fits(next, row) && next.cells.some(isValue) ? { sample, top } : undefined;
  }
  return undefined;
}

function guessTable(samples: Sample[], hints: Hints): Table {
  const splitting = samples.filter((sample) => widthOf(sample.row(0)) > 1);
  const opensTable = (sample: Sample) => !sample.row(0)?.broken && !mayBeTitle(sample, 0);
  if (hints.mayHaveTitle && !splitting.some(opensTable) && !isOneColumn(samples, hints)) {
    const titled = samples.map((sample) => ({ sample, top: findHeader(sample, hints) })).filter(({ top }) => top > 0);
    const top = Math.min(...titled.map((table) => table.top));
    const candidates = titled.filter((table) => table.top === top).map((table) => table.sample);
    if (candidates.length > 0) return { sample: chooseDelimiter(candidates, top), top };
    if (splitting.length === 0) refuseHiddenTable(samples);
  }
  return { sample: splitting.length > 0 ? chooseDelimiter(splitting, 0) : samples[0], top: 0 };
}

/** A single expected name, or a single word above another single cell. */
function isOneColumn(samples: Sample[], hints: Hints): boolean {
  const first = samples[0].row(0);
  if (!first || samples.some((sample) => widthOf(sample.row(0)) > 1)) return !first;
  if (hasNames(first, hints)) return true;
  if (!/^[\p{L}\p{N}_.-]+$/u.test(first.cells[0])) return false;
  return samples.every((sample) => widthOf(sample.row(1)) <= 1 && !sample.row(1)?.followsBlank);
}

function mayBeTitle(sample: Sample, index: number): boolean {
  const row = sample.row(index);
  if (!row) return false;
  if (!isFull(row)) return true;
  if (!row.spaced && row.cells.every((cell) => !/[\s:#]/.test(cell) && !VALUE.test(cell)))
    return index > 0 && row.span === 2;
  const next = sample.row(index + 1);
  if (!next) return false;
  // A label and its value, such as "Exported,2024-01-31".
  if (row.span === 2 && (index > 0 || row.cells[0].endsWith(':') || !isNames(row))) return true;
  return widthOf(next) !== widthOf(row) && (row.cells[0].startsWith('#') || !next.cells.some(isValue));
}

/** The index of a header that stands below titles, or 0. */
function findHeader(sample: Sample, hints: Hints): number {
  const above: SampleRow[] = [];
  for (let index = 1; index < MOST_ROWS && mayBeTitle(sample, index - 1); index++) {
    above.push(sample.row(index - 1) as SampleRow);
    const row = sample.row(index);
    if (!row || hasNames(above[0], hints)) break;
    if (isHeaderBelow(above, row, sample.row(index + 1), hints)) return index;
  }
  return 0;
}

function isHeaderBelow(above: SampleRow[], row: SampleRow, next: SampleRow | undefined, hints: Hints): boolean {
  if (row.broken || row.filled < 2 || !isFull(row)) return false;
  if (hasNames(row, hints)) return true;
  if (!isNames(row) || (next && !fits(next, row))) return false;
  if (above.some((title) => title.filled >= row.filled && !title.cells[0].startsWith('#'))) return false;
  // Names above numbers or dates are a header. Names above names need titles that could not be one.
  if (next?.cells.some(isValue)) return true;
  if (row.followsBlank) return next !== undefined;
  return next !== undefined && above.every(isPlainlyTitle) && !row.spaced;
}

/** A comment, a phrase, or a row that is mostly empty cells. */
function isPlainlyTitle(row: SampleRow): boolean {
  return row.filled * 2 < widthOf(row) || (row.filled === 1 && /^[#`]|\S[\s:]/.test(row.cells[0]));
}

/** Read with the default delimiter, a table under a one-word title would pass for a single column. */
function refuseHiddenTable([usual, ...others]: Sample[]): void {
  if (usual.syntax.delimiter !== ',') return;
  for (const sample of others) {
    const row = sample.row(1);
    if (!row || widthOf(row) < 2 || row.broken || widthOf(sample.row(2)) !== widthOf(row)) continue;
    const message = [
      `The first row has one cell, but the next rows have several, divided by ${preview(sample.syntax.delimiter)}. `,
      msg`If it is a title, set ${optionValue('skipLines', String(row.line))}. `,
      msg`If the file has one column, set ${optionValue('delimiter', "','")}`,
    ];
    throw faultError({ code: 'SPILLWAY_AMBIGUOUS_INPUT', message, line: row.line });
  }
}

/** Each of the samples divides the top row. */
function chooseDelimiter(samples: Sample[], top: number): Sample {
  const topOf = (sample: Sample) => sample.row(top) as SampleRow;
  let best = keepBest(samples, (sample) => !topOf(sample).broken);
  for (let index = top + 1; index <= top + MOST_ROWS && best.length > 1; index++) {
    best = keepBest(best, (sample) => fits(sample.row(index) ?? topOf(sample), topOf(sample)));
  }
  // Tabs are rare in text, punctuation is followed by a space, and a comma between digits belongs to a number.
  best = keepBest(best, (sample) => sample.syntax.delimiter === '\t');
  best = keepBest(best, (sample) => !topOf(sample).spaced);
  best = keepBest(best, (sample) => {
    const withCommas = topOf(sample).cells.filter((cell) => cell.includes(','));
    return withCommas.length > 0 && withCommas.every((cell) => /^-?[\d.]+,\d+$/.test(cell));
  });
  best = keepBest(best, (sample) => widthOf(topOf(sample)));
  if (best.length === 1) return best[0];
  const choices = best.map((sample) => preview(sample.syntax.delimiter)).join(' or ');
  const message = msg`The cells may be divided by ${choices}. Say which with ${option('delimiter')}`;
  throw faultError({ code: 'SPILLWAY_AMBIGUOUS_INPUT', message, line: topOf(best[0]).line });
}

function keepBest(samples: Sample[], score: (sample: Sample) => number | boolean): Sample[] {
  const scores = samples.map((sample) => Number(score(sample)));
  return samples.filter((_, i) => scores[i] === Math.max(...scores));
}

function widthOf(row: SampleRow | undefined): number {
  return row?.cells.length ?? 0;
}

/** As wide as the header, give or take trailing delimiters. */
function fits(row: SampleRow, header: SampleRow): boolean {
  return !row.broken && widthOf(row) >= header.span && row.span <= widthOf(header);
}

/** Mostly filled, or filled but for the first cell, which data frames leave empty above their index. */
function isFull(row: SampleRow): boolean {
  if (row.cells[0] === '' && row.filled === widthOf(row) - 1) return row.filled > 0;
  return row.filled > 1 && row.filled * 2 > widthOf(row);
}

function isValue(cell: string): boolean {
  return VALUE.test(cell);
}

function isNames(row: SampleRow): boolean {
  return !row.cells.some(isValue);
}

function hasNames(row: SampleRow, { names }: Hints): boolean {
  if (names.length === 0) return false;
  const cells = new Set(row.cells.map(looseName));
  return names.every((name) => cells.has(name));
}
