import { oneOf } from '../../base/options.js';
import { columnNames } from '../csv/rules.js';
import { readFormat, type Reading } from '../read-options.js';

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
