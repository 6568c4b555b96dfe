// What each option accepts.
import { anything, boolean, oneOf, type Rule, rule, type Rules, size, text, wholeNumber } from '../../base/options.js';
import { isModuleRef } from '../../functions/module-ref.js';
import type { Callable } from '../../functions/types.js';
import { isIterable } from '../../operators/common/spread.js';
import type { CallOptions, ShuffleOptions, StageOptions } from './types.js';

export function isCallable(value: unknown): value is Callable {
  return typeof value === 'function' || isModuleRef(value);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isModuleRef(value);
}

export function isSelector(value: unknown): boolean {
  return text.accepts(value) || wholeNumber(0).accepts(value) || isCallable(value);
}

export function oneOrList(accepts: (item: unknown) => boolean): (value: unknown) => boolean {
  return (value) => (Array.isArray(value) ? value.length > 0 && value.every(accepts) : accepts(value));
}

export const callable = rule('a function or fromModule(…)', isCallable);
/** A key function in a comparator's place would leave the records unsorted without a word. */
export const comparator = rule(
  'a comparator of two records (to sort by a key, use sort({ by }))',
  (value) => typeof value !== 'function' || value.length !== 1,
);
export const by = rule('a field name, an array index, a function, or a list of these', oneOrList(isSelector));
export const joinKeyRules = { on: by, leftOn: by, rightOn: by };
export const order = oneOf('asc', 'desc');
export const orderRules = { order, natural: boolean, nulls: oneOf('first', 'last') };

function isSortKey(item: unknown): boolean {
  if (!isRecord(item)) return isSelector(item);
  const rules: Record<string, Rule | undefined> = orderRules;
  const { by, ...others } = item;
  const fits = ([name, value]: [string, unknown]) =>
    Object.hasOwn(rules, name) && (value === undefined || rules[name]!.accepts(value));
  return isSelector(by) && Object.entries(others).every(fits);
}

export const sortBy = rule(
  "a field name, an array index, a function, { by, order: 'asc' | 'desc' }, or a list of these",
  oneOrList(isSortKey),
);
export const location = rule('a path or a URL', (value) => text.accepts(value) || value instanceof URL);

export const iterable = rule(
  'a stream or an iterable of records',
  (value) => typeof value === 'object' && value !== null && isIterable(value),
);

export const stageRules: Rules<StageOptions> = {
  workers: rule(
    "true, 'auto' or a whole number, 0 or more",
    (value) => value === true || value === 'auto' || wholeNumber(0).accepts(value),
  ),
  memory: size,
  tmpDir: text,
  maxDisk: rule(size.expected, (value) => value === 0 || size.accepts(value)),
  context: anything,
  preload: location,
  onError: rule("'throw', 'skip' or a function", (value) => value === 'throw' || value === 'skip' || isCallable(value)),
  batchSize: wholeNumber(1),
  signal: rule('an AbortSignal', (value) => isRecord(value) && 'aborted' in value),
  fuse: boolean,
  highWaterMark: wholeNumber(0),
};

export const callRules: Rules<CallOptions> = { ...stageRules, concurrency: wholeNumber(1), ordered: boolean };

export const shuffleRules: Rules<ShuffleOptions> = {
  ...stageRules,
  codec: rule(
    '{ encode, decode }, two functions',
    (value) => isRecord(value) && isCallable(value.encode) && isCallable(value.decode),
  ),
};
