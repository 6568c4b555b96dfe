// Flags that every command has, and the means to check a flag's value by the library's own rules.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseSize, rule, type Rule, size, text, wholeNumber } from '../lib/base/options.js';
import { FORMATS, type FormatName } from '../streams/format-names.js';

export interface CommonFlags {
  output?: string;
  to?: FormatName;
  workers?: 'auto' | true | number;
  memory?: string;
  tmpDir?: string;
  maxDisk?: string;
  explain?: boolean;
  quiet?: boolean;
}

export function checked(wanted: Rule, convert: (given: string) => unknown = String): (given: string) => unknown {
  return (given) => {
    const value = convert(given);
    if (!wanted.accepts(value)) throw new InvalidArgumentError(`It must be ${wanted.expected}.`);
    return value;
  };
}

export function digits(given: string): number | string {
  return /^\d+$/.test(given) ? Number(given) : given;
}

export function repeated(given: string, earlier: string[] = []): string[] {
  return [...earlier, given];
}

export function formatFlag(flags: string, description: string): Option {
  return new Option(flags, description).choices(FORMATS);
}

const workers = rule(
  "true, 'auto' or a whole number",
  (value) => value === true || value === 'auto' || wholeNumber(0).accepts(value),
);
const trueOrDigits = (given: string) => given === 'true' || digits(given);
// A bare 512 is more likely meant as megabytes than as bytes.
const memory = rule(
  'a size of 1MB or more, such as 64MB',
  (value) => size.accepts(value) && parseSize(value) >= 2 ** 20,
);

export function addCommonFlags(command: Command): Command {
  return command
    .optionsGroup('Resources:')
    .option('--workers <count>', 'threads; true for all, 0 for none (default: auto)', checked(workers, trueOrDigits))
    .option('--memory <size>', 'held before spilling to disk (default: 256MB)', checked(memory))
    .option('--tmp-dir <folder>', "where spill goes (default: the system's)", checked(text))
    .option('--max-disk <size>', 'the most spill allowed', checked(size))
    .optionsGroup('Messages:')
    .option('--explain', 'say which stages are fused and where each ran')
    .option('-q, --quiet', 'no progress bar or summary')
    .helpOption('-h, --help', 'print this help');
}
