import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import type { Call, ShuffleOperation } from '../../plan/steps.js';

export type UserFunction = (...args: unknown[]) => unknown;

/** Only a module's export can turn out to be something else. */
export function functionOf({ call }: Call<unknown>): UserFunction {
  if (typeof call === 'function') return call as UserFunction;
  throw new SpillwayError(
    'SPILLWAY_MODULE_FAILED',
    `The export given by fromModule must be a function, not ${preview(call)}`,
  );
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

export interface Codec {
  encode(record: unknown): unknown;
  decode(stored: unknown): unknown;
}

export function bindCodec({ codec }: ShuffleOperation<unknown>, context: unknown): Codec | undefined {
  if (!codec) return undefined;
  const encode = functionOf(codec.encode);
  const decode = functionOf(codec.decode);
  return {
    encode: (record) => refusePromise(encode(record, context), 'codec.encode'),
    decode(stored) {
      const record = refusePromise(decode(stored, context), 'codec.decode');
      if (record !== null && record !== undefined) return record;
      throw new SpillwayError(
        'SPILLWAY_BAD_RECORD',
        `codec.decode gave ${record} for ${preview(stored)}. It must return the record`,
      );
    },
  };
}

/** Keys, comparisons and aggregators run where nothing can wait. */
export function refusePromise(result: unknown, what: string): unknown {
  if (!(result instanceof Promise)) return result;
  result.catch(() => undefined);
  throw new SpillwayError(
    'SPILLWAY_BAD_OPTION',
    `${what} returned a promise, but must be synchronous. Await in a map before it`,
  );
}
