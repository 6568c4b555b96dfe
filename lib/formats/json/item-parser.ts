import { isUtf8 } from 'node:buffer';
import { messageOf, SpillwayError } from '../../base/errors.js';
import { LineCounter } from '../../base/line-ends.js';
import { parseJsonText } from '../../codec/json-parse.js';
import { keepText, onOneLine } from '../../codec/source-text.js';
import { errorAt, LEGACY_ENCODING, legacyEncodingMessage, NOT_UTF8 } from '../../io/input/errors.js';
import { decodeMixedLines, firstLegacyLine, WINDOWS_1252 } from '../../io/input/windows-1252.js';
import { giveBack, loadBlock, type PieceText } from '../piece-text.js';
import type { JsonSettings } from '../read-options.js';
import type { FileRange, ParseSink, PieceParser, Projection, ReadFormat, TextBlock } from '../types.js';
import { createObjectScanner, type ObjectScanner } from './object-scanner.js';
import { loadItems } from './survey.js';
import { JsonValidator } from './validator.js';

/** The `dialect` of a block of a JSON document. */
export interface ItemsDialect {
  /** Three numbers for each item: its start and end in the block, and its line. */
  items: Float64Array;
  lineCount: number;
}

/** Parses the items whose edges the cutter found. Bad syntax puts those edges in doubt, so it cannot be skipped. */
export class ItemParser implements PieceParser {
  readonly lineCount: number;
  private readonly items: Float64Array;
  private readonly text: PieceText;
  private readonly settings: JsonSettings;
  private bytes: Buffer | undefined;
  private scanner: ObjectScanner | undefined;
  private allUtf8 = false;
  private warned = false;
  private next = 0;

  constructor(
    body: FileRange | TextBlock,
    private readonly format: ReadFormat,
    private readonly projection: Projection | undefined,
  ) {
    ({ items: this.items, lineCount: this.lineCount, text: this.text } = loadItems(body, format));
    this.settings = format.settings as JsonSettings;
  }

  parse(sink: ParseSink, limit: number): boolean {
    const { items } = this;
    if (this.bytes && this.next === items.length) return false;
    const bytes = (this.bytes ??= this.load());
    for (let given = 0; given < limit && this.next < items.length; given++) {
      const start = items[this.next++] | 0;
      const end = items[this.next++] | 0;
      const line = items[this.next++];
      if (!this.allUtf8 && !isUtf8(bytes.subarray(start, end))) this.giveLegacy(bytes, start, end, sink, line);
      else if (this.scanner?.scan(start) === end) sink.row(this.scanner.row, line);
      else sink.record(this.parseItem(bytes.toString('utf8', start, end), line), line);
    }
    if (this.next < items.length) return true;
    giveBack(bytes);
    return false;
  }

  private load(): Buffer {
    const { bytes, start, end } = this.text;
    this.allUtf8 = isUtf8(bytes.subarray(start, end));
    this.scanner = createObjectScanner(bytes, this.projection, this.settings, true);
    return bytes;
  }

  private giveLegacy(bytes: Buffer, start: number, end: number, sink: ParseSink, line: number): void {
    const item = bytes.subarray(start, end);
    const value = this.parseItem(decodeMixedLines(item), line);
    const legacyLine = line + linesIn(item.subarray(0, firstLegacyLine(item)));
    if (this.format.encoding !== 'auto') {
      return sink.bad(new SpillwayError('SPILLWAY_BAD_RECORD', NOT_UTF8), item.toString(), legacyLine);
    }
    if (!this.warned) sink.warn(LEGACY_ENCODING, legacyEncodingMessage(WINDOWS_1252), legacyLine);
    this.warned = true;
    sink.record(value, line);
  }

  private parseItem(text: string, line: number): unknown {
    const { bigInts, keepsText } = this.settings;
    try {
      const value = parseJsonText(text, bigInts);
      if (keepsText) keepText(value, onOneLine(text), bigInts);
      return value;
    } catch (cause) {
      // JSON.parse gives a position for only some faults, and counts it from the item's start.
      const problem = messageOf(cause)
        .replace(/(?: in JSON)? at position \d.*/, '')
        .replace(/\s+/g, ' ');
      throw errorAt(line + lineOfFault(text), 'SPILLWAY_BAD_INPUT', `The document is not valid JSON: ${problem}`);
    }
  }
}

function lineOfFault(text: string): number {
  const { bytes } = loadBlock({ kind: 'block', bytes: Buffer.from(text) });
  const stop = new JsonValidator(bytes, { multiline: true, shortIntegers: false }).value(0, 0);
  const line = linesIn(bytes.subarray(0, Math.min(stop < 0 ? ~stop : stop, Buffer.byteLength(text.trimEnd()))));
  giveBack(bytes);
  return line;
}

function linesIn(bytes: Buffer): number {
  return new LineCounter().add(bytes).line - 1;
}
