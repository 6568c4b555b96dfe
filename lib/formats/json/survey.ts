/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
// Finds the items in a range of an array, with the cutter's own finder. An item ends with the comma after it.
import { Ascii, isWhitespace } from '../../base/ascii.js';
import { SpillwayError } from '../../base/errors.js';
import { LOOK_BEHIND } from '../../base/thresholds.js';
import { readFailed } from '../../io/input/errors.js';
import { loadBlock, type PieceText } from '../piece-text.js';
import type { Extent } from '../ranges/chain.js';
import { loadChained, type Surveyor } from '../ranges/reader.js';
import type { FileRange, ReadFormat, TextBlock } from '../types.js';
import { DocumentLine, ItemFinder } from './item-finder.js';
import type { ItemsDialect } from './item-parser.js';

/** The `dialect` of a range. */
export interface ArrayDialect {
  /** The first byte of some item. Others probably start alike. */
  opener: number;
}

const MOST_GUESSES = 32;

export class ItemSurveyor implements Surveyor<Extent & ItemsDialect> {
  constructor(
    private readonly dialect: ArrayDialect,
    private readonly format: ReadFormat,
  ) {}

  /** A comma inside an item soon gives itself away: what follows it is not an endless list of values. */
  guessEnd(bytes: Buffer, limit: number): number | undefined {
    const sample = bytes.subarray(0, limit + LOOK_BEHIND);
    for (let end = limit, guesses = 0; end > 0 && guesses < MOST_GUESSES; end--) {
      if (bytes[end - 1] !== Ascii.Comma || !this.mayStartItem(bytes, end)) continue;
      if (this.survey(sample, end)) return end;
      guesses++;
    }
    return undefined;
  }

  /** The cutter must see the array's end, and any fault between items. */
  survey(bytes: Buffer, start: number): (Extent & ItemsDialect) | undefined {
    const finder = new ItemFinder(new DocumentLine(), this.format.maxRecordSize);
    finder.resume(start, 0);
    try {
      finder.read(bytes, start, bytes.length, 0);
    } catch (error) {
      if (error instanceof SpillwayError) return undefined;
      throw error;
    }
    if (finder.isFinished) return undefined;
    const items = finder.takeItems();
    return {
      end: finder.pastComma,
      lineCount: finder.commaLine,
      items: finder.state === 'afterItem' ? items.subarray(0, -3) : items,
    };
  }

  private mayStartItem(bytes: Buffer, from: number): boolean {
    let at = from;
    while (isWhitespace(bytes[at])) at++;
    return kindOf(bytes[at]) === kindOf(this.dialect.opener);
  }
}

function kindOf(opener: number): number {
  return opener === Ascii.OpenBrace || opener === Ascii.OpenBracket || opener === Ascii.Quote ? opener : Ascii.Zero;
}

/** A piece's text, and the edges of its items in `text.bytes`. */
export function loadItems(body: FileRange | TextBlock, format: ReadFormat): ItemsDialect & { text: PieceText } {
  if (body.kind === 'block') return { ...(body.dialect as ItemsDialect), text: loadBlock(body) };
  const surveyor = new ItemSurveyor(body.dialect as ArrayDialect, format);
  const { text, survey = surveyor.survey(text.bytes, text.start) } = loadChained(body, surveyor, format);
  if (survey?.end !== text.end) throw readFailed('the file', new Error('it changed while it was being read'));
  return { text, items: survey.items, lineCount: survey.lineCount };
}
