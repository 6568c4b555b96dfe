import { msg, option } from '../../base/message.js';
import { badOption, boolean, oneOf, rule, type Rules, wholeNumber } from '../../base/options.js';
import { readFormat, type Reading, type ReadTextOptions, textRules } from '../read-options.js';
import type { Dialect } from './dialect.js';
import type { RowWatcher } from './row-watcher.js';
import { columnNames, comment, delimiter } from './rules.js';
import { ColumnUnits } from './units.js';

export type CsvType = 'string' | 'number' | 'date' | 'boolean';

export interface ReadCsvOptions extends ReadTextOptions {
  /** `false` if the first row is data. Rows are then arrays, unless `columns` names the cells. */
  header?: boolean;
  /** Names for all the columns of a file without a header. With `header: true` they replace the header's names. */
  columns?: readonly string[];
  /** One character or several. Default: a comma, semicolon, tab or vertical bar, whichever the file uses. */
  delimiter?: string;
  /** `false` reads quotes as ordinary text. Default: `'"'`. */
  quote?: '"' | "'" | false;
  /** Lines that start with this text, such as `'#'`, are passed over, above the header too. */
  comment?: string;
  /** Reads backslash escapes such as `\"`, as MySQL and PHP write them. */
  escape?: '\\';
  /** Rows may have any number of cells. Missing cells are empty, and extra ones become `column4` and so on. */
  ragged?: boolean;
  /** Drops spaces around cells, outside quotes. Default: only if the header has a space after every delimiter. */
  trim?: boolean;
  /** How many lines stand above the table. Default: an evident title is passed over, with a warning. */
  skipLines?: number;
  /**
   * How to read columns, by name or, for arrays, by index. A name matches the header in any letter case, and rows
   * carry it as it is spelled here. An empty number, date or boolean is `null`.
   */
  types?: Readonly<Record<string, CsvType>>;
  /** Texts such as `'NA'` that also mean `null` in number, date and boolean columns. */
  nulls?: readonly string[];
  /** The decimal mark, which settles `1,234` and `1.234`. Default: what the column shows. */
  decimal?: '.' | ',';
  /** The order of day, month and year, which settles `01/02/2024`. Default: what the column shows. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
  /** Called before a file's first row with its header as written, and the field that each column becomes. */
  onHeader?: (header: { names: string[]; fields: string[]; file: string | undefined }) => void;
}

/** @internal `onHeader` is not enumerable, so it stays on the calling thread when the settings are posted. */
export interface CsvSettings extends Omit<ReadCsvOptions, 'encoding' | 'maxRecordSize' | 'types'>, CsvExtras {
  types: [field: string, type: CsvType][];
  /** For `ColumnUnits`, with a slot for each of `types`. */
  units?: SharedArrayBuffer;
}

/** @internal What the command line adds to a reader. */
export interface CsvExtras {
  /** A date is a bigint of nanoseconds. */
  exactTimes?: boolean;
  /** Each is called for each file. Like `onHeader`, they stay on the calling thread. */
  watchers?: ((dialect: Dialect) => RowWatcher)[];
}

const cellType = oneOf('string', 'number', 'date', 'boolean');

const rules: Rules<ReadCsvOptions> = {
  ...textRules,
  header: boolean,
  columns: columnNames,
  delimiter,
  quote: oneOf('"', "'", false),
  comment,
  escape: oneOf('\\'),
  ragged: boolean,
  trim: boolean,
  skipLines: wholeNumber(0),
  types: rule(
    `an object that gives fields ${cellType.expected}`,
    (value) =>
      Object.prototype.toString.call(value) === '[object Object]' &&
      Object.values(value as object).every((type) => cellType.accepts(type)),
  ),
  nulls: rule('a list of strings', (value) => Array.isArray(value) && value.every((item) => typeof item === 'string')),
  decimal: oneOf('.', ','),
  dateOrder: oneOf('dmy', 'mdy', 'ymd'),
  onHeader: rule('a function', (value) => typeof value === 'function'),
};

/** @internal  */
export const csvReading: Reading<ReadCsvOptions> = {
  rules,
  format(call, options) {
    const { header, delimiter, quote, comment, escape, ragged, trim, skipLines, decimal, dateOrder } = options;
    for (const [name, text] of Object.entries({ delimiter, comment })) {
      const other = quote && text?.includes(quote) ? 'quote' : escape && text?.includes(escape) ? 'escape' : undefined;
      if (other)
        throw badOption(call, msg`${option(name, `options '${name}'`)} and ${option(other, `'${other}'`)} must differ`);
    }
    const settings: CsvSettings = {
      ...{ header, delimiter, quote, comment, escape, ragged, trim, skipLines, decimal, dateOrder },
      columns: options.columns?.slice(),
      nulls: options.nulls?.slice(),
      types: Object.entries(options.types ?? {}),
    };
    if (settings.types.some(([, type]) => type === 'number'))
      settings.units = ColumnUnits.allocate(settings.types.length);
    Object.defineProperty(settings, 'onHeader', { value: options.onHeader });
    return readFormat('csv', options, settings);
  },
};

/** @internal */
export function csvReadingWith({ exactTimes, watchers }: CsvExtras): Reading<ReadCsvOptions> {
  return {
    rules,
    format(call, options) {
      const format = csvReading.format(call, options);
      Object.defineProperty(Object.assign(format.settings, { exactTimes }), 'watchers', { value: watchers });
      return format;
    },
  };
}
