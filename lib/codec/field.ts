import { compile } from '../base/compile.js';

type Fields = Record<string | number, unknown>;
type Reader = (record: unknown) => unknown;

/**
 * Returns a function that reads one field, or gives `undefined` if it is missing. `'user.id'` reaches inside, but at
 * each level a field that really has the longer name wins.
 */
export function fieldReader(field: string | number): Reader {
  return typeof field === 'string' && field.includes('.') ? pathReader(field.split('.')) : nameReader(field);
}

function nameReader(name: string | number): Reader {
  if (name in Object.prototype) return (record) => readShadowing(record, name);
  // A string has a length, but its characters and methods are not fields; nor are an array's methods.
  if (name === 'length') return (record) => (record as Fields | null | undefined)?.length;
  if (name in Array.prototype) {
    return (record) => (Array.isArray(record) && !Object.hasOwn(record, name) ? undefined : readName(record, name));
  }
  // V8 learns where a name lies only if the code spells it out.
  const source = `(record) => typeof record === 'object' && record !== null ? record[${JSON.stringify(name)}] : undefined`;
  return compile<Reader>(source) ?? ((record) => readName(record, name));
}

function readName(record: unknown, name: string | number): unknown {
  return typeof record === 'object' && record !== null ? (record as Fields)[name] : undefined;
}

/** Every object inherits names such as `constructor`, so only an own field counts. */
function readShadowing(record: unknown, name: string | number): unknown {
  return typeof record === 'object' && record !== null && Object.hasOwn(record, name)
    ? (record as Fields)[name]
    : undefined;
}

function pathReader(parts: string[]): Reader {
  // readers[start] reads the path from that part on. Each tries its longest name first.
  const readers: Reader[] = [];
  for (let start = parts.length - 1; start >= 0; start--) {
    const readWhole = nameReader(parts.slice(start).join('.'));
    const splits: { readHead: Reader; readRest: Reader }[] = [];
    for (let end = parts.length - 1; end > start; end--) {
      splits.push({ readHead: nameReader(parts.slice(start, end).join('.')), readRest: readers[end] });
    }
    readers[start] = (record) => {
      let value = readWhole(record);
      for (let index = 0; value === undefined && index < splits.length; index++) {
        const head = splits[index].readHead(record);
        if (head !== undefined) value = splits[index].readRest(head);
      }
      return value;
    };
  }
  return readers[0];
}

/** Assigns a field. Plain assignment to `__proto__` would change the prototype instead. */
export function setField(object: object, name: string, value: unknown): void {
  if (name !== '__proto__') (object as Fields)[name] = value;
  else Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
}

/** An object lists such names first, and ascending, however it was made. */
export function isIndex(name: string): boolean {
  return /^(?:0|[1-9]\d{0,9})$/.test(name);
}

const MOST_NAMES = 50;
const DEEPEST_NAME = 3;

/** Some names that `fieldReader` would find in this record, outer ones first, for an error message. */
export function fieldNames(record: unknown): string[] {
  const names: string[] = [];
  const pending = [{ value: record, prefix: '', depth: 1 }];
  for (const { value, prefix, depth } of pending) {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    for (const name of Object.keys(value)) {
      if (names.push(prefix + name) === MOST_NAMES) return names;
      const inner: unknown = Object.getOwnPropertyDescriptor(value, name)?.value;
      if (depth < DEEPEST_NAME && !Array.isArray(inner))
        pending.push({ value: inner, prefix: `${prefix}${name}.`, depth: depth + 1 });
    }
  }
  return names;
}
