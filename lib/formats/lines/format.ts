import { SpillwayError } from '../../base/errors.js';
import { msg, phrase } from '../../base/message.js';
import { preview } from '../../base/preview.js';
import { columnOf, type Schema } from '../../batch/schema.js';
import { Template } from '../../batch/template.js';
import { AS_LINE } from '../../wasm/codes.js';
import type { Format, RowText, TextBody } from '../types.js';
import { cutLineFormat } from './cut.js';
import { LineParser, type LineSyntax } from './line-parser.js';

function formatLine(record: unknown): string {
  if (typeof record === 'string') return record + '\n';
  if (typeof record === 'number' || typeof record === 'bigint' || typeof record === 'boolean') return `${record}\n`;
  const remedy = phrase('write as jsonl', 'Map it to text, or use writeJsonl or toJsonl');
  throw new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    msg`A line must be a string, a number or a boolean, not ${preview(record)}. ${remedy}`,
  );
}

function bindLine(schema: Schema): RowText | undefined {
  const column = columnOf(schema);
  return column === undefined ? undefined : { template: new Template().cell(column, AS_LINE).text('\n'), least: 1 };
}

/** Each line is a record: a string. */
const textSyntax: LineSyntax = {
  take: (text, sink, line) => sink.record(text, line),
  schemaOf: (_, column) => ({ kind: 'cell', column }),
};

export const linesFormat: Format = {
  splitsAt: 'line',
  cut: cutLineFormat,
  createParser: (body: TextBody, format) => new LineParser(body, format, textSyntax),
  createFormatter: () => ({ format: formatLine, bind: bindLine }),
};
