import { formatter, parser, reader, writer } from '../lib/api/stages/create.js';
import type { Sink, Source, Stage, StageOptions, WriterOptions } from '../lib/api/stages/types.js';
import { csvReading, type ReadCsvOptions } from '../lib/formats/csv/options.js';
import { csvWriting, type WriteCsvOptions } from '../lib/formats/write-options.js';
import type { Paths } from '../lib/io/input/find-files.js';

type ReadOptions = ReadCsvOptions & StageOptions<string>;

interface Cells {
  string: string;
  number: number | null;
  date: Date | null;
  boolean: boolean | null;
}

type Types = ReadCsvOptions['types'];
type Columns = ReadCsvOptions['columns'];
type Shaped<T, Header, C> = Omit<ReadOptions, 'types' | 'header' | 'columns'> & {
  types?: T;
  header?: Header;
  columns?: C;
};
type Typed<T> = { -readonly [Field in keyof T]: Cells[T[Field] & keyof Cells] };

/** The row that the options describe. An option that is not given has `undefined` in its type. */
type Row<T, Header, C> = [Header, undefined] extends [false, C]
  ? (undefined extends T ? string : string | Typed<T>[keyof T])[]
  : undefined extends T
    ? Record<string, string>
    : Typed<T> & Record<string, string>;

/** Reads a path, folder, glob or list of them, and emits each row of CSV, as an object of strings. */
export function readCsv<T extends Types, Header extends boolean, C extends Columns>(
  paths: Paths,
  options?: Shaped<T, Header, C>,
): Source<Row<T, Header, C>>;
/** Reads a path, folder, glob or list of them, and emits each row of CSV. The rows are not checked against `Out`. */
export function readCsv<Out>(paths: Paths, options?: ReadOptions): Source<Out>;
export function readCsv(paths: Paths, options: ReadOptions = {}): unknown {
  return reader('readCsv', csvReading, paths, options);
}

/** Takes bytes, and emits each row of CSV, as an object of strings. */
export function parseCsv<T extends Types, Header extends boolean, C extends Columns>(
  options?: Shaped<T, Header, C>,
): Stage<Uint8Array | string, Row<T, Header, C>>;
/** Takes bytes, and emits each row of CSV. The rows are not checked against `Out`. */
export function parseCsv<Out>(options?: ReadOptions): Stage<Uint8Array | string, Out>;
export function parseCsv(options: ReadOptions = {}): unknown {
  return parser('parseCsv', csvReading, options);
}

/** Takes records, and emits the bytes of a CSV table. */
export function toCsv<In>(options: WriteCsvOptions & StageOptions<In> = {}): Stage<In, Buffer> {
  return formatter('toCsv', csvWriting, options);
}

/** Writes a CSV table. The file is replaced only on success; a `.gz`, `.zst` or `.br` path is compressed. */
export function writeCsv<In>(path: string | URL, options: WriteCsvOptions & WriterOptions<In> = {}): Sink<In> {
  return writer('writeCsv', csvWriting, path, options);
}
