// Parsing JSON loses digits past a double's, the spelling of numbers and the order of keys such as "2024". So a record
// on its way to a writer carries its text, which stands for it as long as no function has changed it.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- bytes are compared with the members of Ascii */
import { Ascii } from '../base/ascii.js';
import { Stamp } from '../base/stamp.js';
import { holdsLongInteger, parseJsonText } from './json-parse.js';

type Fields = Record<string, unknown>;

/** Until a record on this thread has its text, no object need be asked. */
let isInUse = false;

class SourceText extends Stamp {
  readonly #text: string;

  constructor(record: object, text: string) {
    super(record);
    this.#text = text;
    isInUse = true;
  }

  static of(value: object): string | undefined {
    return #text in value ? value.#text : undefined;
  }
}

/** `text` is what `record` was parsed from. An integer that was rounded on request counts as a change. */
export function keepText(record: unknown, text: string, bigInts: boolean): void {
  if (typeof record === 'object' && record !== null && (bigInts || !holdsLongInteger(text, record))) {
    new SourceText(record, text);
  }
}

/** The record for a text that `unchangedText` gave, or that a scanner took as it was. */
export function parseKeepingText(text: string): object {
  return new SourceText(parseJsonText(text, true) as object, text);
}

/** The text that the value was read from, whatever has become of the value since. */
export function sourceText(value: object): string | undefined {
  return isInUse ? SourceText.of(value) : undefined;
}

/** The text that the value was read from, if it still says what the value holds. */
export function unchangedText(value: object): string | undefined {
  const text = sourceText(value);
  return text !== undefined && isSame(value, parseJsonText(text, true)) ? text : undefined;
}

function isSame(value: unknown, parsed: unknown): boolean {
  if (typeof parsed !== 'object' || parsed === null) return Object.is(value, parsed);
  if (typeof value !== 'object' || value === null || typeof (value as Fields).toJSON === 'function') return false;
  if (Object.getPrototypeOf(value) !== Object.getPrototypeOf(parsed)) return false;
  const names = Object.keys(value);
  if (Array.isArray(parsed)) {
    const items = value as unknown[];
    if (items.length !== parsed.length || names.length !== parsed.length) return false;
    return parsed.every((item, at) => isSame(items[at], item));
  }
  const parsedNames = Object.keys(parsed);
  if (names.length !== parsedNames.length) return false;
  for (let at = 0; at < names.length; at++) {
    const name = names[at];
    if (name !== parsedNames[at] || !isSame((value as Fields)[name], (parsed as Fields)[name])) return false;
  }
  return true;
}

/** Valid JSON as it is if it has one line, and otherwise without its spacing. */
export function onOneLine(text: string): string {
  if (!text.includes('\n') && !text.includes('\r')) return text;
  const bytes = Buffer.from(text);
  let length = 0;
  for (let at = 0, inString = false; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === Ascii.Quote) inString = !inString;
    if (inString || byte > Ascii.Space) bytes[length++] = byte;
    if (byte === Ascii.Backslash) bytes[length++] = bytes[++at];
  }
  return bytes.toString('utf8', 0, length);
}
