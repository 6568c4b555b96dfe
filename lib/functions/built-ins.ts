// Which globals a worker has too, and whether the application has changed them here. A fresh context is the reference.
import vm from 'node:vm';
import type { AnyFunction } from './types.js';

type Bag = Record<PropertyKey, unknown>;

const words = (text: string) => new Set(text.split(/\s+/));

/** A fresh context has these too, but they lead to the outside. */
const IMPURE = words('globalThis console eval Function');

/** Node's globals that compute and nothing else, each with the module that also exports it. */
const PURE_NODE = new Map([
  ['Buffer', 'node:buffer'],
  ['atob', 'node:buffer'],
  ['btoa', 'node:buffer'],
  ['URL', 'node:url'],
  ['URLSearchParams', 'node:url'],
  ['TextEncoder', 'node:util'],
  ['TextDecoder', 'node:util'],
  ['structuredClone', undefined],
  ['DOMException', undefined],
]);

const OTHER_NODE = words(`global process performance crypto navigator fetch queueMicrotask setTimeout clearTimeout
  setInterval clearInterval setImmediate clearImmediate AbortController AbortSignal Blob File FormData Headers Request
  Response WebSocket Event CustomEvent EventTarget MessageChannel MessageEvent MessagePort BroadcastChannel Crypto
  CryptoKey SubtleCrypto Performance PerformanceEntry PerformanceMark PerformanceMeasure PerformanceObserver URLPattern
  ReadableStream WritableStream TransformStream CompressionStream DecompressionStream TextEncoderStream
  TextDecoderStream ByteLengthQueuingStrategy CountQueuingStrategy`);

/** The types whose methods a function can reach through a record or a literal, without naming a global. */
const REACHABLE = words(
  'Object Array String Number Boolean BigInt Date RegExp Map Set Promise Function Uint8Array Error',
);

/** Methods that the language calls unasked. */
const IMPLICIT = ['toString', 'valueOf'];

/** What Node itself adds to the language's objects, and tools that map stack traces then replace. */
const SET_BY_NODE = words('prepareStackTrace stackTraceLimit dispose asyncDispose');

const here = globalThis as unknown as Bag;
let freshGlobal: Bag | undefined;
const fresh = () => (freshGlobal ??= vm.runInNewContext('globalThis') as Bag);

/** A function's text. Polyfill libraries replace our own `toString` to pass as native. */
export function textOf(fn: unknown): string {
  return (fresh().Function as FunctionConstructor).prototype.toString.call(fn);
}

/** 'pure' globals give the same results on any thread. 'node' ones exist on any thread. */
export function kindOfGlobal(name: string): 'pure' | 'node' | undefined {
  if (IMPURE.has(name) || OTHER_NODE.has(name)) return name in here ? 'node' : undefined;
  return PURE_NODE.has(name) || Object.hasOwn(fresh(), name) ? 'pure' : undefined;
}

export function pureGlobals(): string[] {
  // Node loads DOMException only when it is asked for.
  const names = [...Object.getOwnPropertyNames(fresh()), ...PURE_NODE.keys()];
  return names.filter((name) => !IMPURE.has(name) && name !== 'DOMException');
}

/** Whether the application has put something else in the place of a global that `kindOfGlobal` knows. */
export function isReplaced(name: string): boolean {
  const value = here[name];
  // Test runners replace the console, and no result depends on it.
  if (name === 'console' || name === 'globalThis') return false;
  if (Object.hasOwn(fresh(), name)) return !isSame(value, fresh()[name]);
  const home = PURE_NODE.get(name);
  if (home) return value !== (process.getBuiltinModule(home) as Bag)[name];
  // Node writes the rest in JavaScript, so a stand-in shows only by its name or by the marks of mocking libraries.
  if (typeof value !== 'function') return value === undefined;
  return value.name.replace(/^_/, '') !== name || ['clock', 'mock', 'restore'].some((mark) => mark in value);
}

function isSame(ours: unknown, theirs: unknown): boolean {
  if (typeof ours !== typeof theirs) return false;
  if (typeof ours === 'function') return textOf(ours) === textOf(theirs);
  return typeof ours === 'object' || typeof ours === 'symbol' || Object.is(ours, theirs);
}

function isMemberChanged(ours: unknown, theirs: unknown, key: string): boolean {
  const [our, their] = [ours, theirs].map((owner) => Object.getOwnPropertyDescriptor(owner, key) as Bag | undefined);
  if (!our || !their) return our !== their;
  return !isSame(our.value, their.value) || !isSame(our.get, their.get);
}

/** The paths of the added or replaced members that a function with these globals and property names may reach. */
export function changedMembers(globals: readonly string[], properties: ReadonlySet<string>): string[][] {
  const keys = [...properties, ...IMPLICIT, ...(globals.includes('JSON') ? ['toJSON'] : [])];
  const changed: string[][] = [];
  const compare = (path: string[], ours: unknown, theirs: unknown, candidates: string[]) => {
    if (Object(ours) !== ours || Object(theirs) !== theirs) return;
    for (const key of candidates) {
      if (!SET_BY_NODE.has(key) && isMemberChanged(ours, theirs, key)) changed.push([...path, key]);
    }
  };
  for (const name of new Set([...globals, ...REACHABLE])) {
    if (name === 'globalThis' || name === 'console' || !Object.hasOwn(fresh(), name)) continue;
    const [ours, theirs] = [here[name], fresh()[name]] as (Bag | undefined)[];
    // A computed member of a global, as in `Math[name]`, may be any of them.
    const statics = properties.has('') ? Object.getOwnPropertyNames(Object(ours)) : keys;
    if (globals.includes(name)) compare([name], ours, theirs, statics);
    // An enumerable addition shows up in every `for…in`.
    const inherited = name === 'Object' ? Object.keys(Object.prototype) : [];
    if (!isReplaced(name)) compare([name, 'prototype'], ours?.prototype, theirs?.prototype, [...keys, ...inherited]);
  }
  return changed;
}

/** The expression for a built-in function that works on its own, such as `Number` or `JSON.parse`. */
export function nameOfBuiltIn(fn: AnyFunction): string | undefined {
  const { name } = fn;
  if (kindOfGlobal(name) === 'pure' && here[name] === fn && !isReplaced(name)) return name;
  if (!isNative(fn)) return undefined;
  const owner = Object.getOwnPropertyNames(fresh()).find(
    (global) =>
      !IMPURE.has(global) &&
      Object.getOwnPropertyDescriptor(Object(here[global]), name)?.value === fn &&
      !isMemberChanged(here[global], fresh()[global], name),
  );
  return owner && `${owner}.${name}`;
}

export function isNative(fn: AnyFunction): boolean {
  return /^function [^(]*\(\) \{ \[native code\] \}$/.test(textOf(fn));
}
