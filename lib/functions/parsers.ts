import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type * as Acorn from 'acorn';
import type * as EslintScope from 'eslint-scope';

export interface Parsers {
  acorn: typeof Acorn;
  eslintScope: typeof EslintScope;
}

export const BUNDLED =
  "is in a bundle that includes Spillway, where workers cannot start (mark 'spillway' as external in the bundler)";

let parsers: Parsers | undefined;
let bundled: boolean | undefined;

/** Undefined where they cannot be found, as in an application's bundle. */
export function loadParsers(): Parsers | undefined {
  try {
    if (parsers) return parsers;
    const load = createRequire(import.meta.url);
    parsers = { acorn: load('acorn') as typeof Acorn, eslintScope: load('eslint-scope') as typeof EslintScope };
    return parsers;
  } catch {
    return undefined;
  }
}

/** Whether this code runs from a file outside its own package, and so away from the workers' entry file. */
export function isBundled(): boolean {
  try {
    bundled ??= !fileURLToPath(import.meta.url).startsWith(
      path.dirname(createRequire(import.meta.url).resolve('spillway/package.json')) + path.sep,
    );
  } catch {
    bundled = true;
  }
  return bundled;
}
