import { SpillwayError } from '../../base/errors.js';
import { msg, phrase } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import type { Format } from '../types.js';
import { cutLineFormat } from './cut.js';
import { LineParser } from './line-parser.js';
import { TextSyntax } from './syntax.js';

function formatLine(record: unknown): string {
  if (typeof record === 'string') return record + '\n';
  if (typeof record === 'number' || typeof record === 'bigint' || typeof record === 'boolean') return `${record}\n`;
  const remedy = phrase('write as jsonl', 'Map it to text, or use writeJsonl or toJsonl');
  throw new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    msg`A line must be a string, a number or a boolean, not ${preview(record)}. ${remedy}`,
  );
}

export const linesFormat: Format = {
  splitsAt: 'line',
  cut: cutLineFormat,
  createParser: (body, format, projection) => new LineParser(body, format, new TextSyntax(projection)),
  createFormatter: () => ({ format: formatLine }),
};
