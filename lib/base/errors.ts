import { keepParts, type Message, render } from './message.js';

export type ErrorCode =
  | 'SPILLWAY_BAD_OPTION'
  | 'SPILLWAY_BAD_RECORD'
  | 'SPILLWAY_BAD_KEY'
  | 'SPILLWAY_BAD_PARTITION'
  | 'SPILLWAY_NOT_SORTED'
  | 'SPILLWAY_NOT_A_PAIR'
  | 'SPILLWAY_NOT_A_NUMBER'
  | 'SPILLWAY_NOT_STORABLE'
  | 'SPILLWAY_NOT_PORTABLE'
  | 'SPILLWAY_UNKNOWN_FIELD'
  | 'SPILLWAY_NO_REDUCER'
  | 'SPILLWAY_GROUP_TOO_BIG'
  | 'SPILLWAY_LOOKUP_TOO_BIG'
  | 'SPILLWAY_RECORD_TOO_BIG'
  | 'SPILLWAY_TOO_DEEP'
  | 'SPILLWAY_NO_INPUT'
  | 'SPILLWAY_BAD_INPUT'
  | 'SPILLWAY_AMBIGUOUS_INPUT'
  | 'SPILLWAY_READ_FAILED'
  | 'SPILLWAY_WRITE_FAILED'
  | 'SPILLWAY_SPILL_FAILED'
  | 'SPILLWAY_SPILL_DAMAGED'
  | 'SPILLWAY_DISK_LIMIT'
  | 'SPILLWAY_MODULE_FAILED'
  | 'SPILLWAY_WORKER_FAILED'
  | 'SPILLWAY_BRANCH_CLOSED'
  | 'SPILLWAY_BRANCH_UNREAD'
  | 'SPILLWAY_ALREADY_FUSED'
  | 'SPILLWAY_FUNCTION_THREW'
  | 'SPILLWAY_CLUSTER_FAILED';

/** A failure that the library itself detected. `code` is stable; the wording of `message` is not. */
export class SpillwayError extends Error {
  readonly code: ErrorCode;
  /** The stage that failed, and the place of the record as far as it is known. */
  declare stage?: string;
  declare file?: string;
  declare line?: number;
  declare index?: number;
  declare key?: unknown;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown });
  /** @internal */
  constructor(code: ErrorCode, message: Message, options?: { cause?: unknown });
  constructor(code: ErrorCode, message: Message, options?: { cause?: unknown }) {
    super(Array.isArray(message) ? render(message) : (message as string), options);
    this.code = code;
    keepParts(this, message);
  }
}
SpillwayError.prototype.name = 'SpillwayError';

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The engine reports one warning for each code and file, and appends the file and line to the message. */
export interface Warning {
  code: string;
  message: Message;
  file?: string;
  line?: number;
}
