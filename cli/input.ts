// The input of a data command: which files, in what format, and the streams that read them.
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { parser, reader } from '../lib/api/stages/create.js';
import { render } from '../lib/base/message.js';
import { type CsvExtras, csvReadingWith, type CsvType, type ReadCsvOptions } from '../lib/formats/csv/options.js';
import { partsAmong } from '../lib/formats/parquet/summaries.js';
import type { Description } from '../lib/formats/parquet/read/describe.js';
import { jsonlReading, jsonReading, linesReading, type Reading } from '../lib/formats/read-options.js';
import { findFiles, type InputFile } from '../lib/io/input/find-files.js';
import { openFile } from '../lib/io/input/open-file.js';
import { LiveSource, type Source } from '../lib/io/input/source.js';
import { isStandardInput } from '../lib/io/input/standard-input.js';
import { type FormatName, formatOfPath, isTable } from '../streams/format-names.js';
import { readParquet } from '../streams/index.js';
import { checkReadFlags, type DataFlags, type OutputFormat } from './data-flags.js';
import { jsonFormatOf, startOfText } from './detect-format.js';
import { type Field, parseSortField, suffixHint } from './fields.js';
import { say, UsageError } from './messages.js';
import { STANDARD_INPUT } from './output.js';
import { byText } from './reshape.js';
import { Rewindable } from './rewindable.js';
import { saveStream } from './save-stream.js';
import { applyFlags, linksOf } from './stages.js';
import { findField, peekTable, type Table } from './table.js';

/** What a line is called where a field must be named. */
export const LINE_FIELD = 'line';

const { signal: NEVER } = new AbortController();
let passes = 0;

export class Input {
  format: FormatName = 'lines';
  /** Set where the bytes can be read only once, and their top has been looked at. */
  private live: Rewindable | undefined;
  /** Set once all of those bytes have been kept. */
  private saved: (() => AsyncIterable<Buffer>) | undefined;
  /** The names by which `peekAll` has found the header. */
  private hints: string[] = [];
  private description: Promise<Description> | undefined;

  private constructor(
    private readonly files: InputFile[],
    private readonly flags: DataFlags,
  ) {}

  /** A command's only input. */
  static async find(paths: string[], fields: Field[], flags: DataFlags): Promise<Input> {
    const mentioned = [...fields, ...(flags.where?.fields.map((name) => ({ name })) ?? [])];
    const input = await Input.open(paths, mentioned, flags);
    checkReadFlags([input.format], flags);
    const stray = input.format === 'lines' && mentioned.find((field) => !isLine(field));
    if (stray)
      throw new UsageError(`Lines have one field, '${LINE_FIELD}', and no '${stray.name}'${suffixHint(stray.name)}`);
    return input;
  }

  /** `fallback` is the format of files whose names say nothing. */
  static async open(paths: string[], fields: Field[], flags: DataFlags, fallback?: FormatName): Promise<Input> {
    if (paths.length === 0 && process.stdin.isTTY) {
      throw new UsageError('Name the files to read, or - to type the records');
    }
    const named = paths.map((path) => (path === '-' ? STANDARD_INPUT : path));
    // Even from a file, standard input can be read only once.
    const files = (
      await findFiles(named.length > 0 ? named : STANDARD_INPUT, ({ message }) => say(`warning: ${render(message)}`))
    ).map((file) => (isStandardInput(file.path) ? { ...file, size: undefined } : file));
    const input = new Input(files, flags);
    input.format = flags.from ?? formatOfPaths(files) ?? fallback ?? (await input.detectFormat(fields));
    return input;
  }

  /** Whether `peek` sees every file. A pipe among other inputs cannot be read twice. */
  get canPeekAll(): boolean {
    return this.files.length === 1 || this.files.every(({ size }) => size !== undefined);
  }

  /** A pipe has no extension, and `--to csv` alone would make each line of a table or of JSON one cell. */
  warnOfLines(output: OutputFormat): void {
    if (this.format !== 'lines' || output === 'lines' || this.flags.from || !this.isPipe) return;
    say('warning: The input is read as lines. If it holds CSV or JSON, name its format with --from');
  }

