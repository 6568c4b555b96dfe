// An object's traits are what it has besides its content: a prototype with data, hidden fields, fields on a Map or a Date,
// and locks. Few objects have any, so `isOrdinary` is the hot part.
import { inspect, isDeepStrictEqual, types } from 'node:util';
import { CLOSEST, EXACT, FAITHFUL, type Fidelity, Inexact, THOROUGH } from './fidelity.js';
import { describeType, ERROR_CLASSES, isBuiltInPrototype, type Kind } from './kind.js';
import { obstacleOf } from './left-behind.js';
import * as Flag from './property-flags.js';
import { isSameEverywhere } from './symbols.js';
import { isPartOfBuffer } from './windows.js';

export interface Property {
  key: string | symbol;
  flags: number;
  value?: unknown;
}

export interface Traits {
  /** Unset, it is that of the object's kind. */
  prototype: object | null | undefined;
  properties: Property[];
  /** A place in `LOCKS`. */
  lock: number;
}

export const LOCKS: (((object: object) => unknown) | undefined)[] = [
  undefined,
  Object.preventExtensions,
  Object.seal,
  Object.freeze,
];

const { isProxy } = types;
const OPEN = Flag.WRITABLE | Flag.CONFIGURABLE;
/** Past this length, listing an array's names costs more than `inspect` does. */
const LONG_ARRAY = 64;
/** Copies do without these, which only tools read, and unasked. */
const DISPENSABLE: (string | symbol)[] = ['constructor', inspect.custom];

/** True only if there are no traits. `names` are the enumerable ones of a plain object. */
export function isOrdinary(
  object: object,
  prototype: object | null,
  names: string[] | undefined,
  fidelity: Fidelity,
): boolean {
  if (fidelity >= FAITHFUL && isProxy(object)) return false;
  if (fidelity >= CLOSEST && !Object.isExtensible(object)) return false;
  if (names !== undefined) {
    if (prototype !== Object.prototype && prototype !== null && (fidelity === EXACT || inheritsData(prototype)))
      return false;
    if (Object.getOwnPropertyNames(object).length !== names.length) return false;
    if (fidelity >= THOROUGH && !areOpenData(object, names)) return false;
  } else if (prototype === Array.prototype) {
    // To find an array's hidden names is to list all its indexes, which would double the cost of a shuffle's pairs.
    if (fidelity >= THOROUGH ? hasNamedFields(object as unknown[]) : 'toJSON' in object) return false;
  } else if (prototype === Date.prototype || prototype === Map.prototype || prototype === Set.prototype) {
    if (Object.getOwnPropertyNames(object).length > 0) return false;
  } else {
    if (fidelity >= THOROUGH || !ArrayBuffer.isView(object) || Object.hasOwn(object, 'toJSON')) return false;
    return fidelity < FAITHFUL || !types.isSharedArrayBuffer(object.buffer);
  }
  return Object.getOwnPropertySymbols(object).length === 0;
}

function areOpenData(object: object, names: string[]): boolean {
  for (let index = 0; index < names.length; index++) {
    const property = Object.getOwnPropertyDescriptor(object, names[index])!;
    if (property.writable !== true || !property.configurable) return false;
  }
  return true;
}

function hasNamedFields(array: unknown[]): boolean {
  // Indexes come first, then `length`, then the rest. Only `inspect` can list the rest without the indexes.
  if (array.length <= LONG_ARRAY) return Object.getOwnPropertyNames(array).at(-1) !== 'length';
  const options = { showHidden: true, maxArrayLength: 0, depth: 0, customInspect: false, colors: false };
  return !inspect(array, options).endsWith(`[length]: ${array.length} ]`);
}

const inheriting = new WeakMap<object, boolean>();

/** Whether an object with this prototype sees anything that one with the built-in prototype does not, or the reverse. */
function inheritsData(prototype: object | null): boolean {
  if (prototype === null) return true;
  let inherits = inheriting.get(prototype);
  if (inherits === undefined) {
    // Only a class's prototype is taken to stay empty.
    inherits =
      !isBuiltInPrototype(prototype) &&
      (!Object.hasOwn(prototype, 'constructor') ||
        Reflect.ownKeys(prototype).length > 1 ||
        inheritsData(Object.getPrototypeOf(prototype) as object | null));
    inheriting.set(prototype, inherits);
  }
  return inherits;
}

/** Nothing if there are none after all. With `keepsBuffers`, the caller copies a view's whole buffer, or shares it. */
export function traitsOf(object: object, kind: Kind, fidelity: Fidelity, keepsBuffers: boolean): Traits | undefined {
  if (kind === 'instance') return undefined;
  const given = Object.getPrototypeOf(object) as object | null;
  if (fidelity >= FAITHFUL) refuseExotic(object, given, kind, fidelity);
  if (fidelity >= FAITHFUL && !keepsBuffers && ArrayBuffer.isView(object)) refuseAttached(object, fidelity);
  const prototype = kind === 'plain' && given !== null && inheritsData(given) ? given : undefined;
  const lock = lockOf(object, fidelity);
  const properties = keysOf(object, kind).flatMap((key) => propertyOf(object, key, kind, fidelity, lock) ?? []);
  return prototype || lock > 0 || properties.length > 0 ? { prototype, properties, lock } : undefined;
}

