// Option rules that the readers, the writers and the command line share.
import { rule } from '../../base/options.js';

const SIGN = String.raw`[^a-z\d+.\r\n"\ud800-\udfff-]`;
const DELIMITER = new RegExp(String.raw`^${SIGN}(?:[^\r\n"\ud800-\udfff]*${SIGN})?$`, 'i');

export const delimiter = rule(
  "one character that is not a letter, a digit, a sign, a point, a quote or a line break, such as ';' or '\\t', or text that starts and ends with one",
  (value) => typeof value === 'string' && DELIMITER.test(value),
);

export const comment = rule(
  "the text that starts a comment line, such as '#', without quotes or line breaks",
  (value) => typeof value === 'string' && /^[^\r\n"\p{Cs}]+$/u.test(value),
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
  return path !== undefined && /\.tsv(\.(gz|zst|xz|bz2|br))?$/i.test(path);
}
