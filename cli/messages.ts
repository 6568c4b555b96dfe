// All that goes to standard error. A message is one line, and never carries a control character to the terminal.
import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { SpillwayError } from '../lib/base/errors.js';
import { type Message, partsOf, render, type Term } from '../lib/base/message.js';
import { describePlace } from '../lib/base/place-error.js';
import { preview } from '../lib/base/preview.js';
import { clearStatus } from './status-line.js';

export const USAGE_STATUS = 2;

/** The command was given wrongly. */
export class UsageError extends Error {}

type Placed = Error &
  Partial<{ code: unknown; stage: string; file: string; line: number; index: number; key: unknown }>;

/** C0 and C1 controls, line separators, and the marks that reverse the direction of text. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const FRAME = /^(?:\s+at (?:async )?(?:.*? \()?)?((?:file:\/\/|\/|[a-z]:\\).*?):(\d+)(?::\d+)?\)?$/i;

/** As the library's writers say it. */
const OUTPUT_FAILED = 'Cannot write /dev/stdout:';

const LONGEST_MESSAGE = 8000;
const LONGEST_FRAME = 2000;

let spell: ((term: Term) => string) | undefined;

/** Sets how the library's messages are put in the terms of the running command. */
export function rewordWith(wording: (term: Term) => string): void {
  spell = wording;
}

/** The library says this once, but the command may write a header itself. */
const SAID_ONCE = 'SPILLWAY_FORMULA_ESCAPED';
let hasSaidIt = false;

export function sayWarning(code: string | undefined, message: Message): void {
  if (code !== SAID_ONCE || !hasSaidIt) say(`warning: ${shown(message)}`);
  hasSaidIt ||= code === SAID_ONCE;
}

/** A message may quote a name of any length. */
function shown(message: Message): string {
  const text = render(message, spell);
  const half = LONGEST_MESSAGE / 2;
  return text.length > LONGEST_MESSAGE ? `${text.slice(0, half)} … ${text.slice(-half)}` : text;
}

export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`;
  });
}

export function say(message: string): void {
  sayLines([`spillway: ${message.trim().replace(/\r?\n[ \n]*/g, ' ')}`]);
}

export function sayLines(lines: string[]): void {
  clearStatus();
  process.stderr.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** Does not wait for the event loop, which a job's own connections or an open standard input would keep alive. */
export function exitWith(error: unknown): never {
  if (isClosedOutput(error)) process.exit(0);
  say(describe(error));
  if (process.env.SPILLWAY_STACK && types.isNativeError(error)) sayLines(error.stack?.split('\n') ?? []);
  process.exit(error instanceof UsageError ? USAGE_STATUS : 1);
}

export function exitOnOutputError(cause: Error): never {
  exitWith(new SpillwayError('SPILLWAY_WRITE_FAILED', `${OUTPUT_FAILED} ${cause.message}`, { cause }));
}

/** Only standard output's reader may leave early. Any other broken pipe has lost data. */
function isClosedOutput(error: unknown): boolean {
  if (!types.isNativeError(error) || !error.message.includes(OUTPUT_FAILED)) return false;
  return ['EPIPE', 'ECONNRESET', 'EOF'].includes((error.cause as NodeJS.ErrnoException | undefined)?.code ?? '');
}

function describe(thrown: unknown): string {
  if (!(thrown instanceof Error) && !types.isNativeError(thrown)) return `The job threw ${preview(thrown)}`;
  const error = thrown as Placed;
  if (error instanceof UsageError || error.name === 'SpillwayError') return shown(partsOf(error));
  const record = describePlace({ ...error, key: error.key === undefined ? undefined : [error.key] });
  const stage = error.stage && `in ${error.stage}${record === undefined ? '' : `, at ${record}`}`;
  const source = sourceOf(error);
  const text = error.name === 'Error' && error.message ? error.message : `${error.name}: ${error.message}`;
  return `${source ? `${source}: ` : ''}${text}${stage ? ` (${stage})` : ''}`;
}

/** The innermost frame in the user's own code, as `job.mjs:12`. */
export function sourceOf({ stack = '' }: Error): string | undefined {
  const ownFolder = fileURLToPath(new URL('.', import.meta.url));
  for (const frame of stack.split('\n')) {
    if (frame.length > LONGEST_FRAME) continue;
    const [, location, line] = FRAME.exec(frame) ?? [];
    if (!location) continue;
    const path = location.startsWith('file:') ? fileURLToPath(location) : location;
    if (path.startsWith(ownFolder) || path.includes(`${sep}node_modules${sep}`)) continue;
    const near = relative('.', path);
    return `${near.startsWith('..') || isAbsolute(near) ? path : near}:${line}`;
  }
  return undefined;
}
