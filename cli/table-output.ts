// Writes sorted rows in the shape that their files had.
import { CsvFormatter } from '../lib/formats/csv/formatter.js';
import { type FormatName, formatOfPath, formatterFor, isTable } from '../streams/format-names.js';
import { csvOutputOptions, type DataFlags } from './data-flags.js';
import { sayWarning, UsageError } from './messages.js';
import { isStandardOutput, outputTo } from './output.js';
import type { Table } from './table.js';

export function tableOutput(from: FormatName, tables: Table[], flags: DataFlags, check: () => void): unknown[] {
  const format = flags.to ?? formatOfPath(flags.output) ?? from;
  if (format === 'lines') throw new UsageError('Rows cannot be written as lines. Use --to csv, tsv, jsonl or json');
  const given = csvOutputOptions(format, flags);
  const first = tables.at(0);
  if (!first || !isTable(format)) return [formatterFor(format, given), outputTo(flags.output, { check })];

  const keepsShape = flags.to === undefined && format === from;
  const keepsFileShape = keepsShape && !isStandardOutput(flags.output);
  const names = new Map<string, string>();
  for (const table of tables) {
    table.fields.forEach((field, cell) => names.set(field, names.get(field) ?? table.names[cell]));
  }
  const settings = {
    columns: [...names.keys()],
    delimiter: given.delimiter ?? (keepsShape ? first.dialect.delimiter : format === 'tsv' ? '\t' : ','),
    newline: keepsFileShape ? first.newline : '\n',
    escapeFormulas: flags.escapeFormulas,
    // The writer's own header could not repeat a name or leave one empty.
    header: false,
    bom: false,
  };
  const mark = given.bom || (keepsFileShape && first.hasByteOrderMark) ? '\ufeff' : '';
  const header = flags.header
    ? new CsvFormatter(settings, undefined, undefined, sayWarning).header([...names.values()])
    : '';
  return [formatterFor(format, settings), outputTo(flags.output, { check, opening: mark + header })];
}
