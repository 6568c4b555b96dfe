import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import type { Format } from '../types.js';
import { cutLineFormat } from './cut.js';
import { LineParser } from './line-parser.js';
import { TextSyntax } from './syntax.js';

function formatLine(record: unknown): string {
  if (typeof record === 'string') return record + '\n';
  if (typeof record === 'number' || typeof record === 'bigint' || typeof record === 'boolean') return `${record}\n`;
  throw new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    `A line must be a string, a number or a boolean, not ${preview(record)}. Map it to text, or use writeJsonl or toJsonl`,
  );
}

export const linesFormat: Format = {
  splitsAt: 'line',
  cut: cutLineFormat,
  createParser: (body, format, projection) => new LineParser(body, format, new TextSyntax(projection)),
  createFormatter: () => ({ format: formatLine }),
};
