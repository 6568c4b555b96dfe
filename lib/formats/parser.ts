import { createCsvParser } from './csv/parser.js';
import { ItemParser } from './json/item-parser.js';
import { JsonlSyntax } from './jsonl/syntax.js';
import { LineParser } from './lines/line-parser.js';
import { TextSyntax } from './lines/syntax.js';
import type { JsonSettings } from './read-options.js';
import type { FileRange, PieceParser, Projection, ReadFormat, TextBlock } from './types.js';

/** Works on any thread. Nothing is read before the first call of `parse`. Only lines and JSONL come as ranges. */
export function createParser(
  body: FileRange | TextBlock,
  format: ReadFormat,
  projection: Projection | undefined,
): PieceParser {
  switch (format.name) {
    case 'csv':
      return createCsvParser(body as TextBlock, format, projection);
    case 'json':
      return new ItemParser(body as TextBlock, format, projection);
    case 'jsonl':
      return new LineParser(body, format, new JsonlSyntax(format.settings as JsonSettings, projection));
    default:
      return new LineParser(body, format, new TextSyntax(projection));
  }
}
