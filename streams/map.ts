import { callingStep, stageOf } from '../lib/stages/create.js';
import type { CallOptions, Fn, Stage } from '../lib/stages/types.js';

type Present<Result> = Exclude<Result, null | undefined | void | symbol>;

/** The records that one result of `map`'s function stands for. */
type Emitted<Result> = Result extends Generator<infer Item, unknown, never> | AsyncGenerator<infer Item, unknown, never>
  ? Present<Item>
  : Present<Result>;

/** Asks TypeScript to see `[word, 1]` as a pair, not as an array of strings or numbers. */
export type Anything = readonly [unknown, unknown] | NonNullable<unknown> | null | undefined;

/**
 * Emits `fn(record, context)`, awaited. `null` or `undefined` emits nothing, and a generator emits each value it yields.
 * An array is one record.
 */
export function map<In, Out extends Anything, Context = unknown>(
  fn: Fn<
    (
      record: In,
      context: Context,
    ) => Generator<Out, unknown, undefined> | AsyncGenerator<Out, unknown, undefined> | PromiseLike<Out> | Out
  >,
  options?: CallOptions<In, Context>,
): Stage<In, Emitted<Out>>;
export function map<In, Out, Context = unknown>(
  fn: Fn<(record: In, context: Context) => Out>,
  options?: CallOptions<In, Context>,
): Stage<In, Emitted<Awaited<Out>>>;
export function map(fn: unknown, options: CallOptions<never> = {}): unknown {
  return stageOf([callingStep('map', fn, options)], options);
}
