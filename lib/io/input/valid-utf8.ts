// For the formats whose parsers need valid UTF-8: settles, line by line, what `TextReader` leaves open.
import { isAscii, isUtf8 } from 'node:buffer';
import type { Warning } from '../../base/errors.js';
import { findLineEnd, LineCounter, pastLastLineEnd } from '../../base/line-ends.js';
import { Carry } from './carry.js';
import type { Text, TextRules } from './decode.js';
import { errorAt, LEGACY_ENCODING, legacyEncodingMessage, NOT_UTF8, tooBig } from './errors.js';
import type { Source } from './source.js';
import { decodeMixedLines, firstLegacyLine, WINDOWS_1252 } from './windows-1252.js';

export async function* validUtf8(
  text: Text,
  source: Source,
  format: Omit<TextRules, 'isDocument'>,
  warn: (warning: Warning) => void,
): AsyncGenerator<Buffer> {
  const place = new Place(text, source);
  const carry = new Carry();
  let warned = false;

  async function* settle(bytes: Buffer): AsyncGenerator<Buffer> {
    const valid = bytes.subarray(0, isUtf8(bytes) ? bytes.length : firstLegacyLine(bytes));
    const rest = bytes.subarray(valid.length);
    place.pass(valid);
    if (valid.length > 0) yield valid;
    if (rest.length === 0) return;
    if (format.encoding !== 'auto') throw errorAt(await place.line(), 'SPILLWAY_BAD_INPUT', NOT_UTF8);
    if (!warned)
      warn({ code: LEGACY_ENCODING, message: legacyEncodingMessage(WINDOWS_1252), line: await place.line() });
    warned = true;
    place.pass(rest);
    yield Buffer.from(decodeMixedLines(rest));
  }

  for await (const chunk of text.chunks) {
    let start = 0;
    if (carry.length > 0) {
      start = findLineEnd(chunk, 0) + 1;
      if (start <= chunk.length) yield* settle(carry.take(chunk.subarray(0, start)));
      else start = 0;
    }
    // An unfinished line waits for its end, unless what there is of it reads the same either way.
    let end = pastLastLineEnd(chunk, start);
    if (carry.length === 0 && isAscii(chunk.subarray(end))) end = chunk.length;
    yield* settle(chunk.subarray(start, end));
    carry.add(chunk.subarray(end));
    if (carry.length > format.maxRecordSize) throw tooBig('The line', format.maxRecordSize, await place.line());
  }
  yield* settle(carry.take());
}

/** Knows the current line. A file is read again for it, if it is ever needed, to spare the calling thread the count. */
class Place {
  private readonly lines = new LineCounter();
  private passed = 0;

  constructor(
    private readonly text: Text,
    private readonly source: Source,
  ) {}

  pass(bytes: Buffer): void {
    this.passed += bytes.length;
    if (this.text.storedFrom === undefined || !this.source.reread) this.lines.add(bytes);
  }

  async line(): Promise<number> {
    const { storedFrom } = this.text;
    if (storedFrom === undefined || !this.source.reread) return this.lines.line;
    const lines = new LineCounter();
    for await (const chunk of this.source.reread(storedFrom + this.passed)) lines.add(chunk);
    return lines.line;
  }
}
