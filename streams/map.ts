import { callingStep, stageOf } from '../lib/api/stages/create.js';
import type { Anything, CallOptions, Fn, Inferred, Stage, Unpacked } from '../lib/api/stages/types.js';

type Results<Out> = Generator<Out, unknown, undefined> | AsyncGenerator<Out, unknown, undefined> | Out;

/** A symbol here is stream-chain's `none`. */
type Emitted<Out> = Exclude<Unpacked<Inferred<Out>>, null | undefined | void | symbol>;

/**
 * Emits `fn(record, context)`, awaited. `null` or `undefined` emits nothing, and a generator emits each value it yields.
 * An array is one record.
 */
export function map<In, Out extends Anything = Anything, Context = unknown>(
  fn: Fn<(record: In, context: Context) => Results<Out> | PromiseLike<Results<Out>> | null | undefined>,
  options: CallOptions<In, Context> = {},
): Stage<In, Emitted<Out>> {
  return stageOf([callingStep('map', fn, options)], options);
}
