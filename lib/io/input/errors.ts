import { type ErrorCode, messageOf, SpillwayError } from '../../base/errors.js';
import { type Message, msg, option, phrase } from '../../base/message.js';
import { formatSize } from '../../base/options.js';

/** An error whose place the engine adds to the message. */
export function errorAt(line: number | undefined, code: ErrorCode, message: Message): SpillwayError {
  const error = new SpillwayError(code, message);
  if (line !== undefined) error.line = line;
  return error;
}

export function recordLimit(maxRecordSize: number): Message {
  return msg`${option('maxRecordSize', 'maxRecordSize')} (${formatSize(maxRecordSize)})`;
}

export const RAISE_LIMIT = msg`Raise ${phrase('that option', 'that option')}`;

/** `what` starts the sentence, as in "The line". */
export function tooBig(what: string, maxRecordSize: number, line?: number, otherRemedy: Message = ''): SpillwayError {
  const message = msg`${what} is longer than ${recordLimit(maxRecordSize)}. ${RAISE_LIMIT}${otherRemedy}`;
  return errorAt(line, 'SPILLWAY_RECORD_TOO_BIG', message);
}

export function readFailed(what: string, cause: unknown): SpillwayError {
  return new SpillwayError('SPILLWAY_READ_FAILED', `Cannot read ${what}: ${messageOf(cause)}`, { cause });
}

export const ENCODING_OPTION = option('encoding', 'the option encoding');

export const NOT_UTF8 = msg`The text is not valid UTF-8. Set ${ENCODING_OPTION} to the right one, or to 'auto'`;

export const LEGACY_ENCODING = 'SPILLWAY_LEGACY_ENCODING';

export function legacyEncodingMessage(guess: string): Message {
  return msg`Text that is not UTF-8 was read as ${guess}. If that is wrong, set ${ENCODING_OPTION}`;
}
