/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
// Finds the edges of the items of a JSON array, or of one other value, in chunks of bytes. It checks what stands
// between items, and inside one follows only strings and brackets: the item's parser checks the rest, on any thread.
import { Ascii, firstStop, isWhitespace } from '../../base/ascii.js';
import { viewOf } from '../../base/bytes.js';
import type { SpillwayError } from '../../base/errors.js';
import { END_OF_FILE } from '../../base/line-ends.js';
import { type Message, msg, option } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { LEAST_KERNEL_PIECE } from '../../base/thresholds.js';
import { errorAt, tooBig } from '../../io/input/errors.js';
import { TextWindow } from '../../wasm/text-window.js';
import { MAX_DEPTH, tooDeep } from './depth.js';

type State =
  | 'beforeValue'
  | 'beforeFirstItem'
  | 'beforeItem'
  | 'afterItem'
  /** In a number, `true`, `false` or `null`. */
  | 'inWord'
  /** In a string, array or object. */
  | 'inItem'
  | 'done'
  /** The last item is cut short at a fault, which its parser will report. */
  | 'broken';

const WINDOW_BYTES = 256 * 1024;
const ITEM_BYTES = 3 * Float64Array.BYTES_PER_ELEMENT;
/** The kernel's workspace holds the items of one call. */
const FOUND_BYTES = 512 * ITEM_BYTES;

export function notJson(problem: Message, line: number): SpillwayError {
  return errorAt(line, 'SPILLWAY_BAD_INPUT', msg`The document is not valid JSON: ${problem}`);
}

/** Counts lines byte by byte, for all who read a part of one document. */
export class DocumentLine {
  line = 1;
  /** The place of the last Ascii.Cr, in bytes from the document's start. */
  private lastCr = -2;

  pass(byte: number, place: number): void {
    if (byte === Ascii.Cr) this.lastCr = place;
    if (byte === Ascii.Cr || (byte === Ascii.Lf && this.lastCr !== place - 1)) this.line++;
  }
}

export class ItemFinder {
  state: State = 'beforeValue';
  hasSeenValue = false;
  itemStart = 0;
  /** The first byte of an item that was seen lately. */
  opener = 0;
  /** The place after the array's last comma, or 0, and its line. Places count bytes from the document's start. */
  pastComma = 0;
  commaLine = 0;
  private items = new Float64Array(0);
  private itemsLength = 0;
  private itemLine = 0;
  private inArray = false;
  private depth = 0;
  private inString = false;
  private afterBackslash = false;

  /** With `takesMany`, it goes on from one value to the next, and is never done. */
  constructor(
    private readonly lines: DocumentLine,
    private readonly maxRecordSize: number,
    private readonly takesMany = false,
  ) {}

  get isInItem(): boolean {
    return this.state === 'inItem' || this.state === 'inWord';
  }

  get isFinished(): boolean {
    return this.state === 'done' || this.state === 'broken';
  }

  get hasItems(): boolean {
    return this.itemsLength > 0;
  }

  /** No item has ended since `pastComma`. */
  get isPastComma(): boolean {
    return this.pastComma > 0 && (this.state === 'beforeItem' || this.isInItem);
  }

  /** Three numbers for each item that has ended since the last call: its start, its end and its line. */
  takeItems(): Float64Array {
    const items = this.items.subarray(0, this.itemsLength);
    this.items = new Float64Array(0);
    this.itemsLength = 0;
    return items;
  }

  /** Expects another value, once one is done. */
  restart(): void {
    this.state = 'beforeValue';
    this.inArray = false;
    this.pastComma = 0;
  }

  /** Goes on after a comma of the array, wherever it was before. */
  resume(pastComma: number, line: number): void {
    this.inArray = true;
    this.endItem();
    this.lines.line = line;
    this.passComma(pastComma);
  }

