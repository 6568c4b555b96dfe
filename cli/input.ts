// The input of `sort` and `aggregate`: which files, in what format, and the streams that read them.
import { Readable } from 'node:stream';
import { parser, reader } from '../lib/api/stages/create.js';
import { render } from '../lib/base/message.js';
import { type CsvExtras, csvReadingWith, type CsvType, type ReadCsvOptions } from '../lib/formats/csv/options.js';
import { findFiles, type InputFile } from '../lib/io/input/find-files.js';
import { openFile } from '../lib/io/input/open-file.js';
import { LiveSource, type Source } from '../lib/io/input/source.js';
import { isStandardInput } from '../lib/io/input/standard-input.js';
import { type FormatName, formatOfPath, isTable } from '../streams/format-names.js';
import * as stages from '../streams/index.js';
import { checkReadFlags, type DataFlags } from './data-flags.js';
import type { Field } from './fields.js';
import { say, UsageError } from './messages.js';
import { STANDARD_INPUT } from './output.js';
import { Rewindable } from './rewindable.js';
import { peekTable, type Table } from './table.js';

/** What a line is called where a field must be named. */
export const LINE_FIELD = 'line';

export class Input {
  /** Set where the bytes can be read only once, and their top has been looked at. */
  private live: Rewindable | undefined;

  private constructor(
    readonly format: FormatName,
    private readonly files: InputFile[],
    private readonly flags: DataFlags,
  ) {}

  static async find(paths: string[], fields: Field[], flags: DataFlags): Promise<Input> {
    if (paths.length === 0 && process.stdin.isTTY) {
      throw new UsageError('Name the files to read, or - to type the records');
    }
    const named = paths.map((path) => (path === '-' ? STANDARD_INPUT : path));
    // Even from a file, standard input can be read only once.
    const files = (
      await findFiles(named.length > 0 ? named : STANDARD_INPUT, ({ message }) => say(`warning: ${render(message)}`))
    ).map((file) => (isStandardInput(file.path) ? { ...file, size: undefined } : file));
    const format = flags.from ?? formatOf(files, fields);
    checkReadFlags(format, flags);
    const stray = format === 'lines' && fields.find(({ name }) => name !== '' && name !== LINE_FIELD);
    if (stray) throw new UsageError(`Lines have one field, '${LINE_FIELD}', and no '${stray.name}'`);
    return new Input(format, files, flags);
  }

  /** Whether `peek` sees every file. A pipe among other inputs cannot be read twice. */
  get canPeekAll(): boolean {
    return this.files.length === 1 || this.files.every(({ size }) => size !== undefined);
  }

  /** The tops of the CSV files that have rows, or of the first `most`. */
  async peek(wanted: Field[], most = Infinity): Promise<Table[]> {
    const { signal } = new AbortController();
    const options = this.csvOptions();
    const types = Object.fromEntries(wanted.map(({ name }) => [name, 'string' as const]));
    const tables: Table[] = [];
    // The wanted names help to tell a header from a title, but are refused if they are column numbers or mistakes.
    const look = async (file: string | undefined, open: () => Source | Promise<Source>) => {
      const peek = { file, options, earlierFields: tables.at(0)?.fields };
      const table =
        (await peekTable(await open(), { ...peek, options: { ...options, types } })) ??
        (await peekTable(await open(), peek));
      if (table) tables.push(table);
    };
    const [first] = this.files;
    if (this.files.length === 1 && first.size === undefined) {
      const live = (this.live = new Rewindable((await openFile(first.path, signal)).chunks));
      await look(first.path, () => new LiveSource(live.start(), signal));
    }
    for (const { path, size } of this.files) {
      if (size === undefined || tables.length >= most) break;
      await look(path, () => openFile(path, signal));
    }
    return tables;
  }

  /** The streams that give the records. Without a header, `table` says how many cells a row has. */
  streams(types: Record<string, CsvType> = {}, table?: Table, extras: CsvExtras = {}): unknown[] {
    const { format, flags, live } = this;
    const text = { encoding: flags.encoding, maxRecordSize: flags.maxRecordSize, onError: flags.onError };
    const paths = this.files.map(({ path }) => path);
    const bytes = live && Readable.from(live.whole(), { objectMode: false });
    const open = <Options>(
      read: (paths: string[], options: Options) => unknown,
      parse: (options: Options) => unknown,
      options: Options,
    ) => (bytes ? [bytes, parse(options)] : [read(paths, options)]);
    if (isTable(format)) {
      const options = { ...this.csvOptions(), ...text, types, columns: flags.header ? undefined : table?.fields };
      const reading = csvReadingWith(extras);
      return bytes ? [bytes, parser('parseCsv', reading, options)] : [reader('readCsv', reading, paths, options)];
    }
    const { pick, nonFinite, bigInts, lineEnd } = flags;
    if (format === 'json') return open(stages.readJson, stages.parseJson, { ...text, nonFinite, bigInts, pick });
    return format === 'jsonl'
      ? open(stages.readJsonl, stages.parseJsonl, { ...text, nonFinite, bigInts, lineEnd })
      : open(stages.readLines, stages.parseLines, { ...text, lineEnd });
  }

  private csvOptions(): ReadCsvOptions {
    const { encoding, maxRecordSize, header, skipLines, decimal, dateOrder, nulls, from, quote } = this.flags;
    const delimiter = this.flags.delimiter ?? (from === 'tsv' ? '\t' : undefined);
    const options = {
      encoding,
      maxRecordSize,
      header: header && undefined,
      delimiter,
      skipLines,
      decimal,
      dateOrder,
      nulls,
    };
    const { comment, escape, ragged, trim } = this.flags;
    return { ...options, quote, comment, escape, ragged, trim };
  }
}

function formatOf(files: InputFile[], fields: Field[]): FormatName {
  const formats = files.map(({ path }) => formatOfPath(path));
  const other = formats.findIndex((format) => format !== formats[0]);
  if (other >= 0) {
    throw new UsageError(`${files[0].path} and ${files[other].path} seem to differ in format. Name one with --from`);
  }
  if (formats[0]) return formats[0];
  if (fields.every(({ name }) => name === '' || name === LINE_FIELD)) return 'lines';
  const what = isStandardInput(files[0].path) ? 'standard input' : files[0].path;
  throw new UsageError(`Say what ${what} holds with --from csv, tsv, jsonl or json`);
}
