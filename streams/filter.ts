import { callingStep, stageOf } from '../lib/api/stages/create.js';
import type { Both, CallOptions, Fn, Stage } from '../lib/api/stages/types.js';

/** Emits the records for which `fn(record, context)`, awaited, is truthy. */
export function filter<In, Out extends In, Context = unknown>(
  fn: (record: In, context: Context) => record is Out,
  options?: CallOptions<In, Context>,
): Stage<In, Out>;
export function filter<In, Context = unknown, Seen = In>(
  fn: Fn<(record: Seen, context: Context) => unknown>,
  options?: CallOptions<Seen, Context>,
): Stage<Both<In, Seen>, Both<In, Seen>>;
export function filter(fn: unknown, options: CallOptions<never> = {}): unknown {
  return stageOf([callingStep('filter', fn, options)], options);
}
