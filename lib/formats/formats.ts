import { csvFormat } from './csv/format.js';
import { filesFormat } from './files.js';
import { jsonFormat } from './json/format.js';
import { jsonlFormat } from './jsonl/format.js';
import { linesFormat } from './lines/format.js';
import type {
  FileRange,
  Format,
  Formatter,
  Framer,
  PieceParser,
  ReadFormat,
  TextBlock,
  WriteFormat,
  WriteWarning,
} from './types.js';

const FORMATS: Record<ReadFormat['name'], Format> = {
  lines: linesFormat,
  jsonl: jsonlFormat,
  json: jsonFormat,
  csv: csvFormat,
  files: filesFormat,
};

const NO_FRAME: Framer = { needsLayout: false, open: (first) => first, close: () => Buffer.alloc(0) };

export function formatOf({ name }: ReadFormat | WriteFormat): Format {
  return FORMATS[name];
}

export function createParser(body: FileRange | TextBlock, format: ReadFormat): PieceParser {
  return formatOf(format).createParser!(body, format);
}

export function createFormatter(format: WriteFormat, layout: unknown, warn?: WriteWarning): Formatter {
  return formatOf(format).createFormatter!(format, layout, warn);
}

export function createFramer(format: WriteFormat): Framer {
  return formatOf(format).createFramer?.(format) ?? NO_FRAME;
}
