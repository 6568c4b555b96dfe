import { callingStep, stageOf } from '../lib/stages/create.js';
import type { CallOptions, Fn, Stage } from '../lib/stages/types.js';

type Items<Out> = Iterable<Out> | AsyncIterable<Out> | null | undefined;

/** Emits each item of the iterable, sync or async, that `fn(record, context)` returns. */
export function flatMap<In, Out, Context = unknown>(
  fn: Fn<(record: In, context: Context) => Items<Out> | PromiseLike<Items<Out>>>,
  options: CallOptions<In, Context> = {},
): Stage<In, NonNullable<Out>> {
  return stageOf([callingStep('flatMap', fn, options)], options);
}
