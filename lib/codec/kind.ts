// Decides what an object is, for keys and values alike, and describes the ones that are refused.
import { obstacleOf } from './left-behind.js';

export type Kind = 'plain' | 'array' | 'date' | 'buffer' | 'view' | 'map' | 'set' | 'error' | 'cloneable' | 'instance';

/** Deeper nesting is refused, because writing and reading recurse and must fit the default stack. */
export const MAX_DEPTH = 2048;

/** An error comes back as the one of these that it extends, or else as the first. */
export const ERROR_CLASSES = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

/** The value format stores a position in this list, so add only at the end. */
export const VIEW_CLASSES = [
  'Uint8Array',
  'Uint8ClampedArray',
  'Int8Array',
  'Uint16Array',
  'Int16Array',
  'Uint32Array',
  'Int32Array',
  'Float32Array',
  'Float64Array',
  'BigUint64Array',
  'BigInt64Array',
  'DataView',
  'Float16Array',
];

const BUILT_IN_KINDS: Record<string, Kind | undefined> = {
  Object: 'plain',
  Array: 'array',
  Date: 'date',
  Map: 'map',
  Set: 'set',
  Error: 'error',
  RegExp: 'cloneable',
  ArrayBuffer: 'cloneable',
  Boolean: 'cloneable',
  Number: 'cloneable',
  String: 'cloneable',
  BigInt: 'cloneable',
};

const kindsByPrototype = new WeakMap<object, Kind>();

/** A class that adds no method or accessor has the kind of the class it extends. */
export function kindOf(value: object): Kind {
  return kindOfPrototype(Object.getPrototypeOf(value) as object | null);
}

export function kindOfPrototype(prototype: object | null): Kind {
  if (prototype === Object.prototype) return 'plain';
  if (prototype === Array.prototype) return 'array';
  return kindOfOther(prototype);
}

function kindOfOther(prototype: object | null): Kind {
  if (prototype === null) return 'plain';
  let kind = kindsByPrototype.get(prototype);
  if (kind === undefined) {
    kind = builtInKind(prototype) ?? (hasBehaviour(prototype) ? 'instance' : kindOf(prototype));
    kindsByPrototype.set(prototype, kind);
  }
  return kind;
}

const builtInPrototypes = new WeakMap<object, boolean>();

export function isBuiltInPrototype(prototype: object): boolean {
  let builtIn = builtInPrototypes.get(prototype);
  if (builtIn === undefined) builtInPrototypes.set(prototype, (builtIn = builtInKind(prototype) !== undefined));
  return builtIn;
}

/** Goes by name, because another realm (a `vm` context, a test runner's sandbox) has built-in classes of its own. */
function builtInKind(prototype: object): Kind | undefined {
  if (prototype === Buffer.prototype) return 'buffer';
  const type: unknown = Object.hasOwn(prototype, 'constructor') && prototype.constructor;
  if (typeof type !== 'function' || !/\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(type))) {
    return undefined;
  }
  if (VIEW_CLASSES.includes(type.name)) return 'view';
  return type.name.endsWith('Error') ? 'error' : BUILT_IN_KINDS[type.name];
}

function hasBehaviour(prototype: object): boolean {
  return Reflect.ownKeys(prototype).some((name) => {
    const property = Object.getOwnPropertyDescriptor(prototype, name)!;
    if (name === 'constructor' || obstacleOf(property)) return false;
    return !('value' in property) || typeof property.value === 'function';
  });
}

export function isStackOverflow(error: unknown): boolean {
  return (error as Error | undefined)?.message === 'Maximum call stack size exceeded';
}

/** Thrown from inside a recursive write. The caller, who knows the whole value, turns it into an error for users. */
export class Refusal extends Error {
  constructor(readonly culprit: unknown) {
    super();
  }

  /** Such as "an instance of Money in field 'items[0].price'". */
  describe(root: unknown): string {
    const path = pathTo(this.culprit, root);
    return describeType(this.culprit) + (path ? ` in field '${path}'` : '');
  }
}

export function describeType(value: unknown): string {
  if (typeof value !== 'object' || value === null) return `a ${typeof value}`;
  const type = (Object.getPrototypeOf(value) as object | null)?.constructor;
  const name = (type !== Object && type?.name) || (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  return `an instance of ${name ?? 'a class without a name'}`;
}

/** Searching after the failure spares the writers from keeping a path as they go. */
function pathTo(culprit: unknown, root: unknown): string | undefined {
  const paths = new Map<unknown, string>([[root, '']]);
  for (const [parent, path] of paths) {
    if (parent === culprit) return path;
    for (const [step, child] of childrenOf(parent)) {
      if (child === culprit) return (path + step).replace(/^\./, '');
      if (typeof child === 'object' && child !== null && !paths.has(child)) paths.set(child, path + step);
    }
  }
  return undefined;
}

function* childrenOf(parent: unknown): Generator<[step: string, child: unknown]> {
  const kind = kindOf(parent as object);
  if (kind === 'map' || kind === 'set') {
    let index = 0;
    for (const [key, value] of (parent as Map<unknown, unknown>).entries()) {
      yield [kind === 'map' && typeof key === 'string' ? `.${key}` : `[${index}]`, value];
      yield [`.keys()[${index++}]`, key];
    }
  } else if (kind === 'plain' || kind === 'array' || kind === 'error') {
    const fields = parent as Record<string, unknown>;
    for (const name of kind === 'error' ? Object.getOwnPropertyNames(fields) : Object.keys(fields)) {
      yield [kind === 'array' && /^\d+$/.test(name) ? `[${name}]` : `.${name}`, fields[name]];
    }
  }
}
