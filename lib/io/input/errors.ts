import { type ErrorCode, messageOf, SpillwayError } from '../../base/errors.js';
import { formatSize } from '../../base/options.js';

/** An error whose place the engine adds to the message. */
export function errorAt(line: number | undefined, code: ErrorCode, message: string): SpillwayError {
  const error = new SpillwayError(code, message);
  if (line !== undefined) error.line = line;
  return error;
}

/** `what` starts the sentence, as in "The line". */
export function tooBig(what: string, maxRecordSize: number, line?: number, otherRemedy = ''): SpillwayError {
  const message = `${what} is longer than maxRecordSize (${formatSize(maxRecordSize)}). Raise that option${otherRemedy}`;
  return errorAt(line, 'SPILLWAY_RECORD_TOO_BIG', message);
}

export function readFailed(what: string, cause: unknown): SpillwayError {
  return new SpillwayError('SPILLWAY_READ_FAILED', `Cannot read ${what}: ${messageOf(cause)}`, { cause });
}

export const NOT_UTF8 = "The text is not valid UTF-8. Set the option encoding to the right one, or to 'auto'";

export const LEGACY_ENCODING = 'SPILLWAY_LEGACY_ENCODING';

export function legacyEncodingMessage(guess: string): string {
  return `Text that is not UTF-8 was read as ${guess}. If that is wrong, set the option encoding`;
}
