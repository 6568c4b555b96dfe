export const FORMATS = ['csv', 'tsv', 'jsonl', 'json', 'lines'] as const;
export type FormatName = (typeof FORMATS)[number];

const EXTENSIONS = new Map<string, FormatName>([
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['tab', 'tsv'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['json', 'json'],
]);

/** Other extensions, such as `.txt` and `.log`, say nothing about what a file holds. */
export function formatOfPath(path: string | undefined): FormatName | undefined {
  return EXTENSIONS.get(/\.(\w+?)(?:\.gz)?$/.exec(path?.toLowerCase() ?? '')?.[1] ?? '');
}

export function isTable(format: FormatName | undefined): boolean {
  return format === 'csv' || format === 'tsv';
}
