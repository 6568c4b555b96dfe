// Cuts a JSON document into blocks of items. Finding their edges takes the calling thread about a twentieth of the time
// that stream-json needs to build them, and workers share the parsing.
import { isWhitespace } from '../../base/ascii.js';
import { msg, useReader } from '../../base/message.js';
import { Carry } from '../../io/input/carry.js';
import type { JsonSettings } from '../read-options.js';
import type { CutContext, ReadFormat, TextBlock } from '../types.js';
import { DocumentLine, ItemFinder, notJson } from './item-finder.js';
import type { ItemsDialect } from './item-parser.js';

/** Reads the text around the value that holds the records. */
export interface Surroundings {
  /** Reads a chunk that starts `offset` bytes into the document, up to the value's start or else to its end. */
  read(chunk: Buffer, from: number, offset: number): number;
  /** Call once the value has been read by someone else. */
  passValue(): void;
  end(): void;
}

export async function* cutJson(
  chunks: AsyncIterable<Buffer>,
  format: ReadFormat,
  context: CutContext,
): AsyncGenerator<TextBlock> {
  const { pick } = format.settings as JsonSettings;
  const lines = new DocumentLine();
  const around = pick === undefined ? new Margins(lines) : new (await import('./pick.js')).Picker(pick, lines);
  const finder = new ItemFinder(lines, format.maxRecordSize);
  const blocks = new BlockMaker(finder);
  let offset = 0;
  for await (const chunk of chunks) {
    let at = finder.state === 'beforeValue' ? around.read(chunk, 0, offset) : 0;
    while (at < chunk.length && !finder.isFinished) {
      try {
        at = finder.read(chunk, at, Math.min(chunk.length, at + context.pieceBytes()), offset);
      } finally {
        // The items before a fault come out first.
        if (finder.items.length > 0) yield blocks.take(chunk, offset);
      }
      if (finder.state === 'done') around.passValue();
    }
    if (finder.state === 'broken') return;
    if (finder.state === 'done') around.read(chunk, at, offset);
    if (finder.isInItem) blocks.carry.add(chunk.subarray(Math.max(0, finder.itemStart - offset)));
    offset += chunk.length;
  }
  if (finder.state === 'beforeValue') around.end();
  if (!finder.isFinished) {
    finder.end(offset);
    yield blocks.take(Buffer.alloc(0), offset);
    if (finder.state === 'broken') return;
    around.passValue();
  }
  around.end();
}

class BlockMaker {
  /** The part of the next block's first item that came in earlier chunks. */
  readonly carry = new Carry();
  private firstLine = 1;

  constructor(private readonly finder: ItemFinder) {}

  /** The finder's whole items, the last of which ends in this chunk. */
  take(chunk: Buffer, offset: number): TextBlock {
    const items = new Float64Array(this.finder.items);
    this.finder.items = [];
    const start = items[0];
    const bytes = this.carry.take(chunk.subarray(Math.max(0, start - offset), items[items.length - 2] - offset));
    for (let at = 0; at < items.length; at += 3) {
      items[at] -= start;
      items[at + 1] -= start;
      items[at + 2] -= this.firstLine;
    }
    const dialect: ItemsDialect = { items, lineCount: items[items.length - 1] };
    this.firstLine += dialect.lineCount;
    return { kind: 'block', bytes, dialect };
  }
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
