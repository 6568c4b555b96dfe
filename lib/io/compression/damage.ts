import { SpillwayError } from '../../base/errors.js';

/** A decompressor's word on its input. Whoever knows the input's name turns it into an error. */
export class Damage extends Error {}

/** Data that may well be sound, but is not read. The message completes "its zstd data …". */
export class Unsupported extends Error {}

/** Any other error, such as the source's own, is returned as it is. */
export function unreadable(name: string, compression: string, error: unknown): unknown {
  if (!(error instanceof Damage || error instanceof Unsupported)) return error;
  const problem = error instanceof Damage ? `is cut short or damaged (${error.message})` : error.message;
  const message = `Cannot read ${name}: its ${compression} data ${problem}`;
  return new SpillwayError('SPILLWAY_BAD_INPUT', message, { cause: error.cause });
}
