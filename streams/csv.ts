import { csvReading, type ReadCsvOptions } from '../lib/formats/csv/options.js';
import { csvWriting, type WriteCsvOptions } from '../lib/formats/write-options.js';
import type { Paths } from '../lib/input/read-paths.js';
import { formatter, parser, reader, writer } from '../lib/stages/create.js';
import type { Sink, Source, Stage, StageOptions } from '../lib/stages/types.js';

type ReadOptions = ReadCsvOptions & StageOptions<string>;
type WriteOptions<In> = WriteCsvOptions & StageOptions<In>;

/** Reads a path, folder, glob or list of them, and emits each row of CSV, as an object of strings. */
export function readCsv<Out = Record<string, string>>(paths: Paths, options: ReadOptions = {}): Source<Out> {
  return reader('readCsv', csvReading, paths, options);
}

/** Takes bytes, and emits each row of CSV, as an object of strings. */
export function parseCsv<Out = Record<string, string>>(options: ReadOptions = {}): Stage<Uint8Array | string, Out> {
  return parser('parseCsv', csvReading, options);
}

/** Takes records, and emits the bytes of a CSV table. */
export function toCsv<In>(options: WriteOptions<In> = {}): Stage<In, Buffer> {
  return formatter('toCsv', csvWriting, options);
}

/** Writes a CSV table. The file is replaced only on success; a `.gz` path is compressed. */
export function writeCsv<In>(path: string | URL, options: WriteOptions<In> = {}): Sink<In> {
  return writer('writeCsv', csvWriting, path, options);
}
