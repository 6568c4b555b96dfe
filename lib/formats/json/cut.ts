// Cuts JSON documents, one after another, into blocks of items, and the array of a large file into ranges.
import { Carry } from '../../io/input/carry.js';
import { RangeCutter } from '../ranges/cutter.js';
import type { JsonSettings } from '../read-options.js';
import type { OpenText, Piece } from '../types.js';
import { DocumentLine, ItemFinder, notJson } from './item-finder.js';
import type { ItemsDialect } from './item-parser.js';
import { ItemSurveyor } from './survey.js';

export async function* cutJson(input: OpenText): AsyncGenerator<Piece> {
  const { format, context } = input;
  const ranges = RangeCutter.open(input);
  const { pick, nonFinite = false } = format.settings as JsonSettings;
  const lines = new DocumentLine();
  const picker = pick === undefined ? undefined : new (await import('./pick.js')).Picker(pick, lines, nonFinite);
  const finder = new ItemFinder(lines, format.maxRecordSize, !picker);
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
    for (let at = 0; at < chunk.length;) {
      if (picker && finder.state === 'beforeValue') at = picker.read(chunk, at, offset);
      try {
        at = finder.read(chunk, at, Math.min(chunk.length, at + context.pieceBytes()), offset);
      } finally {
        // The items before a fault come out first.
        if (finder.hasItems) yield blockOf(finder.takeItems(), carry, chunk, offset);
      }
      if (finder.state === 'broken') return;
      if (finder.state !== 'done') continue;
      picker!.passValue();
      finder.restart();
    }
    if (finder.isInItem) carry.add(chunk.subarray(Math.max(0, finder.itemStart - offset)));
    offset += chunk.length;
    if (ranges) yield* skip(ranges);
  }
  if (finder.state !== 'beforeValue') {
    finder.end(offset);
    yield blockOf(finder.takeItems(), carry, Buffer.alloc(0), offset);
    if (finder.state === 'broken') return;
    picker?.passValue();
  } else if (!picker && !finder.hasSeenValue) {
    throw notJson('it is empty', lines.line);
  }
  picker?.end();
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
