import { callingStep, sinkOf } from '../lib/api/stages/create.js';
import type { CallOptions, Fn, Sink } from '../lib/api/stages/types.js';

/** Ends a pipeline. It awaits `fn(record, context)` for each record, on the calling thread. */
export function drain<In, Context = unknown>(
  fn: Fn<(record: In, context: Context) => unknown> = () => undefined,
  options: CallOptions<In, Context> = {},
): Sink<In> {
  return sinkOf([callingStep('drain', fn, options)], options);
}
