// Option rules that reading and writing CSV share.
import { rule } from '../../base/options.js';

export const delimiter = rule(
  "one character that is not a letter, a digit, a sign, a point, a quote or a line break, such as ';' or '\\t'",
  (value) => typeof value === 'string' && /^[^a-z\d+.\r\n"\ud800-\udfff-]$/i.test(value),
);

export const columnNames = rule(
  'a list of one or more different names',
  (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((name) => typeof name === 'string') &&
    new Set(value).size === value.length,
);

/** The delimiters that a reader detects, likeliest first. */
export const USUAL_DELIMITERS = [',', ';', '\t', '|'];

export function isTsvPath(path: string | undefined): boolean {
  return path !== undefined && /\.tsv(\.gz)?$/i.test(path);
}
