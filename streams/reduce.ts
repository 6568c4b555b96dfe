import type { Aggregator } from '../lib/aggregators/types.js';
import { checkArgument, checkOptions } from '../lib/options.js';
import { shuffleStage } from '../lib/stages/create.js';
import { type CheckedOptions, keyOf, reducerOf, reducerRule } from '../lib/stages/describe.js';
import { by, shuffleRules } from '../lib/stages/rules.js';
import type { By, Fn, KeyOf, ShuffleOptions, Stage } from '../lib/stages/types.js';

type Results<Result> =
  Generator<Result, unknown, undefined> | AsyncGenerator<Result, unknown, undefined> | PromiseLike<Result> | Result;

/** A function of a key's values, which it reads once and in input order; or an aggregator. */
export type Reducer<Key, Value, Result, Context = unknown, State = unknown> = Fn<
  | ((key: Key, values: Iterable<Value>, context: Context) => Results<Result>)
  | Aggregator<Value, State, Result, Context, Key>
>;

type Keyed<Key, Value> = readonly [Key, Value] | { key: Key; values: readonly Value[] };

/** Emits `[key, result]` for each key, ascending. The values are the records. */
export function reduce<In, State, Result = State, const Selected extends By<In, Context> = By<In>, Context = unknown>(
  reducer: Reducer<KeyOf<In, Selected>, In, Result, Context, State>,
  options: Omit<ShuffleOptions<In, Context>, 'onError'> & Pick<ShuffleOptions, 'onError'> & { by: Selected },
): Stage<In, [KeyOf<In, Selected>, Result]>;
/** Emits `[key, result]` for each key, ascending. It takes `[key, value]` pairs or `{ key, values }` groups. */
export function reduce<Key, Value, State, Result = State, Context = unknown>(
  reducer: Reducer<Key, Value, Result, Context, State>,
  options?: ShuffleOptions<unknown, Context>,
): Stage<Keyed<Key, Value>, [Key, Result]>;
export function reduce(reducer: unknown, options: CheckedOptions & { by?: unknown } = {}): unknown {
  checkArgument('reduce', 'the first argument', reducer, reducerRule);
  checkOptions('reduce', options, { by, ...shuffleRules });
  return shuffleStage('reduce', { kind: 'reduce', key: keyOf(options.by), reducer: reducerOf(reducer) }, options);
}
