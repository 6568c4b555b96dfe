import type { ModuleRef } from './module-ref.js';

export type AnyFunction = (...args: never[]) => unknown;

/** Whatever a user may give where a function is taken. */
export type Callable = AnyFunction | ModuleRef;

/** An outside name that the `preload` module has to provide. */
export interface Need {
  name: string;
  /** The function sees a variable of this name, so a worker's global cannot stand in for it. */
  exportOnly: boolean;
  /** Of the value that the function sees on the calling thread, if it sees one. */
  fingerprint?: string;
}

/** A built-in that the application added or replaced, which the `preload` module has to change in the same way. */
export interface Patch {
  /** From the global object, such as `['Array', 'prototype', 'sum']`. */
  path: string[];
  fingerprint: string;
}

export interface ShippedSource {
  kind: 'source';
  /** An expression whose value is the function. */
  expression: string;
  name: string;
  strict: boolean;
  /** The outside names by which the function calls itself. */
  selfNames: string[];
  /** The outside names that stand for esbuild's `__name`. */
  nameHelpers: string[];
  /** The globals that it uses. An export of the `preload` module with the same name comes first. */
  globals: string[];
  needs: Need[];
  patches: Patch[];
}

export interface ShippedModule {
  kind: 'module';
  url: string;
  exportName: string;
}

/** A function as plain data, which can be posted to a worker or written as JSON. */
export type Shipped = ShippedSource | ShippedModule;

/** `reason` completes the sentence "It runs on the calling thread because it …". */
export type Portability = { portable: true; shipped: Shipped } | { portable: false; reason: string };
