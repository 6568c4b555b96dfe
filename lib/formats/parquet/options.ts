import { messageOf } from '../../base/errors.js';
import { msg, option } from '../../base/message.js';
import { badOption, oneOf, rule } from '../../base/options.js';
import { COMPRESSED_NAME } from '../../io/output/compressor.js';
import { columnNames } from '../csv/rules.js';
import { readFormat, type Reading } from '../read-options.js';
import type { Writing } from '../write-options.js';
import { type ParquetSchema, shapeOf, type Struct } from './schema.js';

/** @internal The one column of a table that has none, since other readers refuse a file without any. */
export const NO_COLUMNS = '_empty';

export interface ReadParquetOptions {
  /** The columns to give, in this order. Without it, only those that the job uses are read all the same. */
  columns?: readonly string[];
  /** `'text'` gives timestamps in ISO 8601, with the digits below a millisecond that a Date drops. Default: `'date'`. */
  timestamps?: 'date' | 'text';
}

/** @internal */
export const parquetReading: Reading<ReadParquetOptions> = {
  rules: { columns: columnNames, timestamps: oneOf('date', 'text') },
  format: (_call, { columns, timestamps }) => readFormat('parquet', {}, { columns: columns?.slice(), timestamps }),
};

/** @internal */
export const COMPRESSIONS = ['snappy', 'zstd', 'gzip', 'brotli', 'none'];

export interface WriteParquetOptions {
  /** The type of each column. By default the types are those of the values in the first row group. */
  schema?: ParquetSchema;
  /** Default: `'snappy'`. */
  compression?: 'snappy' | 'zstd' | 'gzip' | 'brotli' | 'none';
}

/** @internal */
export interface ParquetWriteSettings {
  schema: Struct | undefined;
  compression: NonNullable<WriteParquetOptions['compression']>;
}

/** @internal */
export const parquetWriting: Writing<WriteParquetOptions> = {
  rules: {
    schema: rule(
      "an object with the type of each column, such as { id: 'int64' }",
      (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
    ),
    compression: oneOf(...COMPRESSIONS),
  },
  format(call, { schema, compression = 'snappy' }, path) {
    if (path !== undefined && COMPRESSED_NAME.test(path)) {
      const problem = msg`no reader could open a Parquet file that is compressed as a whole. End the path in .parquet, and set ${option('compression')}`;
      throw badOption(call, problem);
    }
    try {
      const settings: ParquetWriteSettings = { schema: schema && (shapeOf(schema) as Struct), compression };
      return { name: 'parquet', settings };
    } catch (error) {
      throw badOption(call, msg`in ${option('schema')}, ${messageOf(error)}`);
    }
  },
};
