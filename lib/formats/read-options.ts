import { boolean, parseSize, type Rules, type Size, size, text } from '../base/options.js';
import { encodingName, encodingRule } from '../io/input/encoding-names.js';
import type { ReadFormat } from './types.js';

export interface ReadLinesOptions {
  /**
   * The input's encoding, such as `'utf8'`, `'utf16le'`, `'windows-1251'` or `'shift_jis'`. The default, `'auto'`, reads
   * byte-order marks, UTF-8 and UTF-16 silently, and anything else in a legacy code page, with a warning.
   */
  encoding?: string;
  /** A longer record is an error, which `onError` cannot skip. The default is `'64MB'`. */
  maxRecordSize?: Size;
}

export interface ReadJsonlOptions extends ReadLinesOptions {
  /** By default an integer past 2^53 becomes a bigint. `false` rounds it, as `JSON.parse` does. */
  bigInts?: boolean;
}

export interface ReadJsonOptions extends ReadJsonlOptions {
  /** Where the records are in the document, such as `'data.items'` or `'results.0.rows'`. The default is its top. */
  pick?: string;
}

/** A whole file is one record, so `maxRecordSize` limits the size of its text. */
export type ReadFilesOptions = ReadLinesOptions;

/** The `settings` of JSONL and JSON. */
export interface JsonSettings {
  bigInts: boolean;
  pick?: string;
  /** Set by the planner: records carry their text, for a writer. */
  keepsText?: boolean;
}

export interface Reading<Options> {
  rules: Rules<Options>;
  /** `options` have passed `rules`. */
  format(call: string, options: Options): ReadFormat;
}

const DEFAULT_MAX_RECORD_SIZE = 64 * 1024 ** 2;
/** A record becomes one string, and V8 has none of 512MB. */
const LARGEST_RECORD = 500 * 1024 ** 2;

/** The rules that every format shares. */
export const textRules: Rules<ReadLinesOptions> = { encoding: encodingRule, maxRecordSize: size };

export function readFormat(name: ReadFormat['name'], options: ReadLinesOptions, settings: object = {}): ReadFormat {
  return {
    name,
    encoding: encodingName(options.encoding ?? 'auto'),
    maxRecordSize: Math.min(parseSize(options.maxRecordSize ?? DEFAULT_MAX_RECORD_SIZE), LARGEST_RECORD),
    settings,
  };
}

export const linesReading: Reading<ReadLinesOptions> = {
  rules: textRules,
  format: (_call, options) => readFormat('lines', options),
};

export const jsonlReading: Reading<ReadJsonlOptions> = {
  rules: { ...textRules, bigInts: boolean },
  format: (_call, options) => readFormat('jsonl', options, { bigInts: options.bigInts ?? true }),
};

export const jsonReading: Reading<ReadJsonOptions> = {
  rules: { ...textRules, bigInts: boolean, pick: text },
  format: (_call, options) => readFormat('json', options, { bigInts: options.bigInts ?? true, pick: options.pick }),
};

export const filesReading: Reading<ReadFilesOptions> = {
  rules: textRules,
  format: (_call, options) => readFormat('files', options),
};
