// The flags that the data commands share: how the input is read, and how the output is written.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { messageOf } from '../lib/base/errors.js';
import { oneOf, rule, size, text, wholeNumber } from '../lib/base/options.js';
import type { DateOrder, DecimalMark } from '../lib/formats/csv/dialect.js';
import { comment, delimiter } from '../lib/formats/csv/rules.js';
import { COMPRESSIONS, type ReadParquetOptions, type WriteParquetOptions } from '../lib/formats/parquet/options.js';
import { type ParquetSchema, shapeOf } from '../lib/formats/parquet/schema.js';
import type { WriteCsvOptions } from '../lib/formats/write-options.js';
import { encodingRule } from '../lib/io/input/encoding-names.js';
import { type FormatName, FORMATS, isTable } from '../streams/format-names.js';
import { addCommonFlags, checked, type CommonFlags, digits, formatFlag, repeated } from './flags.js';
import { rewordWith, UsageError } from './messages.js';
import { parseWhere, type Where } from './where.js';
import { inTermsOfFlags } from './wording.js';

export type OutputFormat = FormatName | 'table';

export interface DataFlags extends Omit<CommonFlags, 'to'> {
  to?: OutputFormat;
  where?: Where;
  columns?: string[];
  from?: FormatName;
  encoding?: string;
  maxRecordSize?: string;
  onError?: 'skip';
  delimiter?: string;
  skipLines?: number;
  header: boolean;
  quote?: '"' | "'" | false;
  comment?: string;
  escape?: '\\';
  ragged?: boolean;
  trim?: boolean;
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  nulls?: string[];
  pick?: string;
  nonFinite?: boolean;
  bigInts: boolean;
  lineEnd?: 'lf';
  timestamps?: ReadParquetOptions['timestamps'];
  schema?: ParquetSchema;
  compression?: WriteParquetOptions['compression'];
  outputDelimiter?: string;
  escapeFormulas: boolean;
  bom?: boolean;
}

// A tab is hard to type in a shell.
const aDelimiter = checked(delimiter, (given) => (given === '\\t' || given === 'tab' ? '\t' : given));
const anEscape = rule('a backslash', (value) => value === '\\');
const undoubled = (given: string) => given.replace('\\\\', '\\');
const allOf = (given: string, earlier?: string) => (earlier === undefined ? given : `(${earlier}\n) && (${given}\n)`);

