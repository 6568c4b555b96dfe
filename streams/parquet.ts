import { reader, writer } from '../lib/api/stages/create.js';
import type { Sink, Source, StageOptions, WriterOptions } from '../lib/api/stages/types.js';
import {
  parquetReading,
  parquetWriting,
  type ReadParquetOptions,
  type WriteParquetOptions,
} from '../lib/formats/parquet/options.js';
import type { Paths } from '../lib/io/input/find-files.js';

/** Reads a path, folder, glob or list of them as one table, and emits each row. Rows are not checked against `Out`. */
export function readParquet<Out = Record<string, unknown>>(
  paths: Paths,
  options: ReadParquetOptions & StageOptions<never> = {},
): Source<Out> {
  return reader('readParquet', parquetReading, paths, options);
}

/** Writes a Parquet file. It is replaced only on success. */
export function writeParquet<In>(path: string | URL, options: WriteParquetOptions & WriterOptions<In> = {}): Sink<In> {
  return writer('writeParquet', parquetWriting, path, options);
}
