// Formats by name, for the command line and the cluster. The package does not export these.
import type { Duplex } from 'node:stream';
import { formatter } from '../lib/api/stages/create.js';
import type { StageOptions } from '../lib/api/stages/types.js';
import { parquetWriting, type WriteParquetOptions } from '../lib/formats/parquet/options.js';
import type { WriteCsvOptions } from '../lib/formats/write-options.js';
import { toCsv } from './csv.js';
import { toJson } from './json.js';
import { toJsonl } from './jsonl.js';
import { toLines } from './lines.js';

export const FORMATS = ['csv', 'tsv', 'jsonl', 'json', 'lines', 'parquet'] as const;
export type FormatName = (typeof FORMATS)[number];

const EXTENSIONS = new Map<string, FormatName>([
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['tab', 'tsv'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['json', 'json'],
  ['parquet', 'parquet'],
]);

/** Other extensions, such as `.txt` and `.log`, say nothing about what a file holds. */
export function formatOfPath(path: string | undefined): FormatName | undefined {
  return EXTENSIONS.get(/\.(\w+?)(?:\.(?:gz|zst|xz|bz2|br))?$/.exec(path?.toLowerCase() ?? '')?.[1] ?? '');
}

export function isTable(format: string | undefined): boolean {
  return format === 'csv' || format === 'tsv';
}

export function toParquet(options: WriteParquetOptions & StageOptions = {}): Duplex {
  return formatter('writeParquet', parquetWriting, options);
}

export function formatterFor(format: FormatName, csv: WriteCsvOptions = {}): Duplex {
  if (format === 'parquet') return toParquet();
  if (isTable(format)) return toCsv({ ...csv, delimiter: csv.delimiter ?? (format === 'tsv' ? '\t' : ',') });
  return format === 'lines' ? toLines() : format === 'json' ? toJson() : toJsonl();
}
