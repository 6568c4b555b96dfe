import fs from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { messageOf, SpillwayError } from '../base/errors.js';
import { badOption } from '../base/options.js';
import { absolutePath } from '../base/paths.js';
import { preview } from '../base/preview.js';
import { carried } from './carried.js';

// Registered, so that a reference made by another copy of the package (a job file's, under the command line) counts.
const BRAND = Symbol.for('spillway.moduleRef');
declare const exported: unique symbol;
const FILE_URL = /^file:/i;

/** An export of a module, standing for a function or an aggregator. `F` is the export's type. */
export interface ModuleRef<F = unknown> {
  readonly url: string;
  readonly exportName: string;
  /** Exists only for the type checker. */
  readonly [exported]: F;
}

export function createModuleRef<F>(url: string, exportName: string): ModuleRef<F> {
  return Object.freeze({ [BRAND]: true, url, exportName }) as unknown as ModuleRef<F>;
}

export function isModuleRef(value: unknown): value is ModuleRef {
  return typeof value === 'object' && value !== null && BRAND in value;
}

/** The URL that every thread imports. It is fixed at the call, since the working directory may change later. */
export function resolveModuleUrl(call: string, urlOrPath: string | URL): string {
  if (!(urlOrPath instanceof URL) && (typeof urlOrPath !== 'string' || urlOrPath === '')) {
    throw badOption(call, `a module must be given as a path or a URL, not ${preview(urlOrPath)}`);
  }
  const location = String(urlOrPath);
  const find = () => findModule(call, location);
  return carried.locate ? carried.locate(location, find) : find();
}

function findModule(call: string, location: string): string {
  if (/^(node|data):/.test(location)) return location;
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(location) && !FILE_URL.test(location)) {
    throw badOption(call, `a module must be a file or an installed package, not ${preview(location)}`);
  }
  const isUrl = FILE_URL.test(location);
  const file = isUrl ? pathOf(call, location) : absolutePath(location);
  if (isFile(file)) return isUrl ? new URL(location).href : pathToFileURL(file).href;

  // Node's resolver adds an extension, opens a folder and finds packages.
  const mayBePackage = !isUrl && !location.startsWith('.') && !path.isAbsolute(location);
  const found = tryResolve(file) ?? (mayBePackage ? tryResolve(location) : undefined);
  if (found !== undefined) return isBuiltin(found) ? `node:${found}` : pathToFileURL(found).href;
  const remedy = mayBePackage
    ? `, and no package '${location}' resolves from the working directory. For a package that can only be imported, ` +
      `pass import.meta.resolve('${location}')`
    : ". A path starts at the working directory; for a file beside your own, pass new URL('./name.js', import.meta.url)";
  throw new SpillwayError('SPILLWAY_MODULE_FAILED', `${call}: there is no module at ${file}${remedy}`);
}

function pathOf(call: string, fileUrl: string): string {
  try {
    return fileURLToPath(fileUrl);
  } catch (error) {
    throw badOption(call, `${preview(fileUrl)} is not the URL of a file: ${messageOf(error)}`);
  }
}

function isFile(file: string): boolean {
  try {
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

function tryResolve(specifier: string): string | undefined {
  try {
    return createRequire(path.resolve('index.js')).resolve(specifier);
  } catch {
    return undefined;
  }
}
