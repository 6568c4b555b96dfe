import type { Wanted } from '../batch/wanted.js';
import { csvFormat } from './csv/format.js';
import { filesFormat } from './files.js';
import { jsonFormat } from './json/format.js';
import { jsonlFormat } from './jsonl/format.js';
import { linesFormat } from './lines/format.js';
import { parquetFormat } from './parquet/format.js';
import type { Body, Format, Formatter, Framer, PieceParser, ReadFormat, WriteFormat, WriteWarning } from './types.js';

const FORMATS: Record<ReadFormat['name'], Format> = {
  lines: linesFormat,
  jsonl: jsonlFormat,
  json: jsonFormat,
  csv: csvFormat,
  files: filesFormat,
  parquet: parquetFormat,
};

const NO_FRAME: Framer = { needsLayout: false, open: (first) => first, close: () => Buffer.alloc(0) };

export function formatOf({ name }: ReadFormat | WriteFormat): Format {
  return FORMATS[name];
}

export function createParser(body: Body, format: ReadFormat, wanted?: Wanted): PieceParser | Promise<PieceParser> {
  return formatOf(format).createParser!(body, format, wanted);
}

export function createFormatter(format: WriteFormat, layout: unknown, warn?: WriteWarning): Formatter {
  return formatOf(format).createFormatter!(format, layout, warn);
}

export function createFramer(format: WriteFormat): Framer {
  return formatOf(format).createFramer?.(format) ?? NO_FRAME;
}
