import { types } from 'node:util';
import { SpillwayError } from '../../base/errors.js';
import { preview } from '../../base/preview.js';
import { unchangedText } from '../../codec/source-text.js';

/** A throw from `JSON.stringify` costs as much as dozens of records, so after one bigint we expect more for a while. */
const EXPECT_BIGINTS_FOR = 256;
let expectBigints = 0;

const MOST_CACHED_NAMES = 1024;
const LONGEST_CACHED_NAME = 64;
const labels = new Map<string, string>();

/**
 * What `JSON.stringify` gives, with bigints digit for digit. It throws where JSON would hold nothing of a value: an
 * object such as a Map at any depth, and a function, a symbol or `undefined` as the whole value.
 */
export function stringifyJson(value: unknown): string {
  const text = expectBigints > 0 ? stringifyWithBigints(value) : stringifyNatively(value);
  if (text === undefined) throw notJson(`${preview(value)} has no JSON form`);
  // Whatever JSON empties shows as {}, so most records need no second look.
  if (typeof value === 'object' && value !== null && text.includes('{}')) refuseEmptied(value, 'the record');
  return text;
}

/** As `stringifyJson`, with the fields of a plain object in the order given. */
export function stringifyFields(record: Record<string, unknown>, names: string[]): string {
  const members = names.map((name) => stringifyJson({ [name]: record[name] }).slice(1, -1));
  return `{${members.filter(Boolean).join(',')}}`;
}

/** As `stringifyJson`, but with the source text of each part that has not changed since it was read. */
export function stringifyKeepingText(value: object): string {
  const text = stringifyCarefully(value, true)!;
  if (text.includes('{}')) refuseEmptied(value, 'the record');
  return text;
}

function stringifyNatively(value: unknown): string | undefined {
  // An application's own BigInt.prototype.toJSON would make this thread's output differ from a worker's.
  if ('toJSON' in BigInt.prototype) return stringifyWithBigints(value);
  try {
    return JSON.stringify(value);
  } catch {
    // Any cause other than a bigint is met again, and reported, on the second attempt.
    return stringifyWithBigints(value);
  }
}

function stringifyWithBigints(value: unknown): string | undefined {
  if (expectBigints > 0) expectBigints--;
  return stringifyCarefully(value, false);
}

function stringifyCarefully(value: unknown, keepsText: boolean): string | undefined {
  try {
    return stringifyValue(value, '', [], keepsText);
  } catch (cause) {
    if (!(cause instanceof RangeError && cause.message.includes('call stack'))) throw cause;
    throw new SpillwayError('SPILLWAY_TOO_DEEP', 'The record is nested too deeply to be written as JSON', { cause });
  }
}

function stringifyValue(
  given: unknown,
  name: string | number,
  parents: object[],
  keepsText: boolean,
): string | undefined {
  const value = hasToJson(given) ? given.toJSON(String(name)) : given;
  switch (typeof value) {
    case 'bigint':
      expectBigints = EXPECT_BIGINTS_FOR;
      return value.toString();
    case 'number':
      return Number.isFinite(value) ? String(value) : 'null';
    case 'object':
      if (value === null) return 'null';
      return (keepsText ? unchangedText(value) : undefined) ?? stringifyObject(value, parents, keepsText);
    default:
      return JSON.stringify(value);
  }
}

function stringifyObject(value: object, parents: object[], keepsText: boolean): string | undefined {
  if (parents.includes(value)) throw notJson('The record contains itself, which JSON cannot express');
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== Array.prototype) {
    if (types.isBigIntObject(value)) return stringifyValue(value.valueOf(), '', parents, keepsText);
    if (types.isBoxedPrimitive(value) || (prototype === null && isRawJson(value))) return JSON.stringify(value);
  }
  parents.push(value);
  let text = '';
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++)
      text += (i ? ',' : '') + (stringifyValue(value[i], i, parents, keepsText) ?? 'null');
    text = `[${text}]`;
  } else {
    for (const name of Object.keys(value)) {
      const field = stringifyValue((value as Record<string, unknown>)[name], name, parents, keepsText);
      if (field !== undefined) text += (text === '' ? '' : ',') + labelOf(name) + field;
    }
    text = `{${text}}`;
  }
  parents.pop();
  return text;
}

function labelOf(name: string): string {
  let label = labels.get(name);
  if (label === undefined) {
    label = `${JSON.stringify(name)}:`;
    if (labels.size >= MOST_CACHED_NAMES) labels.clear();
    if (name.length <= LONGEST_CACHED_NAME) labels.set(name, label);
  }
  return label;
}

function hasToJson(value: unknown): value is { toJSON(name: string): unknown } {
  return typeof value === 'object' && value !== null && typeof (value as { toJSON?: unknown }).toJSON === 'function';
}

/** `JSON.rawJSON` came with Node 21. */
function isRawJson(value: object): boolean {
  return (JSON as { isRawJSON?(value: unknown): boolean }).isRawJSON?.(value) ?? false;
}

function refuseEmptied(value: object, name: string, depth = 0): void {
  if (hasToJson(value) || ArrayBuffer.isView(value)) return;
  const names = Object.keys(value);
  if (names.length === 0 && Object.getPrototypeOf(value) !== Object.prototype) {
    const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
    if (kind === 'Object' || kind === 'Array' || types.isBoxedPrimitive(value)) return;
    const place = depth === 0 ? name : `field ${preview(name)}`;
    throw notJson(`The ${kind} in ${place} would be written as {}. Turn it into an array, object or string first`);
  }
  for (const name of names) {
    const field = (value as Record<string, unknown>)[name];
    if (typeof field === 'object' && field !== null) refuseEmptied(field, name, depth + 1);
  }
}

function notJson(message: string): SpillwayError {
  return new SpillwayError('SPILLWAY_BAD_RECORD', message);
}
