// Parquet as a command's output.
import type { CsvType } from '../lib/formats/csv/options.js';
import { decimalOf, type ParquetSchema } from '../lib/formats/parquet/schema.js';
import { COMPRESSED_NAME } from '../lib/io/output/compressor.js';
import { toParquet } from '../streams/format-names.js';
import type { DataFlags } from './data-flags.js';
import { UsageError } from './messages.js';
import { isStandardOutput } from './output.js';
import { requireColumns } from './table.js';

/** A double keeps this many digits of any decimal. */
const SAFE_DIGITS = 15;

export function checkParquetOutput(path: string | undefined): void {
  if (isStandardOutput(path) && process.stdout.isTTY)
    throw new UsageError('Parquet is not text. Name a file with --output');
  if (path !== undefined && COMPRESSED_NAME.test(path)) {
    throw new UsageError('Parquet is compressed inside. End the path in .parquet, and give --compression');
  }
}

/** `known` has the types of the input's columns. Where it has all of `columns`, `--schema` need name only some. */
export function parquetFormatter(flags: DataFlags, columns: string[] = [], known: ParquetSchema = {}): unknown {
  const { schema: given, compression, onError } = flags;
  checkParquetOutput(flags.output);
  if (columns.length === 0 || !columns.every((name) => Object.hasOwn(known, name))) {
    return toParquet({ schema: given, compression, onError });
  }
  const typeOf = typesIn(given, Object.keys(known));
  const schema = Object.fromEntries(columns.map((name) => [name, typeOf.get(name) ?? known[name]]));
  return toParquet({ schema, compression, onError });
}

function typesIn(schema: ParquetSchema | undefined, columns: string[]): Map<string, ParquetSchema[string]> {
  return new Map(Object.entries(schema ?? {}).map(([name, type]) => [requireColumns(columns, [name])[0], type]));
}

/** How a CSV reader is to convert the columns of `--schema`. The writer itself reads long decimals and fine times. */
export function csvTypesFor({ schema }: DataFlags, columns: string[]): Record<string, CsvType> {
  const converted = [...typesIn(columns.length > 0 ? schema : undefined, columns)].flatMap(
    ([name, type]): [string, CsvType][] => {
      if (typeof type !== 'string') return [];
      if (type === 'boolean') return [[name, 'boolean']];
      if (type === 'date' || type === 'timestamp') return [[name, 'date']];
      const isNumber = /^(u?int|float|double)/.test(type) || (decimalOf(type)?.precision ?? Infinity) <= SAFE_DIGITS;
      return isNumber ? [[name, 'number']] : [];
    },
  );
  return Object.fromEntries(converted);
}
