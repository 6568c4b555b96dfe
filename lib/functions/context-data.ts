// Goes through the objects of a context.
import { types } from 'node:util';
import { isBuiltInPrototype } from '../codec/kind.js';

export interface ContextShape {
  /** At least the number of levels of objects. */
  height: number;
  hasBytes: boolean;
  /** Of all its RegExps together. */
  patternFlags: string;
  /** The names of the fields that hold an object. Unset, any may. */
  objectFields?: Set<string>;
}

export const UNKNOWN_SHAPE: ContextShape = { height: Infinity, hasBytes: true, patternFlags: 'gy' };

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
  const shape = { height: 0, hasBytes: false, patternFlags: '', objectFields: new Set<string>() };
  const seen = new Set<object>();
  // An object counts for the height at each level that it is on. Past the last level, only new ones are of interest.
  for (let level = new Set(contexts); level.size > 0; shape.height++) {
    if (shape.height === MOST_LEVELS) shape.height = Infinity;
    const next = new Set<object>();
    const add = (part: unknown) => isObject(part) && (shape.height < Infinity || !seen.has(part)) && next.add(part);
    for (const object of level) {
      seen.add(object);
      forEachPart(object, add);
      if (types.isRegExp(object)) shape.patternFlags += object.flags;
      if (isBytes(object)) shape.hasBytes = true;
      else if (!Array.isArray(object) || Object.values(object).length !== object.length) {
        for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(object))) {
          if (isObject(value)) shape.objectFields.add(name);
          add(value);
        }
      }
    }
    level = next;
  }
  return shape;
}
