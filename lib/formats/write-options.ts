import { option } from '../base/message.js';
import { boolean, checkArgument, oneOf, type Rule, type Rules } from '../base/options.js';
import { columnNames, delimiter, isTsvPath } from './csv/rules.js';
import type { WriteFormat } from './types.js';

export interface WriteCsvOptions {
  /**
   * The fields to write, in order; others are left out. For array records, the names in the header.
   * Default: the fields of the first record.
   */
  columns?: readonly string[];
  /** `false` leaves out the header row. Array records have one only with `columns`. Default: `true`. */
  header?: boolean;
  /** Default: a comma, or a tab for a path that ends in `.tsv` or `.tsv.gz`. */
  delimiter?: string;
  /** Puts `'` before text that a spreadsheet would run as a formula. Default: `true`. */
  escapeFormulas?: boolean;
  /** Starts with a byte-order mark, by which Excel recognises UTF-8. Default: `false`. */
  bom?: boolean;
  /** What ends a row. Default: `'\n'`. */
  newline?: '\n' | '\r\n';
}

/** @internal */
export type CsvWriteSettings = Required<Omit<WriteCsvOptions, 'columns'>> & Pick<WriteCsvOptions, 'columns'>;

/** @internal The options of one format. `format` ignores options that are not in `rules`. */
export interface Writing<Options> {
  rules: Rules<Options>;
  format(call: string, options: Options, path?: string): WriteFormat;
}

function withoutOptions(name: WriteFormat['name']): Writing<object> {
  return { rules: {}, format: () => ({ name, settings: {} }) };
}

/** @internal */
export const linesWriting = withoutOptions('lines');
/** @internal */
export const jsonlWriting = withoutOptions('jsonl');
/** @internal */
export const jsonWriting = withoutOptions('json');

const csvRules: Rules<WriteCsvOptions> = {
  columns: columnNames,
  header: boolean,
  delimiter,
  escapeFormulas: boolean,
  bom: boolean,
  newline: oneOf('\n', '\r\n'),
};

/** @internal */
export const csvWriting: Writing<WriteCsvOptions> = {
  rules: csvRules,
  format(call, options, path) {
    for (const [name, rule] of Object.entries(csvRules) as [keyof WriteCsvOptions, Rule][]) {
      if (options[name] !== undefined) checkArgument(call, option(name), options[name], rule);
    }
    const settings: CsvWriteSettings = {
      columns: options.columns?.slice(),
      header: options.header ?? true,
      delimiter: options.delimiter ?? (isTsvPath(path) ? '\t' : ','),
      escapeFormulas: options.escapeFormulas ?? true,
      bom: options.bom ?? false,
      newline: options.newline ?? '\n',
    };
    return { name: 'csv', settings };
  },
};