function parseSchema(given: string): ParquetSchema {
  try {
    const schema = JSON.parse(given) as ParquetSchema;
    if (typeof schema !== 'object' || Array.isArray(schema)) throw new Error('It must be an object of types');
    shapeOf(schema);
    return schema;
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

export function addDataFlags(command: Command): Command {
  const onError = new Option('--on-error <action>', 'what a bad record does').choices(['fail', 'skip']);
  command
    .argument('[files...]', 'files, folders or globs, also compressed; none or - is standard input')
    .hook('preAction', async () => {
      rewordWith(inTermsOfFlags);
      const where = command.getOptionValue('where') as string | undefined;
      if (where !== undefined) command.setOptionValue('where', await parseWhere(where));
    })
    .optionsGroup('Records and columns:')
    .option('--where <expression>', "JavaScript that picks records: 'row.total > 9'", allOf)
    .option('--columns <names>', 'the fields to write, with commas between', repeated)
    .optionsGroup('Input:')
    .addOption(formatFlag('--from <format>', 'default: by extension, or lines'))
    .option('--encoding <name>', 'such as windows-1251 (default: detected)', checked(encodingRule))
    .option('--delimiter <text>', "CSV: between cells, or 'tab' (default: detected)", aDelimiter)
    .option('--skip-lines <count>', 'CSV: lines above the header', checked(wholeNumber(0), digits))
    .option('--no-header', 'CSV: the first row is data; name columns 1, 2, 3')
    .option('--quote <char>', `CSV: what encloses cells, " or '`, checked(oneOf('"', "'")))
    .option('--no-quote', 'CSV: quotes are ordinary text')
    .option('--escape <char>', "CSV: '\\' reads escapes as MySQL writes them", checked(anEscape, undoubled))
    .option('--comment <text>', "CSV: pass over lines that start so, such as '#'", checked(comment))
    .option('--ragged', 'CSV: rows may have fewer or more cells')
    .option('--trim', 'CSV: drop spaces around cells (default: detected)')
    .option('--no-trim', 'CSV: keep them')
    .option('--pick <path>', 'JSON: where the array is, such as data.items', checked(text))
    .option('--non-finite', 'JSON: read NaN and Infinity, as Python writes them')
    .option('--no-big-ints', 'JSON: round integers past 2^53')
    .addOption(new Option('--line-end <end>', 'lines, JSONL: only LF ends a line').choices(['lf']))
    .addOption(new Option('--timestamps <form>', 'Parquet: text keeps every digit').choices(['date', 'text']))
    .addOption(new Option('--decimal <mark>', 'settles 1,234 and 1.234').choices(['.', ',']))
    .addOption(new Option('--date-order <order>', 'settles 01/02/2024').choices(['dmy', 'mdy', 'ymd']))
    .option('--nulls <text>', 'means no number or date, such as NA (repeatable)', repeated)
    .option('--max-record-size <size>', 'the longest record (default: 64MB)', checked(size))
    .addOption(onError)
    .on('option:on-error', (action) => action === 'fail' && command.setOptionValue('onError', undefined))
    .optionsGroup('Output:')
    .option('-o, --output <path>', 'replaced only on success; .gz, .zst and .br are compressed', checked(text))
    .addOption(new Option('--to <format>', "default: by extension, or the input's").choices([...FORMATS, 'table']))
    .option('--output-delimiter <char>', 'CSV: between cells', aDelimiter)
    .option('--no-escape-formulas', "CSV: no ' before text that starts with = + - or @")
    .option('--bom', 'CSV: start with a byte-order mark, for Excel')
    .option('--schema <json>', `Parquet: the columns' types, such as '{"id":"int64"}'`, parseSchema)
    .addOption(new Option('--compression <name>', 'Parquet (default: snappy)').choices(COMPRESSIONS));
  return addCommonFlags(command);
}

function refuseUnless(applies: boolean, what: string, given: Record<string, boolean>): void {
  const flag = Object.keys(given).find((name) => given[name]);
  if (flag && !applies) throw new UsageError(`${flag} is for ${what}`);
}

/** A flag must suit one of the inputs. */
export function checkReadFlags(formats: FormatName[], flags: DataFlags): void {
  const instead = `and the input is read as ${[...new Set(formats)].join(' and ')}. Name its format with --from`;
  refuseUnless(formats.includes('json'), `JSON, ${instead}`, { '--pick': flags.pick !== undefined });
  refuseUnless(formats.includes('json') || formats.includes('jsonl'), `JSON, ${instead}`, {
    '--non-finite': flags.nonFinite === true,
    '--no-big-ints': !flags.bigInts,
  });
  refuseUnless(formats.includes('lines') || formats.includes('jsonl'), `lines, ${instead}`, {
    '--line-end': flags.lineEnd !== undefined,
  });
  refuseUnless(formats.includes('parquet'), `Parquet, ${instead}`, { '--timestamps': flags.timestamps !== undefined });
  refuseUnless(formats.some(isTable), `CSV, ${instead}`, {
    '--delimiter': flags.delimiter !== undefined,
    '--skip-lines': flags.skipLines !== undefined,
    '--no-header': !flags.header,
    '--no-quote': flags.quote === false,
    '--quote': Boolean(flags.quote),
    '--escape': flags.escape !== undefined,
    '--comment': flags.comment !== undefined,
    '--ragged': flags.ragged === true,
    '--trim': flags.trim === true,
    '--no-trim': flags.trim === false,
  });
}

export function csvOutputOptions(format: OutputFormat, flags: DataFlags): WriteCsvOptions {
  const { outputDelimiter, escapeFormulas, bom } = flags;
  refuseUnless(isTable(format), `CSV, and the output is ${format}. Name its format with --to`, {
    '--output-delimiter': outputDelimiter !== undefined,
    '--bom': bom === true,
  });
  refuseUnless(format === 'parquet', `Parquet, and the output is ${format}. Name its format with --to`, {
    '--schema': flags.schema !== undefined,
    '--compression': flags.compression !== undefined,
  });
  return { delimiter: outputDelimiter, escapeFormulas, bom };
}
