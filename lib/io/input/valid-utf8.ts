// For the formats whose parsers need valid UTF-8: settles, line by line, what `TextReader` leaves open.
import { isAscii, isUtf8 } from 'node:buffer';
import type { Warning } from '../../base/errors.js';
import { findLineEnd, LineCounter, pastLastLineEnd } from '../../base/line-ends.js';
import { Carry } from './carry.js';
import type { Text, TextRules } from './decode.js';
import { errorAt, LEGACY_ENCODING, legacyEncodingMessage, NOT_UTF8, tooBig } from './errors.js';
import type { Source } from './source.js';
import { decodeMixedLines, firstLegacyLine, WINDOWS_1252 } from './windows-1252.js';

export class ValidUtf8 implements AsyncIterable<Buffer> {
  /** How much of the text has been given. */
  private passed = 0;
  /** Counted only if the source cannot be read again. */
  private readonly lines = new LineCounter();
  private carry = new Carry();
  /** How much of the text had been given after the last repair. Infinity while the source must not move. */
  private repairedUpTo = 0;
  private warned = false;
  private hasMoved = false;

  constructor(
    private readonly text: Text,
    private readonly source: Pick<Source, 'reread'>,
    private readonly format: Omit<TextRules, 'isDocument'>,
    private readonly warn: (warning: Warning) => void,
  ) {}

  /** For stored text: the place in the file of the last `length` bytes that were given, if the source may move there. */
  placeOfLast(length: number): number | undefined {
    return this.passed - length >= this.repairedUpTo ? this.text.storedFrom! + this.passed - length : undefined;
  }

  /** Call when the source has moved, to the start of a line. Drops what was read before. */
  movedTo(position: number): void {
    this.passed = position - this.text.storedFrom!;
    this.carry = new Carry();
    this.hasMoved = true;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for await (const chunk of this.text.chunks) {
      this.hasMoved = false;
      for await (const bytes of this.read(chunk)) {
        yield bytes;
        if (this.hasMoved) break;
      }
    }
    this.repairedUpTo = Infinity;
    yield* this.settle(this.carry.take());
  }

  private async *read(chunk: Buffer): AsyncGenerator<Buffer> {
    const { carry } = this;
    const { maxRecordSize } = this.format;
    let start = 0;
    if (carry.length > 0) {
      start = findLineEnd(chunk, 0) + 1;
      if (start <= chunk.length) yield* this.settle(carry.take(chunk.subarray(0, start)));
      else start = 0;
    }
    // An unfinished line waits for its end, unless what there is of it reads the same either way.
    let end = pastLastLineEnd(chunk, start);
    if (carry.length === 0 && isAscii(chunk.subarray(end))) end = chunk.length;
    yield* this.settle(chunk.subarray(start, end));
    carry.add(chunk.subarray(end));
    if (carry.length > maxRecordSize) throw tooBig('The line', maxRecordSize, await this.line());
  }

  private async *settle(bytes: Buffer): AsyncGenerator<Buffer> {
    const valid = bytes.subarray(0, isUtf8(bytes) ? bytes.length : firstLegacyLine(bytes));
    const rest = bytes.subarray(valid.length);
    this.pass(valid);
    if (rest.length > 0) this.repairedUpTo = Infinity;
    if (valid.length > 0) yield valid;
    if (rest.length === 0) return;
    if (this.format.encoding !== 'auto') throw errorAt(await this.line(), 'SPILLWAY_BAD_INPUT', NOT_UTF8);
    if (!this.warned) {
      this.warn({ code: LEGACY_ENCODING, message: legacyEncodingMessage(WINDOWS_1252), line: await this.line() });
    }
    this.warned = true;
    this.pass(rest);
    yield Buffer.from(decodeMixedLines(rest));
    this.repairedUpTo = this.passed;
  }

  private pass(bytes: Buffer): void {
    this.passed += bytes.length;
    if (this.text.storedFrom === undefined || !this.source.reread) this.lines.add(bytes);
  }

  /** A file is read again for this, if it is ever needed, to spare the calling thread the count. */
  private async line(): Promise<number> {
    if (this.text.storedFrom === undefined || !this.source.reread) return this.lines.line;
    const lines = new LineCounter();
    for await (const chunk of this.source.reread(this.text.storedFrom + this.passed)) lines.add(chunk);
    return lines.line;
  }
}
