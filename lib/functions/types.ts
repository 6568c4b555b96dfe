import type { ModuleRef } from './module-ref.js';

export type AnyFunction = (...args: never[]) => unknown;

/** Whatever a user may give where a function is taken. */
export type Callable = AnyFunction | ModuleRef;

/** An outside name that the `preload` module has to provide. */
export interface Need {
  name: string;
  /** The function sees a variable of this name, so a worker's global cannot stand in for it. */
  exportOnly: boolean;
  /** The function has the variable's own value with it, for when the module lacks the name. */
  optional?: boolean;
  /** Of the value that the function sees on the calling thread, if it sees one. */
  fingerprint?: string;
}

/** A built-in that the application added or replaced, which the `preload` module has to change in the same way. */
export interface Patch {
  /** From the global object, such as `['Array', 'prototype', 'sum']`. */
  path: string[];
  fingerprint: string;
}

export interface Source {
  /** An expression whose value is the function. */
  expression: string;
  name: string;
  strict: boolean;
  /** The outside names by which the function calls itself. */
  selfNames: string[];
  /** The outside names that stand for esbuild's `__name`. */
  nameHelpers: string[];
  /** Its other outside names, each with its place among the captured values. */
  captures: [name: string, place: number][];
}

/** With 'interop', a compiler has made a `require` look like an import. */
export type Loader = 'import' | 'dynamic import' | 'require' | 'interop';

/** How a worker comes by a value that a function closes over. Numbers are places among such values. */
export type Captured =
  | { kind: 'primitive'; value: unknown }
  | { kind: 'registered symbol'; key: string }
  /** `at` is a place in `data`. */
  | { kind: 'data'; at: number }
  | { kind: 'function'; source: Source }
  /** Every thread has its own: in one of Node's modules, or else from the global object. */
  | { kind: 'known'; module?: string; path: string[]; fingerprint: string }
  | { kind: 'import'; url: string; loader: Loader; path: string[]; type: string }
  /** Plain data with functions in it; or the members that are used of a module, which may inherit the others. */
  | {
      kind: 'table';
      type: 'object' | 'bare object' | 'array' | 'map' | 'set';
      entries: [key: number, value: number][];
      frozen: boolean;
      inherits?: number;
    };

export interface ShippedSource extends Source {
  kind: 'source';
  /** The globals that it uses. An export of the `preload` module with the same name comes first. */
  globals: string[];
  needs: Need[];
  patches: Patch[];
  captured: Captured[];
  /** The plain data among those. It travels with the contexts, and on its way each is a place among them. */
  data: unknown[];
  /** The data that code may get hold of which could not be followed. A worker checks that it stays unchanged. */
  guarded: { name: string; at: number }[];
}

export interface ShippedModule {
  kind: 'module';
  url: string;
  exportName: string;
}

/** A function as plain data, which can be posted to a worker. */
export type Shipped = ShippedSource | ShippedModule;
