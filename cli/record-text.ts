// Reshapes JSON records by their text, so that 10.0 and 12345678901234567.89 come out as they went in. This is a bundle
// of its own, which workers import.
import { getEnvironmentData } from 'node:worker_threads';
import { setField } from '../lib/codec/field.js';
import { membersInText } from '../lib/codec/json-parse.js';
import { parseKeepingText, sourceText } from '../lib/codec/source-text.js';
import { fieldsInOrder } from '../lib/formats/column-order.js';
import { holdsNonFinite, parseNonFinite } from '../lib/formats/json/non-finite.js';
import { stringifyJson } from '../lib/formats/json/stringify.js';
import { parseContext } from './parse-context.js';

type Members = Map<string, string>;

/** A field of one side of a join, and its name in the output. */
export type Renaming = [field: string, name: string];

/** Text that parsing and writing again might change: a number's last zero, exponent or many digits, or the order of keys. */
const FRAGILE = /[:,[]\s*(?:-0|-?\d+(?:\.\d*0\s*[,}\]]|\.0{6}|[.\d]*[eE]|[.\d]{16}))|"\d+"\s*:/;

const namesSeen = new Map<string, Set<string>>();
let columnsFound: Uint8Array | undefined;

function isObject(record: unknown): record is Record<string, unknown> {
  return typeof record === 'object' && record !== null && !Array.isArray(record);
}

function membersOf(record: unknown): Members {
  if (!isObject(record)) return new Map();
  const text = sourceText(record);
  return text ? membersInText(text) : new Map(Object.keys(record).map((name) => [name, textOf(record[name])]));
}

/** For a value that has no source text. It keeps the NaN that `--non-finite` has read, for the writer to deal with. */
function textOf(value: unknown): string {
  if (typeof value === 'number') return Number.isFinite(value) ? stringifyJson(value) : String(value);
  if (Array.isArray(value)) return `[${value.map(textOf).join(',')}]`;
  return isObject(value) ? objectText([...membersOf(value)]) : stringifyJson(value);
}

function objectText(members: [name: string, text: string][]): string {
  return `{${members.map(([name, text]) => `${JSON.stringify(name)}:${text}`).join(',')}}`;
}

function parse(text: string): object {
  return holdsNonFinite(text) ? (parseNonFinite(text, true) as object) : parseKeepingText(text);
}

/** As `fieldReader` finds a field. */
function textAt(members: Members, path: string): string | undefined {
  let text = members.get(path);
  for (let dot = path.lastIndexOf('.'); text === undefined && dot > 0; dot = path.lastIndexOf('.', dot - 1)) {
    const head = members.get(path.slice(0, dot));
    if (head?.startsWith('{')) text = textAt(membersInText(head), path.slice(dot + 1));
    else if (head?.startsWith('[')) text = textAt(itemsOf(head), path.slice(dot + 1));
  }
  return text;
}

function itemsOf(text: string): Members {
  return new Map((parse(text) as unknown[]).map((item, at) => [String(at), textOf(item)]));
}

/** The record's fields that this thread has not met in this pass. */
export function newFields(record: unknown, pass: string): string[] {
  if (!isObject(record)) return [];
  const seen = namesSeen.get(pass) ?? namesSeen.set(pass, new Set()).get(pass)!;
  if (Object.keys(record).every((name) => seen.has(name))) return [];
  const names = fieldsInOrder(record, undefined).filter((name) => !seen.has(name));
  for (const name of names) seen.add(name);
  return names;
}

/** The context lists the columns. Tells the command which of the columns some record has had. */
export function withColumns(record: unknown, context: string): object {
  const columns = parseContext<string[]>(context);
  const members = membersOf(record);
  const found = (columnsFound ??= getEnvironmentData('spillway.columnsFound') as Uint8Array);
  const chosen: [string, string][] = [];
  for (const [at, name] of columns.entries()) {
    const text = textAt(members, name);
    if (text === undefined) continue;
    if (found[at] === 0) Atomics.store(found, at, 1);
    chosen.push([name, text]);
  }
  return parse(objectText(chosen));
}

/** For a table: numbers and nested values become their text, where that matters. */
export function asCells(record: unknown): unknown {
  const text = isObject(record) ? sourceText(record) : undefined;
  if (text === undefined || !FRAGILE.test(text)) return record;
  const cells = {};
  for (const [name, written] of membersInText(text)) {
    const value = (record as Record<string, unknown>)[name];
    setField(cells, name, typeof value === 'string' || value === null ? value : written);
  }
  return cells;
}

/** The context lists each side's renamings. A side without a match gives nulls. A field that a record lacks is left out. */
export function joined({ left, right }: { left: unknown; right: unknown }, context: string): object {
  const sides = parseContext<Renaming[][]>(context);
  const all: [string, string][] = [];
  for (const [side, record] of [left, right].entries()) {
    const members = record === null ? undefined : membersOf(record);
    for (const [field, name] of sides[side]) {
      const text = members ? members.get(field) : 'null';
      if (text !== undefined) all.push([name, text]);
    }
  }
  return parse(objectText(all));
}

/** For values from Parquet: a Map becomes an object, and bytes become base64. */
export function asJson(value: unknown): unknown {
  if (Buffer.isBuffer(value)) return value.toString('base64');
  if (Array.isArray(value)) return value.map(asJson);
  if (!isObject(value) || value instanceof Date) return value;
  const nameOf = (key: unknown) => (typeof key === 'string' ? key : stringifyJson(key).replace(/^"(.*)"$/, '$1'));
  const entries = value instanceof Map ? [...(value as Map<unknown, unknown>)] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, item]) => [nameOf(asJson(key)), asJson(item)]));
}