  /** Reads `[from, to)` of a chunk that starts `offset` bytes into the document. Stops early at the value's end. */
  read(chunk: Buffer, from: number, to: number, offset: number): number {
    const text = chunk.subarray(0, to);
    const window = to - from >= LEAST_KERNEL_PIECE ? TextWindow.open(text, WINDOW_BYTES, FOUND_BYTES) : undefined;
    try {
      return this.readWith(window, text, from, offset);
    } finally {
      window?.close();
    }
  }

  private readWith(window: TextWindow | undefined, chunk: Buffer, from: number, offset: number): number {
    const view = viewOf(chunk);
    const to = chunk.length;
    let at = from;
    while (at < to && !this.isFinished) {
      if (window && this.state === 'beforeItem' && offset + at === this.pastComma) {
        const start = at;
        at = this.readWholeItems(window, at, offset);
        if (at > start) continue;
      }
      if (!this.isInItem) {
        at = this.readBetween(chunk[at], at, offset);
        continue;
      }
      // Nothing past the limit is looked at, so the same fault is found however the chunks fall.
      const limit = Math.min(to, this.itemStart + this.maxRecordSize + 1 - offset);
      at = this.state === 'inWord' ? this.readWord(chunk, at, limit) : this.readItem(chunk, view, at, limit, offset);
      if (offset + at - this.itemStart > this.maxRecordSize) throw this.itemTooBig();
      if (!this.isInItem) this.addItem(offset + at);
    }
    return at;
  }

  /** Call when the input ends, `length` bytes in, before the value has. */
  end(length: number): void {
    // A number at the end of an open array may have lost digits.
    if (this.state !== 'inItem' && this.inArray) throw notJson("it ends before the array's closing ]", this.lines.line);
    this.addItem(length);
    this.state = this.state === 'inItem' ? 'broken' : 'done';
  }

  /** The kernel takes the items that are whole, sound and followed by a comma. */
  private readWholeItems(window: TextWindow, from: number, offset: number): number {
    const { kernels, bytes } = window.arena;
    const { lines, maxRecordSize } = this;
    const past = window.scan(from, (at, end) =>
      kernels.findItems(at, end, maxRecordSize, MAX_DEPTH, offset + window.offset, lines.line, 0, FOUND_BYTES),
    );
    const found = new Float64Array(bytes.buffer, 0, kernels.foundItemsEnd() / Float64Array.BYTES_PER_ELEMENT);
    this.reserve(found.length);
    this.items.set(found, this.itemsLength);
    this.itemsLength += found.length;
    lines.line += kernels.foundItemsLines();
    this.passComma(offset + past);
    return past;
  }

  private addItem(end: number): void {
    this.reserve(3);
    this.items[this.itemsLength++] = this.itemStart;
    this.items[this.itemsLength++] = end;
    this.items[this.itemsLength++] = this.itemLine;
  }

  private reserve(count: number): void {
    if (this.itemsLength + count <= this.items.length) return;
    const old = this.items;
    this.items = new Float64Array(Math.max(this.itemsLength + count, 2 * old.length));
    this.items.set(old);
  }

  private passComma(past: number): void {
    this.state = 'beforeItem';
    this.pastComma = past;
    this.commaLine = this.lines.line;
  }

  private readBetween(byte: number, at: number, offset: number): number {
    const { state } = this;
    if (isWhitespace(byte) || (byte === END_OF_FILE && state === 'beforeValue' && this.hasSeenValue)) {
      this.lines.pass(byte, offset + at);
    } else if (byte === Ascii.CloseBracket && (state === 'afterItem' || state === 'beforeFirstItem')) {
      this.endValue();
    } else if (state === 'afterItem') {
      if (byte !== Ascii.Comma) throw this.unexpected(byte, 'a comma or ] after an item');
      this.passComma(offset + at + 1);
    } else if (byte === Ascii.OpenBracket && state === 'beforeValue') {
      this.inArray = true;
      this.state = 'beforeFirstItem';
    } else {
      if (endsWord(byte)) throw this.unexpected(byte, 'a value');
      this.itemStart = offset + at;
      this.opener = byte;
      this.itemLine = this.lines.line;
      this.state = byte === Ascii.Quote || byte === Ascii.OpenBrace || byte === Ascii.OpenBracket ? 'inItem' : 'inWord';
      return at;
    }
    return at + 1;
  }

