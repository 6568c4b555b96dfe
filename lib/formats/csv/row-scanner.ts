// The CSV grammar. A row ends at LF, CRLF or CR outside quotes. A quote opens only at the start of a cell (after
// spaces, if cells are trimmed) and is ordinary text elsewhere. An escape takes the meaning from the byte or CRLF after it.
// A comment is a blank row. row-ends.ts finds the ends of rows by the same grammar.
import { viewOf } from '../../base/bytes.js';
import { findLineEnd, pastLineEnd } from '../../base/line-ends.js';
import type { Syntax } from './dialect.js';

export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;

/** The forms of a cell. An escaped one holds doubled quotes. */
export const BARE = 0;
export const QUOTED = 1;
export const ESCAPED = 2;

const EACH_BYTE = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;
const PAST_CR = (CR + 1) * EACH_BYTE;

/** MySQL and PostgreSQL write these outside quotes. Inside them, PHP leaves the backslashes of a path as they are. */
const CONTROLS: Record<string, string | undefined> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v' };

/** The byte of a quote or an escape, or -1 if there is none. */
export function byteOf(character: string | false | undefined): number {
  return character ? character.charCodeAt(0) : -1;
}

export function hasAt(bytes: Buffer, at: number, wanted: Buffer): boolean {
  for (let i = 0; i < wanted.length; i++) if (bytes[at + i] !== wanted[i]) return false;
  return true;
}

/** Finds the cells of one row after another, without allocating. Cells past `capacity` are only counted. */
export class RowScanner {
  /** Each cell's content, without the quotes around it. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly forms: Uint8Array;
  cellCount = 0;
  /** The row, without its line end. */
  start = 0;
  end = 0;
  /** The row's first line, from 0. */
  line = 0;
  /** Where the next row starts, and on which line. */
  position = 0;
  nextLine = 0;
  /** The first cell with text after its closing quote, or -1. */
  brokenCell = -1;
  /** The line on which a quote opened that the bytes never close, or -1. */
  unclosedLine = -1;
  hasTextPastCapacity = false;
  isComment = false;

  private readonly view: DataView;
  private readonly length: number;
  private readonly delimiter: Buffer;
  private readonly quote: number;
  private readonly trim: boolean;
  private readonly comment: Buffer | undefined;
  private readonly escape: number;
  /** The bytes from `plainFrom` up to `nextEscape` hold no escape. */
  private plainFrom = 0;
  private nextEscape: number;
  /** Set by `closeQuote`. */
  private form = BARE;

  constructor(
    readonly bytes: Buffer,
    private readonly syntax: Syntax,
    readonly capacity: number,
  ) {
    this.view = viewOf(bytes);
    this.length = bytes.length;
    this.delimiter = Buffer.from(syntax.delimiter);
    this.quote = byteOf(syntax.quote);
    this.comment = syntax.comment === undefined ? undefined : Buffer.from(syntax.comment);
    this.escape = byteOf(syntax.escape);
    this.nextEscape = this.escape < 0 ? bytes.length : -1;
    this.trim = syntax.trim;
    this.starts = new Int32Array(capacity);
    this.ends = new Int32Array(capacity);
    this.forms = new Uint8Array(capacity);
  }

  /** Moves to the next row. False if there is none. */
  next(): boolean {
    const { bytes, length, position } = this;
    if (position >= length) return false;
    this.start = position;
    this.line = this.nextLine;
    this.brokenCell = -1;
    this.hasTextPastCapacity = false;
    this.isComment = this.comment !== undefined && hasAt(bytes, position, this.comment);
    const end = (this.end = this.isComment ? this.passComment(position) : this.scanCells(position));
    if (this.syntax.ragged) this.emptyFrom(this.cellCount);
    this.position = end + 1 < length && bytes[end] === CR && bytes[end + 1] === LF ? end + 2 : end + 1;
    this.nextLine++;
    return true;
  }

  /** Moves to the row that another scanner of the same bytes has in hand. */
  repeat({ start, line }: RowScanner): this {
    this.position = start;
    this.nextLine = line;
    this.next();
    return this;
  }

  private passComment(from: number): number {
    this.emptyFrom(0);
    this.cellCount = 1;
    return findLineEnd(this.bytes, from);
  }

  private emptyFrom(first: number): void {
    for (let cell = first; cell < this.capacity; cell++) this.starts[cell] = this.ends[cell] = this.forms[cell] = 0;
  }

  /** Returns where the row ends. */
  private scanCells(from: number): number {
    const { bytes, length, starts, ends, forms, capacity, quote, trim } = this;
    const delimiter = this.delimiter[0];
    const delimiterLength = this.delimiter.length;
    let at = from;
    let count = 0;
    for (;;) {
      let start = trim ? this.skipSpaces(at) : at;
      let end: number;
      let form = BARE;
      if (start < length && bytes[start] === quote) {
        end = this.closeQuote(++start);
        form = this.form;
        const after = this.skipSpaces(end < length ? end + 1 : length);
        at = this.endOfCell(after, delimiter);
        if (at > after && this.brokenCell < 0) this.brokenCell = count;
      } else {
        end = at = this.endOfCell(start, delimiter);
        if (trim) end = this.trimEnd(start, end);
      }
      if (count < capacity) {
        starts[count] = start;
        ends[count] = end;
        forms[count] = form;
      } else if (end > start) {
        this.hasTextPastCapacity = true;
      }
      count++;
      if (at >= length || bytes[at] !== delimiter) break;
      at += delimiterLength;
    }
    this.cellCount = count;
    return at;
  }