  /** Takes `a,b` for two fields, unless one has that name. */
  async splitLists(fields: Field[], haveTypes = true): Promise<Field[]> {
    if (!fields.some(({ name }) => name.includes(','))) return fields;
    let exists: (name: string) => boolean = () => false;
    if (this.format === 'parquet') {
      const { columns } = await this.describe();
      exists = (name) => columns.includes(name);
    } else if (isTable(this.format)) {
      const table = (await this.peek([], 1)).at(0);
      exists = (name) => findField(table?.fields ?? [], name) !== undefined;
    } else if (this.isPipe || this.files[0].size !== undefined) {
      const start = await startOfText(await this.sourceOf(this.files[0]), this.flags.encoding);
      exists = (name) =>
        start.includes(`${JSON.stringify(name).slice(1)}:`) || start.includes(`${JSON.stringify(name)} :`);
    }
    const parse = haveTypes ? parseSortField : (name: string) => ({ name });
    return fields.flatMap((field) =>
      !field.name.includes(',') || exists(field.name) ? field : field.given!.split(',').filter(Boolean).map(parse),
    );
  }

  /** The tops of the CSV files that have rows, or of the first `most`. */
  async peek(wanted: string[], most = Infinity): Promise<Table[]> {
    const options = this.csvOptions();
    // Given a type, the extra cell of a ragged row would count as a column of the header.
    const types = asText(wanted.filter((name) => !this.flags.ragged || !/^column\d+$/.test(name)));
    const tables: Table[] = [];
    for (const file of this.files) {
      if ((file.size === undefined && !this.isPipe) || tables.length >= most) break;
      const peek = { file: file.path, options, earlierFields: tables.at(0)?.fields };
      // The wanted names help to tell a header from a title, but are refused if they are column numbers or mistakes.
      const table =
        (await peekTable(await this.sourceOf(file), { ...peek, options: { ...options, types } })) ??
        (await peekTable(await this.sourceOf(file), peek));
      if (table) tables.push(table);
    }
    return tables;
  }

  async peekAll(wanted: string[]): Promise<Table[]> {
    if (!this.canPeekAll) throw new UsageError('CSV from a pipe can be read only on its own. Save it to a file first');
    this.hints = wanted.filter(Boolean);
    return this.peek(this.hints);
  }

  /** Every field of the tables, in the order first seen, and its name in the header. Ragged rows are read for theirs. */
  async columnsOf(tables: Table[]): Promise<Map<string, string>> {
    const columns = new Map<string, string>();
    for (const { fields, names } of tables) {
      fields.forEach((field, cell) => columns.set(field, columns.get(field) ?? names[cell]));
    }
    if (!this.flags.ragged || tables.length === 0) return columns;
    const all = await this.readFields(() => this.rows(tables, [], this.hints));
    const extras = all.filter((field) => !columns.has(field));
    for (const field of extras.sort(new Intl.Collator('en', { numeric: true }).compare)) columns.set(field, field);
    return columns;
  }

  /** Every field of the JSON records, in the order first seen. Nothing if they have none, or cannot be read twice. */
  async findFields(): Promise<string[] | undefined> {
    const fields = this.canPeekAll ? await this.requireFields() : [];
    return fields.length > 0 ? fields : undefined;
  }

  /** Of Parquet files. */
  describe(): Promise<Description> {
    const load = import('../lib/formats/parquet/read/describe.js');
    return (this.description ??= load.then(({ describeTable }) => describeTable(this.files)));
  }

  async requireFields(): Promise<string[]> {
    if (this.format === 'parquet') return [...(await this.describe()).columns];
    if (!this.canPeekAll) throw new UsageError('JSON from a pipe can be read only on its own. Save it to a file first');
    return this.readFields(() => this.records(true));
  }

  /** The streams that give CSV rows as text. A later file that lacks one of `keys` is an error. `others` help to find the header. */
  rows(
    tables: Table[],
    keys: string[],
    others: string[],
    extras: CsvExtras = {},
    types: Record<string, CsvType> = {},
  ): unknown[] {
    const inHeader = (table: Table, name: string) => findField(table.fields.slice(0, table.width), name);
    const first = tables.at(0);
    const shared = others.filter((name) => tables.every((table) => inHeader(table, name)));
    const names = [...keys, ...shared].flatMap((name) => (first && inHeader(first, name)) ?? []);
    return this.typedRows({ ...asText(names), ...types }, first, extras);
  }

  /** Without a header, `table` says how many cells a row has. */
  typedRows(types: Record<string, CsvType>, table: Table | undefined, extras: CsvExtras): unknown[] {
    const options = { ...this.csvOptions(), types, columns: this.flags.header ? undefined : table?.fields };
    return this.streams('Csv', csvReadingWith(extras), options);
  }

