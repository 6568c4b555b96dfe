// Goes through the objects of a context.
import { types } from 'node:util';
import { isBuiltInPrototype } from '../codec/kind.js';

export interface ContextShape {
  /** At least the number of levels of objects. */
  height: number;
  hasBytes: boolean;
  /** Of all its RegExps together. */
  patternFlags: string;
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function isBytes(object: object): object is ArrayBufferView | ArrayBufferLike {
  return ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object);
}

/** Gives each name and value that an object holds, but not the content of bytes or the named fields of an array. */
export function forEachPart(object: object, take: (part: unknown) => void): void {
  if (Array.isArray(object)) return object.forEach((item) => take(item));
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (prototype !== Object.prototype && prototype !== null) {
    if (isBytes(object)) return;
    if (types.isMap(object)) object.forEach((value, key) => (take(key), take(value)));
    else if (types.isSet(object)) object.forEach((item) => take(item));
    else if (types.isDate(object)) take(object.getTime());
    if (!isBuiltInPrototype(prototype)) take(prototype);
  }
  for (const key of [...Object.getOwnPropertyNames(object), ...Object.getOwnPropertySymbols(object)]) {
    take(key);
    take(Object.getOwnPropertyDescriptor(object, key)?.value);
  }
}

/** Every object in the contexts, outer ones first. */
export function objectsIn(contexts: unknown[]): Set<object> {
  const objects = new Set(contexts.filter(isObject));
  const add = (part: unknown) => isObject(part) && objects.add(part);
  for (const object of objects) forEachPart(object, add);
  return objects;
}

/** Beyond this a context may as well have a cycle. */
const MOST_LEVELS = 8;

export function shapeOf(contexts: object[]): ContextShape {
  const shape = { height: 0, hasBytes: false, patternFlags: '' };
  for (let level = new Set(contexts); level.size > 0; shape.height++) {
    if (shape.height === MOST_LEVELS) return { height: Infinity, hasBytes: true, patternFlags: 'gy' };
    const next = new Set<object>();
    const add = (part: unknown) => isObject(part) && next.add(part);
    for (const object of level) {
      shape.hasBytes ||= isBytes(object);
      if (types.isRegExp(object)) shape.patternFlags += object.flags;
      // A match has fields, and so has an array of rows with its columns.
      if (Array.isArray(object)) Object.values(object).forEach(add);
      else forEachPart(object, add);
    }
    level = next;
  }
  return shape;
}
