// The CSV grammar. A row ends at LF, CRLF or CR outside quotes. A quote opens only at the start of a cell (after
// spaces, if cells are trimmed) and is ordinary text elsewhere. row-ends.ts reads the same grammar backwards.
import { viewOf } from '../../base/bytes.js';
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

  private readonly view: DataView;
  private readonly length: number;
  private readonly delimiter: Buffer;
  private readonly quote: number;
  private readonly trim: boolean;
  /** Set by `closeQuote`. */
  private form = BARE;

  constructor(
    readonly bytes: Buffer,
    syntax: Syntax,
    readonly capacity: number,
  ) {
    this.view = viewOf(bytes);
    this.length = bytes.length;
    this.delimiter = Buffer.from(syntax.delimiter);
    this.quote = syntax.quote ? syntax.quote.charCodeAt(0) : -1;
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
    const end = (this.end = this.scanCells(position));
    this.position = end + 1 < length && bytes[end] === CR && bytes[end + 1] === LF ? end + 2 : end + 1;
    this.nextLine++;
    return true;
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
        if (trim) while (end > start && this.isSpace(bytes[end - 1])) end--;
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
    if (this.forms[cell] !== ESCAPED) return content;
    const quote = String.fromCharCode(this.quote);
    return content.replaceAll(quote + quote, quote);
  }

  /** The next delimiter or line end. */
  private endOfCell(from: number, delimiter: number): number {
    const { bytes, length } = this;
    for (let at = this.find(from, delimiter); ; at = this.find(at + 1, delimiter)) {
      if (at >= length) return length;
      const byte = bytes[at];
      if (byte === delimiter ? this.delimiter.length === 1 || this.isDelimiter(at) : byte === LF || byte === CR)
        return at;
    }
  }

  /** The quote that closes the cell whose content starts at `from`. Counts the lines on the way. */
  private closeQuote(from: number): number {
    const { bytes, length, quote } = this;
    const openingLine = this.nextLine;
    this.form = QUOTED;
    for (let at = this.find(from, quote); at < length; at = this.find(at + 1, quote)) {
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

  private isDelimiter(at: number): boolean {
    for (let i = 1; i < this.delimiter.length; i++) if (this.bytes[at + i] !== this.delimiter[i]) return false;
    return true;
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