  /** The streams that give lines, JSON values or the rows of Parquet. */
  records(keepsText = false): unknown[] {
    const { pick, nonFinite, bigInts, lineEnd, timestamps } = this.flags;
    if (this.format === 'parquet')
      return [
        readParquet(
          this.files.map(({ path }) => path),
          { timestamps },
        ),
      ];
    const keeping = <Options>(reading: Reading<Options>) => (keepsText ? keepingText(reading) : reading);
    if (this.format === 'json') return this.streams('Json', keeping(jsonReading), { nonFinite, bigInts, pick });
    if (this.format === 'jsonl') return this.streams('Jsonl', keeping(jsonlReading), { nonFinite, bigInts, lineEnd });
    return this.streams('Lines', linesReading, { lineEnd });
  }

  private get isPipe(): boolean {
    return this.files.length === 1 && this.files[0].size === undefined;
  }

  private streams<Options>(name: string, reading: Reading<Options>, own: Options): unknown[] {
    const { encoding, maxRecordSize, onError } = this.flags;
    const options = { ...own, encoding, maxRecordSize, onError };
    const bytes = this.saved?.() ?? this.live?.whole();
    if (bytes) return [Readable.from(bytes, { objectMode: false }), parser(`parse${name}`, reading, options)];
    return [
      reader(
        `read${name}`,
        reading,
        this.files.map(({ path }) => path),
        options,
      ),
    ];
  }

  private async sourceOf({ path }: InputFile): Promise<Source> {
    return this.isPipe ? new LiveSource((await this.pipe()).start(), NEVER) : openFile(path, NEVER);
  }

  private async pipe(): Promise<Rewindable> {
    return (this.live ??= new Rewindable((await openFile(this.files[0].path, NEVER)).chunks));
  }

  /** A pass of its own over all the input. The job that follows gives the same warnings. */
  private async readFields(open: () => unknown[]): Promise<string[]> {
    if (this.isPipe) this.saved ??= await saveStream((await this.pipe()).whole(), this.flags);
    const streams = [...open(), byText('newFields', passes++)];
    applyFlags(streams, this.flags);
    for (const { stream } of linksOf(streams)) stream.on('warning', () => {});
    const fields = new Set<string>();
    const collect = new Writable({
      objectMode: true,
      write: (name: string, _encoding, done) => void done(void fields.add(name)),
    });
    await pipeline([...streams, collect] as NodeJS.ReadWriteStream[]);
    return [...fields];
  }

  private async detectFormat(fields: Field[]): Promise<FormatName> {
    if (fields.every((field) => isLine(field) || field.name.startsWith(`${LINE_FIELD}:`))) return 'lines';
    const [first] = this.files;
    if (this.isPipe) {
      const json = jsonFormatOf(await startOfText(await this.sourceOf(first), this.flags.encoding));
      if (json) return json;
      const table = (
        await this.peek(
          fields.map(({ name }) => name),
          1,
        )
      ).at(0);
      const names = fields.flatMap(({ name, given = name }) => [
        name,
        ...given.split(',').map((part) => parseSortField(part).name),
      ]);
      if (
        table &&
        names.some((name) => findField(table.fields, name) !== undefined && (table.width > 1 || name !== '1'))
      )
        return 'csv';
    }
    const what = isStandardInput(first.path) ? 'standard input' : first.path;
    throw new UsageError(`Say what ${what} holds with --from csv, tsv, jsonl or json`);
  }

  private csvOptions(): ReadCsvOptions {
    const { encoding, maxRecordSize, header, skipLines, decimal, dateOrder, nulls, from } = this.flags;
    const { delimiter = from === 'tsv' ? '\t' : undefined, quote, comment, escape, ragged, trim } = this.flags;
    const syntax = { delimiter, quote, comment, escape, ragged, trim };
    return { ...syntax, encoding, maxRecordSize, header: header && undefined, skipLines, decimal, dateOrder, nulls };
  }
}

function isLine({ name }: Field): boolean {
  return name === '' || name === LINE_FIELD;
}

function asText(names: string[]): Record<string, CsvType> {
  return Object.fromEntries(names.map((name) => [name, 'string']));
}

/** The planner keeps a record's text only on its way to a writer. */
function keepingText<Options>(reading: Reading<Options>): Reading<Options> {
  return {
    rules: reading.rules,
    format(call, options) {
      const made = reading.format(call, options);
      return { ...made, settings: { ...made.settings, keepsText: true } };
    },
  };
}

function formatOfPaths(all: InputFile[]): FormatName | undefined {
  const files = partsAmong(all);
  const formats = files.map(({ path }) => formatOfPath(path));
  const other = formats.findIndex((format) => format !== formats[0]);
  if (other < 0) return formats[0];
  throw new UsageError(`${files[0].path} and ${files[other].path} seem to differ in format. Name one with --from`);
}