/** A prototype is copied as an empty object whose traits hold all its fields, since any of them may go unread. */
export function traitsOfPrototype(object: object, fidelity: Fidelity): Traits {
  const given = Object.getPrototypeOf(object) as object | null;
  if (fidelity >= FAITHFUL) refuseExotic(object, given, 'plain', fidelity);
  const lock = lockOf(object, fidelity);
  const keys = Reflect.ownKeys(object).filter((key) => key !== 'constructor' || typeof object[key] !== 'function');
  const properties = keys.flatMap((key) => propertyOf(object, key, undefined, fidelity, lock) ?? []);
  return { prototype: inheritsData(given) ? given : undefined, properties, lock };
}

function refuseExotic(object: object, prototype: object | null, kind: Kind, fidelity: Fidelity): void {
  if (isProxy(object)) throw new Inexact('a Proxy');
  if (kind === 'plain' && Array.isArray(object)) throw new Inexact('an array with another prototype');
  if (prototype === null) return;
  if (isBuiltInPrototype(prototype)) {
    // An error comes back as one of a few classes.
    if (kind !== 'error' || ERROR_CLASSES.some(({ name }) => name === prototype.constructor.name)) return;
  } else if (kind === 'plain' && !Object.hasOwn(prototype, 'constructor')) {
    return;
  }
  // Only a plain object's prototype is copied.
  const losesData = kind !== 'plain' && kind !== 'error' && inheritsData(prototype);
  if (fidelity === EXACT || losesData) throw new Inexact(describeType(object));
}

function refuseAttached(view: ArrayBufferView, fidelity: Fidelity): void {
  if (types.isSharedArrayBuffer(view.buffer)) throw new Inexact('a view of a SharedArrayBuffer');
  if (fidelity === EXACT && isPartOfBuffer(view)) throw new Inexact('a view of a part of a buffer');
}

function lockOf(object: object, fidelity: Fidelity): number {
  if (fidelity < CLOSEST || Object.isExtensible(object)) return 0;
  if (ArrayBuffer.isView(object) || !Object.isSealed(object)) return LOCKS.indexOf(Object.preventExtensions);
  return LOCKS.indexOf(Object.isFrozen(object) ? Object.freeze : Object.seal);
}

/** The keys that may say more than the content does. */
function keysOf(object: object, kind: Kind): (string | symbol)[] {
  const symbols = Object.getOwnPropertySymbols(object);
  if (kind === 'error') return symbols;
  if (kind === 'array' ? !hasNamedFields(object as unknown[]) : ArrayBuffer.isView(object) && isBare(object))
    return symbols;
  const names = Object.getOwnPropertyNames(object);
  // An array's or a boxed string's items come before `length`, and a typed array's before all else.
  let items = 0;
  if (types.isTypedArray(object)) items = object.length;
  else if (kind === 'array' || types.isStringObject(object)) items = names.indexOf('length') + 1;
  return [...names.slice(items), ...symbols];
}

/** Listing a view's names would list every byte. A comparison with a new view of the same bytes does not. */
function isBare(view: ArrayBufferView): boolean {
  if (!types.isTypedArray(view) || view.length <= LONG_ARRAY || Object.hasOwn(view, 'toJSON')) return false;
  return isDeepStrictEqual(view, view.subarray());
}

/** Nothing if the content has it as it is. Without a `kind`, there is no content. */
function propertyOf(
  object: object,
  key: string | symbol,
  kind: Kind | undefined,
  fidelity: Fidelity,
  lock: number,
): Property | undefined {
  const property = Object.getOwnPropertyDescriptor(object, key)!;
  const { enumerable, writable, configurable } = property;
  const value: unknown = property.value;
  const isContent = enumerable && typeof key === 'string' && (kind === 'plain' || kind === 'array');
  const obstacle = obstacleOf(property);
  if (obstacle !== undefined) return { key, flags: Flag.LEFT_BEHIND, value: obstacle };
  if (fidelity >= FAITHFUL) {
    if (!('value' in property)) throw new Inexact(`a getter or setter for '${String(key)}'`);
    if (typeof key === 'symbol' && !isSameEverywhere(key)) throw new Inexact(`a field named by ${String(key)}`);
  } else if (isContent || (DISPENSABLE.includes(key) && typeof value === 'function')) {
    return undefined;
  } else if (!('value' in property)) {
    return { key, flags: Flag.LEFT_BEHIND, value: 'a getter' };
  }

  const isLastIndex = key === 'lastIndex' && types.isRegExp(object);
  if (isLastIndex && value === 0) return undefined;
  let flags = (writable ? Flag.WRITABLE : 0) | (configurable ? Flag.CONFIGURABLE : 0);
  if (fidelity < CLOSEST) flags = isLastIndex ? Flag.WRITABLE : OPEN;
  if (!isContent) return { key, flags: flags | (enumerable ? Flag.ENUMERABLE : 0), value };
  const isAsLocked = flags === OPEN || LOCKS[lock] === Object.freeze || (LOCKS[lock] === Object.seal && writable);
  return isAsLocked ? undefined : { key, flags: flags | Flag.ENUMERABLE | Flag.WRITTEN };
}