  /** True for a row with nothing in it. Quotes on its first cell alone are how a writer marks empty cells as data. */
  isBlank(): boolean {
    const { starts, ends, forms } = this;
    const count = Math.min(this.cellCount, this.capacity);
    for (let i = 0; i < count; i++) {
      if (ends[i] > starts[i] && (forms[i] !== BARE || this.skipSpaces(starts[i]) < ends[i])) return false;
    }
    if (this.hasTextPastCapacity || this.brokenCell >= 0 || this.unclosedLine >= 0) return false;
    return forms[0] === BARE || (count > 1 && forms[1] !== BARE);
  }

  text(cell: number): string {
    return this.unescape(cell, this.bytes.toString('utf8', this.starts[cell], this.ends[cell]));
  }

  /** `content` is the cell's bytes as text. */
  unescape(cell: number, content: string): string {
    const form = this.forms[cell];
    const { escape, quote } = this.syntax;
    if (escape !== undefined && content.includes(escape)) return this.withoutEscapes(content, form !== BARE);
    return form === ESCAPED && quote ? content.replaceAll(quote + quote, quote) : content;
  }

  private withoutEscapes(content: string, isQuoted: boolean): string {
    const { escape, quote, delimiter } = this.syntax;
    if (!isQuoted && content === `${escape}N`) return '';
    let text = '';
    let copied = 0;
    for (let at = 0; at < content.length - 1; at++) {
      if (content[at] !== escape && !(isQuoted && content[at] === quote)) continue;
      const next = content[++at];
      const isPlain = next === escape || next === quote || next === delimiter[0] || `"'\r\n`.includes(next);
      const meant = isPlain ? next : next === '0' ? '\0' : isQuoted ? undefined : CONTROLS[next];
      if (meant === undefined) continue;
      text += content.slice(copied, at - 1) + meant;
      copied = at + 1;
    }
    return text + content.slice(copied);
  }

  /** The next delimiter or line end. */
  private endOfCell(from: number, delimiter: number): number {
    const { bytes, length } = this;
    for (let at = this.findPlain(from, delimiter); ; at = this.findPlain(at + 1, delimiter)) {
      if (at >= length) return length;
      const byte = bytes[at];
      if (byte === delimiter ? hasAt(bytes, at, this.delimiter) : byte === LF || byte === CR) return at;
    }
  }

  /** The quote that closes the cell whose content starts at `from`. Counts the lines on the way. */
  private closeQuote(from: number): number {
    const { bytes, length, quote } = this;
    const openingLine = this.nextLine;
    this.form = QUOTED;
    for (let at = this.findPlain(from, quote); at < length; at = this.findPlain(at + 1, quote)) {
      const byte = bytes[at];
      if (byte === quote) {
        if (at + 1 === length || bytes[at + 1] !== quote) return at;
        this.form = ESCAPED;
        at++;
      } else if (byte === CR || (byte === LF && bytes[at - 1] !== CR)) {
        this.nextLine++;
      }
    }
    this.unclosedLine = openingLine;
    return length;
  }

  /** As `find`, but passes over what is escaped, and counts the lines there. */
  private findPlain(from: number, wanted: number): number {
    const { bytes } = this;
    let stop = this.find(from, wanted);
    if (this.escape < 0) return stop;
    for (let at = from; this.findEscape(at) < stop;) {
      const escaped = this.nextEscape + 1;
      if (bytes[escaped] === LF || bytes[escaped] === CR) this.nextLine++;
      at = Math.min(this.length, pastLineEnd(bytes, escaped));
      if (at > stop) stop = this.find(at, wanted);
    }
    return stop;
  }

  private findEscape(from: number): number {
    if (from < this.plainFrom || from > this.nextEscape) {
      const found = this.bytes.indexOf(this.escape, (this.plainFrom = from));
      this.nextEscape = found < 0 ? this.length : found;
    }
    return this.nextEscape;
  }

  /** The next byte that is `wanted`, or CR or below. Tests four at a time; only the lowest hit of a word is exact. */
  private find(from: number, wanted: number): number {
    const { view, length } = this;
    const pattern = Math.imul(wanted, EACH_BYTE);
    let at = from;
    for (; at + 4 <= length; at += 4) {
      const word = view.getInt32(at, true);
      const difference = word ^ pattern;
      const hits = (((difference - EACH_BYTE) & ~difference) | ((word - PAST_CR) & ~word)) & HIGH_BITS;
      if (hits !== 0) return at + ((31 - Math.clz32(hits & -hits)) >> 3);
    }
    while (at < length && this.bytes[at] !== wanted && this.bytes[at] > CR) at++;
    return at;
  }

  private trimEnd(start: number, end: number): number {
    let at = end;
    while (at > start && this.isSpace(this.bytes[at - 1])) at--;
    return at;
  }

  private skipSpaces(from: number): number {
    let at = from;
    while (at < this.length && this.isSpace(this.bytes[at])) at++;
    return at;
  }

  private isSpace(byte: number): boolean {
    return (byte === SPACE || byte === TAB) && byte !== this.delimiter[0];
  }
}
