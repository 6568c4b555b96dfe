import { CR, LF } from '../base/line-ends.js';
import { boolean, oneOf, parseSize, type Rules, type Size, size, text } from '../base/options.js';
import { encodingName, encodingRule } from '../io/input/encoding-names.js';
import type { ReadFormat } from './types.js';

export interface ReadTextOptions {
  /**
   * The input's encoding, such as `'utf8'`, `'utf16le'`, `'windows-1251'` or `'shift_jis'`. The default, `'auto'`, reads
   * byte-order marks, UTF-8 and UTF-16 silently, and anything else in a legacy code page, with a warning.
   */
  encoding?: string;
  /** A longer record is an error, which `onError` cannot skip. The default is `'64MB'`. */
  maxRecordSize?: Size;
}

export interface ReadLinesOptions extends ReadTextOptions {
  /** With `'lf'` only LF ends a line, and a CR is kept, as in GNU tools. By default CRLF and a lone CR end one too. */
  lineEnd?: 'lf';
}

interface JsonValueOptions {
  /** By default an integer past 2^53 becomes a bigint. `false` rounds it, as `JSON.parse` does. */
  bigInts?: boolean;
  /** Reads `NaN`, `Infinity` and `-Infinity`, as Python writes them. */
  nonFinite?: boolean;
}

export interface ReadJsonlOptions extends ReadLinesOptions, JsonValueOptions {}

export interface ReadJsonOptions extends ReadTextOptions, JsonValueOptions {
  /** Where the records are in the document, such as `'data.items'` or `'results.0.rows'`. The default is its top. */
  pick?: string;
}

/** A whole file is one record, so `maxRecordSize` limits the size of its text. */
export type ReadFilesOptions = ReadTextOptions;

/** The `settings` of JSONL and JSON. */
export interface JsonSettings {
  bigInts: boolean;
  nonFinite?: boolean;
  pick?: string;
  /** Set by the planner, unless the command line has: records carry their text, for a writer. */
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
export const textRules: Rules<ReadTextOptions> = { encoding: encodingRule, maxRecordSize: size };

export function readFormat(name: ReadFormat['name'], options: ReadTextOptions, settings: object = {}): ReadFormat {
  return {
    name,
    encoding: encodingName(options.encoding ?? 'auto'),
    maxRecordSize: Math.min(parseSize(options.maxRecordSize ?? DEFAULT_MAX_RECORD_SIZE), LARGEST_RECORD),
    settings,
  };
}

/** The byte that ends a line as LF does, for the functions of base/line-ends.ts. */
export function crOf({ settings }: ReadFormat): number {
  return (settings as ReadLinesOptions).lineEnd === 'lf' ? LF : CR;
}

const linesRules: Rules<ReadLinesOptions> = { ...textRules, lineEnd: oneOf('lf') };
const valueRules: Rules<JsonValueOptions> = { bigInts: boolean, nonFinite: boolean };
const valueSettings = ({ bigInts = true, nonFinite }: JsonValueOptions): JsonSettings => ({ bigInts, nonFinite });

export const linesReading: Reading<ReadLinesOptions> = {
  rules: linesRules,
  format: (_call, options) => readFormat('lines', options, { lineEnd: options.lineEnd }),
};

export const jsonlReading: Reading<ReadJsonlOptions> = {
  rules: { ...linesRules, ...valueRules },
  format: (_call, options) => readFormat('jsonl', options, { ...valueSettings(options), lineEnd: options.lineEnd }),
};

export const jsonReading: Reading<ReadJsonOptions> = {
  rules: { ...textRules, ...valueRules, pick: text },
  format: (_call, options) => readFormat('json', options, { ...valueSettings(options), pick: options.pick }),
};

export const filesReading: Reading<ReadFilesOptions> = {
  rules: textRules,
  format: (_call, options) => readFormat('files', options),
};
