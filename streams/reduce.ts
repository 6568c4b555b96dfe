import type { Aggregator } from '../lib/aggregators/types.js';
import { shuffleStage } from '../lib/api/stages/create.js';
import { type CheckedOptions, keyOf, reducerOf, reducerRule } from '../lib/api/stages/describe.js';
import { by, shuffleRules, sortBy } from '../lib/api/stages/rules.js';
import type { Both, By, Fn, KeyOf, SeenBy, ShuffleOptions, Stage, ValueOrder } from '../lib/api/stages/types.js';
import { checkArgument, checkOptions } from '../lib/base/options.js';

type Results<Result> =
  Generator<Result, unknown, undefined> | AsyncGenerator<Result, unknown, undefined> | PromiseLike<Result> | Result;

/** A function of a key's values, which it reads once and in input order; or an aggregator. */
export type Reducer<Key, Value, Result, Context = unknown, State = unknown> = Fn<
  | ((key: Key, values: Iterable<Value>, context: Context) => Results<Result>)
  | Aggregator<Value, State, Result, NoInfer<Context>, NoInfer<Key>>
>;

/** An array that is not typed as a pair may be one: that is how TypeScript sees a lone function's `[word, 1]`. */
type Keyed<Key, Value> =
  readonly [Key, Value] | { key: Key; values: readonly Value[] } | (readonly NoInfer<Key | Value>[] & { 0?: never });

/**
 * Always `never`. TypeScript types the function in `agg.sum(fn)` by the first overload, before it has seen `by`; this
 * offers it the whole record as the value wherever the records are not pairs or groups.
 */
type WholeRecord<Value> = Value extends never ? Value : never;

/** `onError` may be given a key in place of a record. */
type Options<In, Context, Stored> = Omit<ShuffleOptions<In, Context, Stored>, 'onError'> &
  Pick<ShuffleOptions, 'onError'>;

/** Emits `[key, result]` for each key, ascending. It takes `[key, value]` pairs or `{ key, values }` groups. */
export function reduce<Key, Value, State = unknown, Result = State, Context = unknown, Stored = unknown>(
  reducer: Reducer<Key, Value, Result, Context, State>,
  options?: Options<NoInfer<[Key, Value]>, Context, Stored> & ValueOrder<NoInfer<Value>, Context> & { by?: undefined },
): Stage<Keyed<Key, Value> | WholeRecord<Value>, [Key, Result]>;
/** Emits `[key, result]` for each key, ascending. The values are the records. */
export function reduce<
  In,
  State = unknown,
  Result = State,
  Context = unknown,
  Value = In,
  const Selected extends By<Both<In, Value>, Context> = By<Both<In, Value>, Context>,
  Stored = unknown,
>(
  reducer: Reducer<KeyOf<Both<In, Value>, Selected>, Value, Result, Context, State>,
  options: Options<In, Context, Stored> &
    SeenBy<Value> &
    ValueOrder<NoInfer<Both<In, Value>>, Context> & { by: Selected },
): Stage<Both<In, Value>, [KeyOf<Both<In, Value>, Selected>, Result]>;
export function reduce(reducer: unknown, options: CheckedOptions & { by?: unknown } = {}): unknown {
  checkArgument('reduce', 'the first argument', reducer, reducerRule);
  checkOptions('reduce', options, { by, sortBy, ...shuffleRules });
  return shuffleStage('reduce', { kind: 'reduce', key: keyOf(options.by), reducer: reducerOf(reducer) }, options);
}
