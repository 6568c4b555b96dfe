import { validUtf8 } from '../../io/input/valid-utf8.js';
import type { Format, TextBlock } from '../types.js';
import type { CsvWriteSettings } from '../write-options.js';
import { createCsvFramer, CsvFormatter, type CsvLayout } from './formatter.js';
import { createCsvParser } from './parser.js';

export const csvFormat: Format = {
  splitsAt: 'row',
  hasHeader: true,
  takesJsonText: true,
  async *cut({ text, source, format, context, file, shared, warn }) {
    const { cutCsv } = await import('./cut.js');
    yield* cutCsv(validUtf8(text, source, format, warn), format, context, file, shared);
  },
  createParser: (body, format, projection) => createCsvParser(body as TextBlock, format, projection),
  createFormatter: ({ settings, columnOrder }, layout, warn) =>
    new CsvFormatter(settings as CsvWriteSettings, layout as CsvLayout | undefined, columnOrder, warn),
  createFramer: ({ settings }) => createCsvFramer(settings as CsvWriteSettings),
};
