// Joins a function's text with its surroundings: what each outside name means, here and now.
import { changedMembers, isNative, isReplaced, kindOfGlobal, textOf } from './built-ins.js';
import { type Surroundings, surroundingsOf } from './inspection.js';
import { type Outline, outlineOf, type OutsideName } from './outline.js';
import { BUNDLED, loadParsers } from './parsers.js';
import { isStrict } from './strictness.js';
import type { AnyFunction, Source } from './types.js';

export type Meaning =
  /** The function itself. */
  | 'self'
  /** esbuild's `__name`, which tsx wraps around every named inner function. */
  | 'nameHelper'
  /** A variable that holds the global of its own name, as after `import { Buffer } from 'node:buffer'`. */
  | 'alias'
  /** Any other variable of an enclosing scope. */
  | 'variable'
  | 'global'
  | 'undeclared';

export interface Binding extends OutsideName {
  name: string;
  meaning: Meaning;
  /** Only for a variable. */
  value?: unknown;
}

export interface Analysis {
  outline: Outline;
  bindings: Binding[];
  surroundings: Surroundings | undefined;
}

export const NO_INSPECTOR = "cannot be checked without Node's inspector, which this process may not use";

/** Without its spaces, and under any names that a minifier may give to its variables. */
const NAME_HELPER =
  /^\((?<target>[\w$]+),(?<value>[\w$]+)\)=>(?<define>[\w$]+)\(\k<target>,"name",\{(?:value:)?\k<value>,configurable:(?:true|!0)\}\)$/;

// Only what the text says is kept. Variables and globals can change between two jobs.
const outlines = new WeakMap<AnyFunction, Outline>();

/** A string is the reason why `fn` cannot be analysed. */
export function analyse(fn: AnyFunction): Analysis | string {
  let outline = outlines.get(fn);
  if (!outline) {
    if (isNative(fn)) return 'is a bound or native function, which has no source text';
    const parsers = loadParsers();
    if (!parsers) return BUNDLED;
    outline = outlineOf(textOf(fn), parsers);
    if (!outline) return 'is a class, or has syntax that the parser does not know';
    outlines.set(fn, outline);
  }
  const { names, mode, ownName } = outline;
  if (names.size === 0 && mode !== 'unknown') return { outline, bindings: [], surroundings: undefined };

  const surroundings = surroundingsOf(fn);
  if (!surroundings) return names.size === 0 ? { outline, bindings: [], surroundings } : NO_INSPECTOR;
  const bindings = Array.from(names, ([name, use]) => ({
    name,
    ...use,
    ...meaningOf(name, fn, ownName, surroundings),
  }));
  return { outline, bindings, surroundings };
}

function meaningOf(
  name: string,
  fn: AnyFunction,
  ownName: string | undefined,
  { scopes, enclosingNames, globalObject }: Surroundings,
): Pick<Binding, 'meaning' | 'value'> {
  const scope = scopes.find((variables) => name in variables);
  if (!scope) {
    const isGlobal = name in (globalObject as object);
    if (name === ownName && (!isGlobal || valueIn(globalObject as object, name) === fn)) return { meaning: 'self' };
    if (enclosingNames.includes(name)) return { meaning: 'variable' };
    if (!isGlobal) return { meaning: 'undeclared' };
    // A function from another `vm` context has that context's globals.
    const isOurs = globalObject === globalThis && name !== ownName;
    return isOurs ? { meaning: 'global' } : { meaning: 'variable', value: valueIn(globalObject as object, name) };
  }
  const value = valueIn(scope, name);
  if (value === fn) return { meaning: 'self' };
  if (typeof value === 'function' && isNameHelper(value as AnyFunction)) return { meaning: 'nameHelper' };
  const isAlias = value !== undefined && kindOfGlobal(name) && value === Reflect.get(globalThis, name);
  return isAlias ? { meaning: 'alias' } : { meaning: 'variable', value };
}

function isNameHelper(fn: AnyFunction): boolean {
  const define = NAME_HELPER.exec(textOf(fn).replaceAll(' ', ''))?.groups?.define;
  if (define === undefined) return false;
  // A minified name says nothing of what the helper calls.
  const scope = surroundingsOf(fn)?.scopes.find((variables) => define in variables);
  return scope !== undefined && valueIn(scope, define) === Object.defineProperty;
}

function valueIn(scope: object, name: string): unknown {
  try {
    return Reflect.get(scope, name);
  } catch {
    // Declared, but its declaration has not run yet.
    return undefined;
  }
}

/** Whether a copy of `fn` would part ways with it over the name by which it refers to itself. */
export function keepsStateOnItself(
  fn: AnyFunction,
  { changed, members }: Pick<Binding, 'changed' | 'members'>,
): boolean {
  const standard = ['length', 'name', 'prototype', 'arguments', 'caller'];
  return (
    changed ||
    [...members].some((member) => member !== 'call' && member !== 'apply' && member !== 'bind') ||
    Reflect.ownKeys(fn).some((key) => !standard.includes(key as string))
  );
}

export function nameOf(fn: AnyFunction): string {
  return typeof fn.name === 'string' ? fn.name : '';
}

export function namesWith(wanted: Meaning, bindings: Binding[]): string[] {
  return bindings.filter(({ meaning }) => meaning === wanted).map(({ name }) => name);
}

/** The function's source, with nothing captured yet. Undefined when its mode cannot be found. */
export function sourceOf(fn: AnyFunction, { outline, bindings, surroundings }: Analysis): Source | undefined {
  const strict = isStrict(fn, outline, surroundings);
  if (strict === undefined) return undefined;
  return {
    expression: outline.expression,
    name: nameOf(fn),
    strict,
    selfNames: namesWith('self', bindings),
    nameHelpers: namesWith('nameHelper', bindings),
    captures: [],
  };
}

/** The paths of what the function may reach that is not as a new worker has it. */
export function changedBuiltIns(bindings: Binding[], properties: Set<string>): string[][] {
  const globals: string[] = [];
  const added: string[] = [];
  for (const { name, meaning, members } of bindings) {
    if ((meaning !== 'global' && meaning !== 'alias') || !kindOfGlobal(name)) continue;
    globals.push(name);
    if (name !== 'globalThis' && name !== 'global') continue;
    for (const member of members) {
      if (Object.hasOwn(globalThis, member)) (kindOfGlobal(member) ? globals : added).push(member);
    }
  }
  const replaced = [...added, ...globals.filter(isReplaced)];
  const intact = globals.filter((name) => !replaced.includes(name));
  return [...replaced.map((name) => [name]), ...changedMembers(intact, properties)];
}
