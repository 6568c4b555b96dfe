// From stored bytes to text. What comes out is UTF-8, except for lines of windows-1252 (or, under an explicit 'utf8',
// invalid ones), which are left for the parsers so that such files are still read in parallel.
import { isUtf8 } from 'node:buffer';
import type { Warning } from '../../base/errors.js';
import { CR, findLineEnd, LF, LineCounter, pastLastLineEnd } from '../../base/line-ends.js';
import { type Compression, compressionOf, decompress } from './decompress.js';
import { BYTE_ORDER_MARKS, detectUtf16, guessCodePage } from './detect-encoding.js';
import { LEGACY_ENCODING, legacyEncodingMessage } from './errors.js';
import { Lookahead } from './lookahead.js';
import type { Source } from './source.js';
import { transcode } from './transcode.js';
import { firstLegacyLine, WINDOWS_1252 } from './windows-1252.js';

/** Only this much from the start of a text has a say in its encoding. */
export const SAMPLE_BYTES = 64 * 1024;
const UTF16_SAMPLE_BYTES = 4096;
const QUOTE = 0x22;

export interface TextRules {
  encoding: string;
  maxRecordSize: number;
  /** A record may be whole before a line has ended. */
  isDocument: boolean;
}

export interface Text {
  chunks: AsyncIterable<Buffer>;
  /** Set if the chunks are the source's own bytes, from this place on. */
  storedFrom?: number;
}

export class TextReader {
  private readonly unpacked: AsyncGenerator<Buffer>[] = [];

  constructor(
    private readonly source: Source,
    private readonly format: TextRules,
    private readonly name: string,
    private readonly warn: (warning: Warning) => void,
  ) {}

  async open(): Promise<Text> {
    let input = new Lookahead(this.source.chunks);
    const mayWait = (bytes: Buffer) => !this.source.isLive || !this.mayHoldRecord(bytes);
    const around: Compression[] = [];
    for (let compression; (compression = await compressionOf(input, this.name, { around, mayWait }));) {
      const content = decompress(input.rest(), compression, this.name);
      around.push(compression);
      this.unpacked.push(content);
      input = new Lookahead(content);
    }
    const { encoding, markLength } = await this.readEncoding(input);
    input.take(markLength);
    if (encoding === 'auto') {
      if (this.source.isLive) return { chunks: this.watchForCodePage(input) };
      const sample = await this.legacySample(input);
      const codePage = sample && (await guessCodePage(sample));
      if (sample && codePage && codePage !== WINDOWS_1252) {
        this.warnOfGuess(codePage, new LineCounter().add(sample.subarray(0, firstLegacyLine(sample))));
        return { chunks: transcode(input.rest(), codePage, new LineCounter(), this.warn) };
      }
    } else if (encoding !== 'utf8') {
      return { chunks: transcode(input.rest(), encoding, new LineCounter(), this.warn) };
    }
    return { chunks: input.rest(), storedFrom: this.unpacked.length > 0 ? undefined : markLength };
  }

  async close(): Promise<void> {
    // Not awaited, in case it is waiting for a source that is about to be closed.
    for (const content of this.unpacked) content.return(undefined).catch(() => {});
    await this.source.close();
  }

  /** No text has four zeros in a row. */
  private mayHoldRecord(bytes: Buffer): boolean {
    if (bytes.includes('\0\0\0\0')) return false;
    const { isDocument, maxRecordSize } = this.format;
    return isDocument || bytes.length > maxRecordSize || bytes.includes(LF) || bytes.includes(CR);
  }

  /** `'auto'` in the result means that the text is UTF-8 or in a code page. */
  private async readEncoding(input: Lookahead): Promise<{ encoding: string; markLength: number }> {
    const wanted = this.format.encoding;
    const marks = BYTE_ORDER_MARKS.filter(({ encoding }) => wanted === 'auto' || encoding.startsWith(wanted));
    const mark = await input.match(marks);
    if (mark) return { encoding: mark.encoding, markLength: mark.signature.length };
    if (wanted !== 'auto' && wanted !== 'utf16') return { encoding: wanted, markLength: 0 };
    const head = await input.fill((bytes) => bytes.length < this.utf16SampleLength(bytes));
    const detected = detectUtf16(head.subarray(0, this.utf16SampleLength(head)));
    return { encoding: detected ?? (wanted === 'utf16' ? 'utf16le' : 'auto'), markLength: 0 };
  }

  /** A live source is judged by no more than its first record needs. */
  private utf16SampleLength(head: Buffer): number {
    if (this.format.isDocument) return 2;
    if (!this.source.isLive) return UTF16_SAMPLE_BYTES;
    const most = Math.min(UTF16_SAMPLE_BYTES, this.format.maxRecordSize + 1);
    const length = findLineEnd(head, 0, Math.min(head.length, most - 1)) + 1;
    return head.subarray(0, length).includes(0) ? length + (length % 2) : length;
  }

  /** The start of a file, unless it is UTF-8. */
  private async legacySample(input: Lookahead): Promise<Buffer | undefined> {
    const head = (await input.fill((bytes) => bytes.length < SAMPLE_BYTES)).subarray(0, SAMPLE_BYTES);
    const sample = head.length < SAMPLE_BYTES ? head : head.subarray(0, pastLastLineEnd(head) || wholeCharacters(head));
    return isUtf8(sample) ? undefined : sample;
  }

  /** A live source's code page is guessed from its first line, or JSON string, that is not UTF-8. */
  private async *watchForCodePage(input: Lookahead): AsyncGenerator<Buffer> {
    const alsoEndsAt = this.format.isDocument ? QUOTE : LF;
    const lines = new LineCounter();
    let budget = Math.min(SAMPLE_BYTES, this.format.maxRecordSize);
    while (budget > 0) {
      const bytes = (await input.fill(({ length }) => length === 0)).subarray(0, budget);
      if (bytes.length === 0) return;
      const { undecided, end } = findLegacyText(bytes, alsoEndsAt, input.ended);
      if (undecided === 0 && end === undefined) {
        if (bytes.length === budget) break;
        await input.fill(({ length }) => length === bytes.length);
      } else if (undecided === 0) {
        const codePage = await guessCodePage(bytes.subarray(0, end));
        if (codePage === WINDOWS_1252) break;
        this.warnOfGuess(codePage, lines);
        yield* transcode(input.rest(), codePage, lines, this.warn);
        return;
      } else {
        budget -= undecided;
        lines.add(bytes.subarray(0, undecided));
        yield input.take(undecided);
      }
    }
    yield* input.rest();
  }

  private warnOfGuess(codePage: string, { line }: LineCounter): void {
    this.warn({ code: LEGACY_ENCODING, message: legacyEncodingMessage(codePage), line });
  }
}

/**
 * Looks at stretches that run from a byte past ASCII to the next line end. `undecided` is the start of the first that is
 * unfinished or, if `end` is set, not UTF-8.
 */
function findLegacyText(bytes: Buffer, alsoEndsAt: number, isLast: boolean): { undecided: number; end?: number } {
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] < 0x80) continue;
    const undecided = at;
    while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR && bytes[at] !== alsoEndsAt) at++;
    if (at === bytes.length && !isLast) return { undecided };
    if (!isUtf8(bytes.subarray(undecided, at))) return { undecided, end: at };
  }
  return { undecided: bytes.length };
}

/** The length without a last character of UTF-8 that may be cut short. */
function wholeCharacters(bytes: Buffer): number {
  let end = bytes.length - 1;
  while (end > bytes.length - 4 && (bytes[end] & 0xc0) === 0x80) end--;
  return end;
}
