import { JsonFormatter } from '../json/formatter.js';
import { cutLineFormat } from '../lines/cut.js';
import { LineParser } from '../lines/line-parser.js';
import type { JsonSettings } from '../read-options.js';
import type { Format, TextBody } from '../types.js';
import { JsonlSyntax } from './syntax.js';

export const jsonlFormat: Format = {
  hasFields: true,
  splitsAt: 'line',
  givesJsonText: true,
  takesJsonText: true,
  cut: cutLineFormat,
  createParser: (body: TextBody, format) =>
    new LineParser(body, format, new JsonlSyntax(format.settings as JsonSettings)),
  createFormatter: ({ columnOrder }, _, warn) => new JsonFormatter('', '\n', columnOrder, warn),
};
