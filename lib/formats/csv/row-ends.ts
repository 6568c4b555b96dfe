// Finds where the last whole row ends, without reading the rows before it. Read backwards, the grammar is simple:
// - a run of quotes of even length changes nothing;
// - an odd run at the start of a cell opens a quoted cell, or closes one if it was open;
// - after any other odd run no cell is open, since it was either a closing quote or ordinary text.
// So the search stops at the nearest ordinary closing quote, and text without quotes costs one native scan.
import type { Syntax } from './dialect.js';
import { CR, LF, SPACE, TAB } from './row-scanner.js';

export class RowEnds {
  private readonly delimiter: Buffer;
  private readonly quote: number;
  private readonly trim: boolean;
  /** The bytes before `searched` hold no row end, and leave a quoted cell open or not. */
  private searched = 0;
  private openAtSearched = false;

  constructor(syntax: Syntax) {
    this.delimiter = Buffer.from(syntax.delimiter);
    this.quote = syntax.quote ? syntax.quote.charCodeAt(0) : -1;
    this.trim = syntax.trim;
  }

  /**
   * How many of the bytes, which start with a row, are whole rows. The next call must get the rest of them and
   * whatever has arrived since.
   */
  wholeLength(bytes: Buffer): number {
    // A run of quotes may go on in the next chunk. Taking an even part of it is safe.
    const limit = bytes.length - ((bytes.length - this.startOfRun(bytes, bytes.length, this.searched)) % 2);
    const fresh = bytes.subarray(this.searched);
    const openAtLimit = this.isOpen(bytes, fresh, limit);
    let whole = 0;
    for (let to = limit, open = openAtLimit; whole === 0;) {
      const quote = this.lastOddRun(fresh, to);
      if (!open) whole = afterLastBreak(bytes, Math.max(quote, this.searched), to);
      if (whole > 0 || quote < 0) break;
      open = this.startsCell(bytes, quote) ? !open : this.isOpen(bytes, fresh, quote);
      to = quote;
    }
    this.searched = limit - whole;
    this.openAtSearched = openAtLimit;
    return whole;
  }

  private isOpen(bytes: Buffer, fresh: Buffer, at: number): boolean {
    let flipped = false;
    for (let quote = this.lastOddRun(fresh, at); quote >= 0; quote = this.lastOddRun(fresh, quote)) {
      if (!this.startsCell(bytes, quote)) return flipped;
      flipped = !flipped;
    }
    return flipped !== this.openAtSearched;
  }

  /** Where the last odd run before `before` starts, or -1. `fresh` is the bytes from `searched` on. */
  private lastOddRun(fresh: Buffer, before: number): number {
    if (this.quote < 0) return -1;
    for (let to = before - this.searched; to > 0;) {
      const end = fresh.lastIndexOf(this.quote, to - 1) + 1;
      to = this.startOfRun(fresh, end, 0);
      if ((end - to) % 2 === 1) return to + this.searched;
    }
    return -1;
  }

  private startOfRun(bytes: Buffer, end: number, floor: number): number {
    let at = end;
    while (at > floor && bytes[at - 1] === this.quote) at--;
    return at;
  }

  private startsCell(bytes: Buffer, quote: number): boolean {
    const { delimiter } = this;
    let at = this.startOfRun(bytes, quote, 0);
    while (this.trim && (bytes[at - 1] === SPACE || bytes[at - 1] === TAB) && bytes[at - 1] !== delimiter[0]) at--;
    if (at === 0 || bytes[at - 1] === LF || bytes[at - 1] === CR) return true;
    return delimiter.every((byte, i) => bytes[at - delimiter.length + i] === byte);
  }
}

function afterLastBreak(bytes: Buffer, from: number, to: number): number {
  for (let at = to; at > from; at--) if (bytes[at - 1] === LF || bytes[at - 1] === CR) return at;
  return 0;
}
