import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { messageOf, SpillwayError } from '../base/errors.js';
import { preview } from '../base/preview.js';
import { carried } from './carried.js';
import { enableTsx } from './tsx.js';

export type Exports = Readonly<Record<string, unknown>>;

/** A module's exports as its author meant them, whether it is ESM, CommonJS, or ESM compiled to CommonJS. */
export async function importModule(url: string): Promise<Exports> {
  let namespace: Exports;
  try {
    await enableTsx(url);
    namespace = (await (carried.modules?.[url]?.() ?? import(url))) as Exports;
  } catch (cause) {
    throw loadFailed(url, cause);
  }
  const main = namespace.default as Exports | undefined;
  if (main?.__esModule) return main;
  // Node finds a CommonJS module's names by reading its text, and misses many.
  return isCommonJs(url, main) ? { ...namespace, ...main, default: main } : namespace;
}

function loadFailed(url: string, cause: unknown): SpillwayError {
  return new SpillwayError('SPILLWAY_MODULE_FAILED', `the module ${url} failed to load: ${messageOf(cause)}`, {
    cause,
  });
}

function isCommonJs(url: string, main: unknown): boolean {
  if (!url.startsWith('file:') || main === undefined) return false;
  const load = createRequire(url);
  try {
    return load.cache[load.resolve(fileURLToPath(url))]?.exports === main;
  } catch {
    return false;
  }
}

/** A function or an aggregator. */
export async function importExport(url: string, exportName: string): Promise<unknown> {
  return exportOf(await importModule(url), url, exportName);
}

/** For a caller that cannot wait. The module may not use top-level await. */
export function requireExport(url: string, exportName: string): unknown {
  let loaded: Exports | undefined;
  try {
    loaded = process.getBuiltinModule(url) as Exports | undefined;
    loaded ??= createRequire(url)(fileURLToPath(url)) as Exports | undefined;
  } catch (cause) {
    throw loadFailed(url, cause);
  }
  const isEsm = types.isModuleNamespaceObject(loaded) || loaded?.__esModule;
  return exportOf(isEsm ? loaded! : { ...loaded, default: loaded }, url, exportName);
}

function exportOf(exports: Exports, url: string, exportName: string): unknown {
  if (!Object.hasOwn(exports, exportName)) {
    const names = Object.keys(exports).filter((name) => name !== '__esModule' && name !== 'module.exports');
    const others = names.length > 0 ? `Its exports are ${names.join(', ')}` : 'It exports nothing';
    throw new SpillwayError('SPILLWAY_MODULE_FAILED', `the module ${url} has no export '${exportName}'. ${others}`);
  }
  const value = exports[exportName];
  if (Object(value) !== value) {
    throw new SpillwayError(
      'SPILLWAY_MODULE_FAILED',
      `the export '${exportName}' of ${url} must be a function or an aggregator, not ${preview(value)}`,
    );
  }
  return value;
}
