import { SpillwayError } from './errors.js';
import { inStage, type Message, msg, option } from './message.js';
import { preview } from './preview.js';

/** What one option accepts. `expected` completes the sentence "option x must be …". */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}
export type Rules<Options> = Record<keyof Options, Rule>;

/** Bytes, or text such as `'64MB'`, in powers of 1024. */
export type Size = number | string;

export function parseSize(size: unknown): number {
  if (typeof size === 'number') return Math.floor(size);
  const match = typeof size === 'string' && /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(?:i?b)?|b)?$/i.exec(size.trim());
  if (!match) return NaN;
  return Math.floor(Number(match[1]) * 1024 ** (match[2] ? 'kmgt'.indexOf(match[2].toLowerCase()) + 1 : 0));
}

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))}${['B', 'KB', 'MB', 'GB', 'TB'][power]}`;
}

export function rule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return { expected, accepts };
}

export const anything = rule('anything', () => true);
export const boolean = rule('true or false', (value) => typeof value === 'boolean');
export const text = rule('a string that is not empty', (value) => typeof value === 'string' && value !== '');
export const size = rule("a number of bytes or a size such as '64MB'", (value) => {
  const bytes = parseSize(value);
  return bytes >= 1 && Number.isFinite(bytes);
});

export function wholeNumber(least: number): Rule {
  return rule(`a whole number, ${least} or more`, (value) => Number.isSafeInteger(value) && (value as number) >= least);
}

export function oneOf(...choices: readonly unknown[]): Rule {
  return rule(`one of ${choices.map(preview).join(', ')}`, (value) => choices.includes(value));
}

export function badOption(call: string, problem: Message): SpillwayError {
  return new SpillwayError('SPILLWAY_BAD_OPTION', inStage(call, undefined, problem));
}

export function checkArgument(call: string, name: Message, value: unknown, wanted: Rule): void {
  if (!wanted.accepts(value)) throw badOption(call, msg`${name} must be ${wanted.expected}, not ${preview(value)}`);
}

/** Throws on an unknown or wrong option. An option set to `undefined` counts as not set. */
export function checkOptions(call: string, options: unknown, rules: Record<string, Rule>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw badOption(call, `options must be an object, not ${preview(options)}`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw badOption(call, `unknown option '${name}'. Its options are ${Object.keys(rules).join(', ')}`);
    }
    if (value !== undefined) checkArgument(call, option(name), value, rules[name]);
  }
}
