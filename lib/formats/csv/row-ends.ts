// Finds where the last whole row ends, without reading the rows before it. Only quotes make that hard:
// - a run of quotes of even length changes nothing;
// - an odd run at the start of a cell opens a quoted cell, or closes one if it was open;
// - after any other odd run no cell is open, since it was either a closing quote or ordinary text.
// So it looks back for the nearest ordinary closing quote and goes on from there. Text without quotes costs one native scan.
import { findLineEnd, pastLastLineEnd, pastLineEnd } from '../../base/line-ends.js';
import type { Syntax } from './dialect.js';
import { byteOf, CR, hasAt, LF, SPACE, TAB } from './row-scanner.js';

/** Of a row that started before the place from which the bytes are read. */
const EARLIER = -1;

export class RowEnds {
  private readonly delimiter: Buffer;
  private readonly comment: Buffer | undefined;
  private readonly quote: number;
  private readonly escape: number;
  private readonly trim: boolean;
  /** The bytes before this hold no row end. */
  private searched = 0;
  /** Whether those bytes leave a quoted cell open. */
  endsInQuotes = false;

  constructor(syntax: Syntax) {
    this.delimiter = Buffer.from(syntax.delimiter);
    this.comment = syntax.comment === undefined ? undefined : Buffer.from(syntax.comment);
    this.quote = byteOf(syntax.quote);
    this.escape = byteOf(syntax.escape);
    this.trim = syntax.trim;
  }

  /**
   * How many of the bytes, which start with a row, are whole rows. The next call must get the rest of them and
   * whatever has arrived since.
   */
  wholeLength(bytes: Buffer): number {
    const { searched, endsInQuotes } = this;
    // A run of quotes may go on in the next chunk. Taking an even part of it is safe.
    const limit = bytes.length - (this.lengthOfRun(bytes, bytes.length) % 2);
    let whole = 0;
    for (let to = limit; whole <= 0 && to > searched;) {
      const quotesEnd = this.pastLastQuote(bytes, to);
      const from = this.pastClosingQuote(bytes, quotesEnd);
      const { rowStart, isOpen } = this.follow(bytes, from, quotesEnd, to, from === searched && endsInQuotes);
      if (to === limit) this.endsInQuotes = isOpen;
      whole = Math.max(0, rowStart);
      to = from;
    }
    this.searched = limit - whole;
    return whole;
  }

  /** Goes forward over `[from, to)`, which has no quote from `quotesEnd` on. */
  private follow(bytes: Buffer, from: number, quotesEnd: number, to: number, isOpen: boolean) {
    let rowStart = from === this.searched ? 0 : EARLIER;
    for (let at = from; at < to;) {
      const quote = at < quotesEnd ? bytes.indexOf(this.quote, at) : to;
      if (!isOpen) {
        rowStart = this.pastLastBreak(bytes, at, quote) ?? rowStart;
        // Quotes and escapes mean nothing in a comment.
        while (rowStart <= quote && this.isComment(bytes, rowStart)) {
          const lineEnd = findLineEnd(bytes, Math.max(at, rowStart), to);
          if (lineEnd === to) return { rowStart, isOpen };
          rowStart = pastLineEnd(bytes, lineEnd);
        }
      }
      at = Math.max(quote, rowStart);
      if (at > quote || at === to) continue;
      while (at < to && bytes[at] === this.quote) at++;
      const isOdd = (at - quote) % 2 !== Number(this.isEscaped(bytes, quote));
      if (isOdd) isOpen = !isOpen && this.startsCell(bytes, quote, rowStart);
    }
    return { rowStart, isOpen };
  }

  /** A place before which the last quote surely left no cell open, on an earlier line than `before`; or else `searched`. */
  private pastClosingQuote(bytes: Buffer, before: number): number {
    const { searched } = this;
    let to = pastLastLineEnd(bytes, searched, before);
    while ((to = this.pastLastQuote(bytes, to)) > searched) {
      const length = this.lengthOfRun(bytes, to);
      if (length % 2 === 1 && !this.startsCell(bytes, to - length)) {
        if (!this.comment || this.restOfLineIsPlain(bytes, to)) return to;
        const lineStart = pastLastLineEnd(bytes, searched, to);
        if (lineStart > searched && !this.isComment(bytes, lineStart)) return to;
        to = lineStart;
      } else {
        to -= Math.max(1, length);
      }
    }
    return searched;
  }

  /** The line then ends its row, whether or not it is a comment. */
  private restOfLineIsPlain(bytes: Buffer, from: number): boolean {
    const rest = bytes.subarray(from, findLineEnd(bytes, from));
    return !rest.includes(this.quote) && rest.at(-1) !== this.escape;
  }

  private pastLastQuote(bytes: Buffer, before: number): number {
    const { searched } = this;
    return this.quote < 0 ? searched : searched + bytes.subarray(searched, before).lastIndexOf(this.quote) + 1;
  }

  /** How many quotes that are not escaped stand before `end`. */
  private lengthOfRun(bytes: Buffer, end: number): number {
    let at = end;
    while (at > this.searched && bytes[at - 1] === this.quote) at--;
    return at < end && this.isEscaped(bytes, at) ? end - at - 1 : end - at;
  }

  /** Without `rowStart`, any line may start a row. */
  private startsCell(bytes: Buffer, quote: number, rowStart?: number): boolean {
    const { delimiter } = this;
    let end = quote;
    while (bytes[end - 1] === this.quote) end--;
    let at = end;
    while (at > 0 && (this.isSpace(bytes[at - 1]) || delimiter.includes(bytes[at - 1]))) at--;
    let isStart = rowStart === undefined ? at === 0 || bytes[at - 1] === LF || bytes[at - 1] === CR : at === rowStart;
    if (at < end && this.isEscaped(bytes, at)) at++;
    // Forwards, because a delimiter such as || can overlap itself.
    while (at < end) {
      const isDelimiter = hasAt(bytes, at, delimiter);
      isStart = isDelimiter || (isStart && this.isSpace(bytes[at]));
      at += isDelimiter ? delimiter.length : 1;
    }
    return isStart;
  }

  private pastLastBreak(bytes: Buffer, from: number, to: number): number | undefined {
    for (let past = to; (past = pastLastLineEnd(bytes, from, past)) > from; past--) {
      const isCrLf = bytes[past - 1] === LF && bytes[past - 2] === CR;
      if (!this.isEscaped(bytes, past - (isCrLf ? 2 : 1))) return past;
    }
    return undefined;
  }

  private isEscaped(bytes: Buffer, place: number): boolean {
    let at = place;
    while (bytes[at - 1] === this.escape) at--;
    return (place - at) % 2 === 1;
  }

  private isComment(bytes: Buffer, at: number): boolean {
    return this.comment !== undefined && at !== EARLIER && hasAt(bytes, at, this.comment);
  }

  private isSpace(byte: number): boolean {
    return this.trim && (byte === SPACE || byte === TAB);
  }
}
