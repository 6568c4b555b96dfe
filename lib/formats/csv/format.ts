import type { Format } from '../types.js';
import type { CsvWriteSettings } from '../write-options.js';
import { createCsvFramer, CsvFormatter, type CsvLayout } from './formatter.js';
import { createCsvParser } from './parser.js';

export const csvFormat: Format = {
  hasFields: true,
  splitsAt: 'row',
  hasHeader: true,
  takesJsonText: true,
  async *cut(input) {
    const { cutCsvText } = await import('./cut.js');
    yield* cutCsvText(input);
  },
  createParser: createCsvParser,
  createFormatter: ({ settings, columnOrder }, layout, warn) =>
    new CsvFormatter(settings as CsvWriteSettings, layout as CsvLayout | undefined, columnOrder, warn),
  createFramer: ({ settings }) => createCsvFramer(settings as CsvWriteSettings),
};