  private readWord(chunk: Buffer, from: number, to: number): number {
    let at = from;
    while (at < to && !endsWord(chunk[at])) at++;
    if (at < to) this.endItem();
    return at;
  }

  private readItem(chunk: Buffer, view: DataView, from: number, to: number, offset: number): number {
    let { depth, inString } = this;
    let at = from;
    if (this.afterBackslash) at++;
    while (at < to) {
      if (depth > 0) {
        // Only the number of quotes on the way matters, so they cost no branch.
        let quotes = 0;
        for (; at + 4 < to; at += 4) {
          const word = view.getInt32(at, true);
          const stops = structureStops(word);
          if (stops === 0) {
            quotes ^= quotesIn(word);
            continue;
          }
          quotes ^= quotesIn(word) & ((stops & -stops) - 1);
          at += firstStop(stops);
          break;
        }
        if (isOdd(quotes)) inString = !inString;
      }
      const byte = chunk[at++];
      if (byte === Ascii.Quote) {
        inString = !inString;
        if (inString || depth > 0) continue;
      } else if (inString) {
        if (byte === Ascii.Backslash) at++;
        if (byte >= Ascii.Space) continue;
        this.state = 'broken';
        return at;
      } else if (byte === Ascii.CloseBrace || byte === Ascii.CloseBracket) {
        if (--depth > 0) continue;
      } else {
        if (byte < Ascii.Space) this.lines.pass(byte, offset + at - 1);
        else if ((byte === Ascii.OpenBrace || byte === Ascii.OpenBracket) && ++depth > MAX_DEPTH)
          throw tooDeep(this.lines.line);
        continue;
      }
      this.endItem();
      return at;
    }
    this.depth = depth;
    this.inString = inString;
    this.afterBackslash = at > to;
    return to;
  }

  private endItem(): void {
    if (this.inArray) this.state = 'afterItem';
    else this.endValue();
    this.depth = 0;
    this.inString = this.afterBackslash = false;
  }

  private endValue(): void {
    this.hasSeenValue = true;
    this.state = 'done';
    if (this.takesMany) this.restart();
  }

  private unexpected(byte: number, expected: string): SpillwayError {
    const found = byte < 0x80 ? preview(String.fromCharCode(byte)) : 'other text';
    return notJson(`expected ${expected}, but found ${found}`, this.lines.line);
  }

  private itemTooBig(): SpillwayError {
    return this.inArray
      ? tooBig('The item', this.maxRecordSize, this.itemLine, ', or look for a bracket that is not closed')
      : tooBig(
          'The value',
          this.maxRecordSize,
          this.itemLine,
          msg`, or set ${option('pick', 'pick')} to an array inside it`,
        );
  }
}

function endsWord(byte: number): boolean {
  return byte === Ascii.Comma || byte === Ascii.CloseBracket || byte === Ascii.CloseBrace || isWhitespace(byte);
}

/** Marks brackets, braces, backslashes and control characters, and a few bytes that do no harm, in four bytes. */
function structureStops(word: number): number {
  const low = word & 0x7f7f7f7f;
  return (((low | 0x20202020) + 0x05050505) | ~(low + 0x60606060)) & ~word & 0x80808080;
}

function quotesIn(word: number): number {
  const differences = word ^ 0x22222222;
  return ~(((differences & 0x7f7f7f7f) + 0x7f7f7f7f) | differences) & 0x80808080;
}

/** Whether an odd number of the four bytes are marked. */
function isOdd(marks: number): boolean {
  return (marks ^ (marks << 8) ^ (marks << 16) ^ (marks << 24)) < 0;
}
