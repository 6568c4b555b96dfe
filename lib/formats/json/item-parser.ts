import { isUtf8 } from 'node:buffer';
import { messageOf, SpillwayError } from '../../base/errors.js';
import { LineCounter } from '../../base/line-ends.js';
import { msg } from '../../base/message.js';
import { BATCH_ROWS, BATCH_WINDOW, LEAST_KERNEL_PIECE } from '../../base/thresholds.js';
import { parseJsonText } from '../../codec/json-parse.js';
import { keepText, onOneLine } from '../../codec/source-text.js';
import { errorAt, LEGACY_ENCODING, legacyEncodingMessage, NOT_UTF8 } from '../../io/input/errors.js';
import { decodeMixedLines, firstLegacyLine, WINDOWS_1252 } from '../../io/input/windows-1252.js';
import { TEXT_CELL } from '../../wasm/codes.js';
import { ROW_LINES } from '../../wasm/layout.js';
import { giveBack, type PieceText } from '../piece-text.js';
import type { JsonSettings } from '../read-options.js';
import type { FileRange, ParseSink, PieceParser, ReadFormat, RowPipe, TextBlock } from '../types.js';
import { placeOfFault } from './fault.js';
import { holdsNonFinite, NON_FINITE_REMEDY, parseNonFinite, withFiniteSyntax } from './non-finite.js';
import { jsonSchema } from './schema.js';
import { loadItems } from './survey.js';

/** The `dialect` of a block of a JSON document. */
export interface ItemsDialect {
  /** Three numbers for each item: its start and end in the block, and its line. */
  items: Float64Array;
  lineCount: number;
}

const ITEM_NUMBERS = 3;

/** Parses the items whose edges the cutter found. Bad syntax puts those edges in doubt, so it cannot be skipped. */
export class ItemParser implements PieceParser {
  readonly lineCount: number;
  private readonly items: Float64Array;
  private readonly text: PieceText;
  private readonly settings: JsonSettings;
  private bytes: Buffer | undefined;
  private pipe: RowPipe | undefined;
  private column = 0;
  private done = false;
  private allUtf8 = false;
  private warned = false;
  private next = 0;

  constructor(
    body: FileRange | TextBlock,
    private readonly format: ReadFormat,
  ) {
    ({ items: this.items, lineCount: this.lineCount, text: this.text } = loadItems(body, format));
    this.settings = format.settings as JsonSettings;
  }

  parse(sink: ParseSink, limit: number): boolean {
    const { items } = this;
    if (this.done || items.length === 0) return false;
    const bytes = (this.bytes ??= this.load(sink));
    for (const last = Math.min(items.length, this.next + limit * ITEM_NUMBERS); this.next < last;) {
      if (this.giveBatch(bytes, sink)) return true;
      this.giveItem(bytes, this.next, sink);
      this.next += ITEM_NUMBERS;
    }
    if (this.next < items.length) return true;
    this.done = true;
    giveBack(bytes);
    return false;
  }

  private load(sink: ParseSink): Buffer {
    const { items } = this;
    const { bytes, start } = this.text;
    this.allUtf8 = isUtf8(bytes.subarray(start));
    if (sink.mayTakeRows && items[items.length - 2] - items[0] >= LEAST_KERNEL_PIECE) {
      this.pipe = sink.openPipe((batch) => jsonSchema(batch, (this.column = batch.addColumns()), this.settings, true));
    }
    return bytes;
  }

  /** Returns false if the next item must go alone. */
  private giveBatch(bytes: Buffer, sink: ParseSink): boolean {
    const { items, next: first, pipe, column } = this;
    if (!pipe?.prepare() || pipe.isRefused) return false;
    const { batch } = pipe;
    const start = items[first];
    const firstLine = items[first + 2];
    const last = Math.min(items.length, first + BATCH_ROWS * ITEM_NUMBERS);
    let next = first;
    while (next < last && items[next + 1] - start <= BATCH_WINDOW) next += ITEM_NUMBERS;
    if (next === first) return false;
    batch.clear();
    const shift = batch.loadWindow(bytes.subarray(start, items[next - 2])) - start;
    let count = 0;
    for (let at = first; at < next; at += ITEM_NUMBERS, count++) {
      batch.setSpan(column + count, TEXT_CELL, items[at] + shift, items[at + 1] - items[at]);
      batch.setInt(ROW_LINES, count, items[at + 2] - firstLine);
      if (!this.allUtf8 && !isUtf8(bytes.subarray(items[at], items[at + 1]))) batch.markOdd(count);
    }
    this.next = next;
    sink.rows({ count, firstLine, parseRow: (row) => this.giveItem(bytes, first + row * ITEM_NUMBERS, sink) });
    return true;
  }

  private giveItem(bytes: Buffer, at: number, sink: ParseSink): void {
    const start = this.items[at] | 0;
    const end = this.items[at + 1] | 0;
    const line = this.items[at + 2];
    if (!this.allUtf8 && !isUtf8(bytes.subarray(start, end))) this.giveLegacy(bytes, start, end, sink, line);
    else sink.record(this.parseItem(bytes.toString('utf8', start, end), line), line);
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
    const { bigInts, keepsText, nonFinite } = this.settings;
    try {
      if (nonFinite && holdsNonFinite(text)) return parseNonFinite(text, bigInts);
      const value = parseJsonText(text, bigInts);
      if (keepsText) keepText(value, onOneLine(text), bigInts);
      return value;
    } catch (cause) {
      // JSON.parse gives a position for only some faults, and counts it from the item's start.
      const problem = messageOf(cause)
        .replace(/(?: in JSON)? at position \d.*/, '')
        .replace(/\s+/g, ' ');
      const remedy = !nonFinite && holdsNonFinite(text) ? NON_FINITE_REMEDY : '';
      const faultLine = line + lineOfFault(nonFinite ? withFiniteSyntax(text) : text);
      throw errorAt(faultLine, 'SPILLWAY_BAD_INPUT', msg`The document is not valid JSON: ${problem}${remedy}`);
    }
  }
}

function lineOfFault(text: string): number {
  const bytes = Buffer.from(text);
  return linesIn(bytes.subarray(0, Math.min(placeOfFault(bytes), Buffer.byteLength(text.trimEnd()))));
}

function linesIn(bytes: Buffer): number {
  return new LineCounter().add(bytes).line - 1;
}
