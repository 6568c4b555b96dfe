// Cuts a JSON document into blocks of items, and the array of a large file into ranges.
import { isWhitespace } from '../../base/ascii.js';
import { msg, useReader } from '../../base/message.js';
import { Carry } from '../../io/input/carry.js';
import { RangeCutter } from '../ranges/cutter.js';
import type { JsonSettings } from '../read-options.js';
import type { OpenText, Piece } from '../types.js';
import { DocumentLine, ItemFinder, notJson } from './item-finder.js';
import type { ItemsDialect } from './item-parser.js';
import { ItemSurveyor } from './survey.js';

/** Reads the text around the value that holds the records. */
export interface Surroundings {
  /** Reads a chunk that starts `offset` bytes into the document, up to the value's start or else to its end. */
  read(chunk: Buffer, from: number, offset: number): number;
  /** Call once the value has been read by someone else. */
  passValue(): void;
  end(): void;
}

export async function* cutJson(input: OpenText): AsyncGenerator<Piece> {
  const { format, context } = input;
  const ranges = RangeCutter.open(input);
  const { pick } = format.settings as JsonSettings;
  const lines = new DocumentLine();
  const around = pick === undefined ? new Margins(lines) : new (await import('./pick.js')).Picker(pick, lines);
  const finder = new ItemFinder(lines, format.maxRecordSize);
  /** The part of the next block's first item that came in earlier chunks. */
  let carry = new Carry();
  let offset = 0;

  /** Gives the items after the last comma as ranges, for as long as the array goes on without a fault. */
  async function* skip(ranges: RangeCutter): AsyncGenerator<Piece> {
    const { pastComma, commaLine, opener } = finder;
    const { storedFrom } = ranges.text;
    if (!finder.isPastComma || !ranges.isWorthStarting(storedFrom + pastComma)) return;
    const surveyor = new ItemSurveyor({ opener }, format);
    const { end, lineCount } = yield* ranges.cut(storedFrom + pastComma, surveyor, { opener }, commaLine);
    offset = end - storedFrom;
    finder.resume(offset, commaLine + lineCount);
    carry = new Carry();
  }

  for await (const chunk of (ranges?.text ?? input.text).chunks) {
    let at = finder.state === 'beforeValue' ? around.read(chunk, 0, offset) : 0;
    while (at < chunk.length && !finder.isFinished) {
      try {
        at = finder.read(chunk, at, Math.min(chunk.length, at + context.pieceBytes()), offset);
      } finally {
        // The items before a fault come out first.
        if (finder.hasItems) yield blockOf(finder.takeItems(), carry, chunk, offset);
      }
      if (finder.state === 'done') around.passValue();
    }
    if (finder.state === 'broken') return;
    if (finder.state === 'done') around.read(chunk, at, offset);
    if (finder.isInItem) carry.add(chunk.subarray(Math.max(0, finder.itemStart - offset)));
    offset += chunk.length;
    if (ranges) yield* skip(ranges);
  }
  if (finder.state === 'beforeValue') around.end();
  if (!finder.isFinished) {
    finder.end(offset);
    yield blockOf(finder.takeItems(), carry, Buffer.alloc(0), offset);
    if (finder.state === 'broken') return;
    around.passValue();
  }
  around.end();
}

/** The last of the items ends in this chunk, which starts `offset` bytes into the document. */
function blockOf(items: Float64Array, carry: Carry, chunk: Buffer, offset: number): Piece {
  const [start, , firstLine] = items;
  const bytes = carry.take(chunk.subarray(Math.max(0, start - offset), items[items.length - 2] - offset));
  for (let at = 0; at < items.length; at += 3) {
    items[at] -= start;
    items[at + 1] -= start;
    items[at + 2] -= firstLine;
  }
  const dialect: ItemsDialect = { items, lineCount: items[items.length - 1] };
  return { body: { kind: 'block', bytes, dialect }, firstLine, inputBytes: 0 };
}

/** Without `pick`, only whitespace may surround the value. */
class Margins implements Surroundings {
  private afterValue = false;

  constructor(private readonly lines: DocumentLine) {}

  read(chunk: Buffer, from: number, offset: number): number {
    let at = from;
    for (; at < chunk.length && isWhitespace(chunk[at]); at++) this.lines.pass(chunk[at], offset + at);
    if (at < chunk.length && this.afterValue) {
      const remedy = useReader('jsonl', 'readJsonl or parseJsonl');
      throw notJson(msg`more text follows its value. For a value a line, ${remedy}`, this.lines.line);
    }
    return at;
  }

  passValue(): void {
    this.afterValue = true;
  }

  end(): void {
    if (!this.afterValue) throw notJson('it is empty', this.lines.line);
  }
}
