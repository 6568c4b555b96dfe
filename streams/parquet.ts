import { reader } from '../lib/api/stages/create.js';
import type { Source, StageOptions } from '../lib/api/stages/types.js';
import { parquetReading, type ReadParquetOptions } from '../lib/formats/parquet/options.js';
import type { Paths } from '../lib/io/input/find-files.js';

/** Reads a path, folder, glob or list of them as one table, and emits each row. Rows are not checked against `Out`. */
export function readParquet<Out = Record<string, unknown>>(
  paths: Paths,
  options: ReadParquetOptions & StageOptions<never> = {},
): Source<Out> {
  return reader('readParquet', parquetReading, paths, options);
}
