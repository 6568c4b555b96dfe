import type { ModuleRef } from './module-ref.js';

export type AnyFunction = (...args: never[]) => unknown;

/** Whatever a user may give where a function is taken. */
export type Callable = AnyFunction | ModuleRef;

export interface ShippedSource {
  kind: 'source';
  /** An expression whose value is the function. */
  expression: string;
  name: string;
  strict: boolean;
  /** Outside names that the `preload` module has to export. */
  needs: string[];
  /** Globals that the function uses. An export of the `preload` module with the same name comes first. */
  globals: string[];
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
