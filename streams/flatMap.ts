import { callingStep, stageOf } from '../lib/api/stages/create.js';
import type { Anything, CallOptions, Fn, Inferred, Stage } from '../lib/api/stages/types.js';

/** `{ values }` and the symbol are stream-chain's `many` and `none`. */
type Items<Out> = Iterable<Out> | AsyncIterable<Out> | { values: Out[] } | symbol | null | undefined;

/** Emits each item of the iterable, sync or async, that `fn(record, context)` returns. */
export function flatMap<In, Out extends Anything = Anything, Context = unknown>(
  fn: Fn<(record: In, context: Context) => Items<Out> | PromiseLike<Items<Out>>>,
  options: CallOptions<In, Context> = {},
): Stage<In, Exclude<Inferred<Out>, null | undefined>> {
  return stageOf([callingStep('flatMap', fn, options)], options);
}
