// Whether a copy of an object would do as well as the object.
import { types } from 'node:util';
import { describeType, isBuiltInPrototype, kindOfPrototype } from '../../codec/kind.js';
import { isBytes, isObject } from '../context-data.js';

export interface Survey {
  /** What in it, or what about it, has no copy. */
  obstacle?: string;
  /** It holds functions or symbols, which travel in their own ways. */
  holdsCode: boolean;
  /** Nothing in it can change. */
  isFrozen: boolean;
}

/** A RegExp that keeps no place between matches has no state. */
function isFixed(object: object, kind: string): boolean {
  if (types.isRegExp(object)) return !object.global && !object.sticky;
  return (kind === 'plain' || kind === 'array') && Object.isFrozen(object);
}

/** Gives each object that is directly in another, and each function and symbol. Returns false if it meets a getter. */
export function forEachInner(object: object, take: (inner: unknown) => void): boolean {
  const offer = (part: unknown) => (typeof part === 'symbol' || Object(part) === part) && take(part);
  if (isBytes(object)) return true;
  if (types.isMap(object)) object.forEach((value, key) => (offer(key), offer(value)));
  else if (types.isSet(object)) object.forEach(offer);
  // Listing the indexes of a long array takes far longer than reading its items.
  if (Array.isArray(object) && object.length > 64 && Object.values(object).length === object.length) {
    object.forEach(offer);
    return true;
  }
  for (const key of Reflect.ownKeys(object)) {
    const property = Object.getOwnPropertyDescriptor(object, key)!;
    if (!('value' in property)) return false;
    if (typeof key === 'symbol') take(key);
    offer(property.value);
  }
  return true;
}

export function survey(root: object): Survey {
  const result: Survey = { holdsCode: false, isFrozen: true };
  const objects = new Set([root]);
  const take = (inner: unknown) => (isObject(inner) ? objects.add(inner) : (result.holdsCode = true));
  for (const object of objects) {
    const stop = (what: string) => ({ ...result, obstacle: object === root ? what : `which holds ${what}` });
    if (object === globalThis) return stop('the global object');
    if (types.isProxy(object)) return stop('a Proxy');
    if (types.isModuleNamespaceObject(object)) return stop('a whole module');
    const prototype = Object.getPrototypeOf(object) as object | null;
    const kind = kindOfPrototype(prototype);
    const isPlain = prototype === null || isBuiltInPrototype(prototype) || types.isSharedArrayBuffer(object);
    if (!isPlain || kind === 'error') return stop(describeType(object));
    if (!forEachInner(object, take)) return stop('an object with a getter');
    result.isFrozen &&= isFixed(object, kind);
  }
  return result;
}
