import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { messageOf, SpillwayError } from '../base/errors.js';
import { preview } from '../base/preview.js';
import { carried } from './carried.js';
import { enableTsx } from './tsx.js';
import { requireTypeScript, TYPESCRIPT_FILE } from './typescript.js';

export type Exports = Readonly<Record<string, unknown>>;

/** Inside Jest's sandbox only `require` works. */
const NO_IMPORT = /^ERR_VM_DYNAMIC_IMPORT_CALLBACK_MISSING/;
/** Node 20 reads no TypeScript. Later ones only drop its types, and find imports by their own rules. */
const NEEDS_COMPILER =
  /^(ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|MODULE_NOT_FOUND|REQUIRE_ESM|IMPORT_ATTRIBUTE_MISSING)|MODULE_NOT_FOUND|SyntaxError)$/;
const TS_NODE = Symbol.for('ts-node.register.instance');

/** A module's exports as its author meant them, whether it is ESM, CommonJS, or ESM compiled to CommonJS. */
export async function importModule(url: string): Promise<Exports> {
  try {
    await enableTsx(url);
    const load = carried.modules?.[url];
    return load ? exportsOfImported(url, await load()) : await importAnyhow(url);
  } catch (cause) {
    throw loadFailed(url, cause);
  }
}

async function importAnyhow(url: string): Promise<Exports> {
  try {
    // ts-node hooks into `require`, where the application may have loaded the module already.
    if (TS_NODE in process && isTypeScript(url)) return exportsOfRequired(requireUrl(url));
  } catch (error) {
    if (kindOf(error) !== 'ERR_REQUIRE_ESM') throw error;
  }
  try {
    return exportsOfImported(url, await import(url));
  } catch (error) {
    return exportsOfRequired(NO_IMPORT.test(kindOf(error)) ? requireUrl(url) : compileAfter(error, url));
  }
}

/** Throws the error again, unless a compiler may help. */
function compileAfter(error: unknown, url: string): unknown {
  if (!isTypeScript(url) || !NEEDS_COMPILER.test(kindOf(error))) throw error;
  return requireTypeScript(fs.realpathSync(new URL(url)));
}

function isTypeScript(url: string): boolean {
  return url.startsWith('file:') && TYPESCRIPT_FILE.test(new URL(url).pathname);
}

function kindOf(error: unknown): string {
  const { code, name } = Object(error) as { code?: string; name?: string };
  return String(code ?? name);
}

function requireUrl(url: string): unknown {
  return process.getBuiltinModule(url) ?? createRequire(url)(fileURLToPath(url));
}

function exportsOfImported(url: string, imported: unknown): Exports {
  const namespace = imported as Exports;
  const main = namespace.default as Exports | undefined;
  if (main?.__esModule) return main;
  // Node finds a CommonJS module's names by reading its text, and misses many.
  return isCommonJs(url, main) ? { ...namespace, ...main, default: main } : namespace;
}

function exportsOfRequired(required: unknown): Exports {
  const loaded = required as Exports | undefined;
  return types.isModuleNamespaceObject(loaded) || loaded?.__esModule ? loaded! : { ...loaded, default: loaded };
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
  let required: unknown;
  try {
    required = requireAnyhow(url);
  } catch (cause) {
    throw loadFailed(url, cause);
  }
  return exportOf(exportsOfRequired(required), url, exportName);
}

function requireAnyhow(url: string): unknown {
  try {
    return requireUrl(url);
  } catch (error) {
    return compileAfter(error, url);
  }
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
