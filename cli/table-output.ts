// Writes sorted rows in the shape that their files had.
import { CsvFormatter } from '../lib/formats/csv/formatter.js';
import { csvOutputOptions, type DataFlags } from './data-flags.js';
import { type FormatName, formatOfPath, isTable } from './formats.js';
import { say, UsageError } from './messages.js';
import { formatterFor, isStandardOutput, outputTo } from './output.js';
import type { Table } from './table.js';

const APOSTROPHE = 0x27;
const ESCAPED =
  "warning: Text that starts with = + - or @ is written with a ' before it, so that a spreadsheet does not run it. " +
  'To copy such cells as they are, give --no-escape-formulas';

export function tableOutput(from: FormatName, tables: Table[], flags: DataFlags): unknown[] {
  const format = flags.to ?? formatOfPath(flags.output) ?? from;
  if (format === 'lines') throw new UsageError('Rows cannot be written as lines. Use --to csv, tsv, jsonl or json');
  const given = csvOutputOptions(format, flags);
  const first = tables.at(0);
  if (!first || !isTable(format)) return [formatterFor(format, given), outputTo(flags.output)];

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
  const header = flags.header ? new CsvFormatter(settings, undefined).header([...names.values()]) : '';
  const watch = flags.escapeFormulas ? warningOfEscapes(settings.delimiter) : undefined;
  return [formatterFor(format, settings), outputTo(flags.output, { opening: () => mark + header, watch })];
}

/** An escape is the one change that a sort makes to a cell, so it does not go unsaid. */
function warningOfEscapes(delimiter: string): (bytes: Buffer) => void {
  const cellStarts = new Set([undefined, ...Buffer.from('\n"'), Buffer.from(delimiter).at(-1)]);
  let warned = false;
  return (bytes) => {
    for (let at = -1; !warned && (at = bytes.indexOf(APOSTROPHE, at + 1)) >= 0;) {
      warned =
        cellStarts.has(bytes[at - 1]) && /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/.test(bytes.toString('utf8', at + 1, at + 40));
      if (warned) say(ESCAPED);
    }
  };
}
