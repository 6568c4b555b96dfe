import { SpillwayError } from '../errors.js';
import { preview } from '../preview.js';
import { createCsvFramer, CsvFormatter, type CsvLayout } from './csv/formatter.js';
import { JsonFormatter } from './json/formatter.js';
import type { Formatter, Framer, WriteFormat, WriteWarning } from './types.js';
import type { CsvWriteSettings } from './write-options.js';

/** Every item of a JSON array is formatted with this before it. The framer turns the first comma into the bracket. */
const BEFORE_ITEM = ',\n';

/** `layout` is another formatter's, or `undefined` until one has learned it. */
export function createFormatter(format: WriteFormat, layout: unknown, warn?: WriteWarning): Formatter {
  switch (format.name) {
    case 'lines':
      return { format: formatLine };
    case 'jsonl':
      return new JsonFormatter('', '\n', format.columnOrder, warn);
    case 'json':
      return new JsonFormatter(BEFORE_ITEM, '', format.columnOrder, warn);
    case 'csv':
      return new CsvFormatter(
        format.settings as CsvWriteSettings,
        layout as CsvLayout | undefined,
        format.columnOrder,
        warn,
      );
  }
}

export function createFramer(format: WriteFormat): Framer {
  switch (format.name) {
    case 'lines':
    case 'jsonl':
      return { needsLayout: false, open: (first) => first, close: () => Buffer.alloc(0) };
    case 'json':
      return {
        needsLayout: false,
        open: (first) => first.fill('[', 0, 1),
        close: (empty) => Buffer.from(empty ? '[]\n' : '\n]\n'),
      };
    case 'csv':
      return createCsvFramer(format.settings as CsvWriteSettings);
  }
}

function formatLine(record: unknown): string {
  if (typeof record === 'string') return record + '\n';
  if (typeof record === 'number' || typeof record === 'bigint' || typeof record === 'boolean') return `${record}\n`;
  throw new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    `A line must be a string, a number or a boolean, not ${preview(record)}. Map it to text, or use writeJsonl or toJsonl`,
  );
}
