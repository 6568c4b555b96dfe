import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { SpillwayError } from '../errors.js';
import { badOption } from '../options.js';
import { preview } from '../preview.js';

// Registered, so that a reference made by another copy of the package (a job file's, under the command line) counts.
const BRAND = Symbol.for('spillway.moduleRef');
declare const exported: unique symbol;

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

export function resolveModuleUrl(call: string, urlOrPath: string | URL): string {
  if (!(urlOrPath instanceof URL) && (typeof urlOrPath !== 'string' || urlOrPath === '')) {
    throw badOption(call, `a module must be given as a path or a URL, not ${preview(urlOrPath)}`);
  }
  const location = String(urlOrPath);
  const file = location.startsWith('file:') ? fileURLToPath(location) : path.resolve(location);
  if (!fs.existsSync(file)) throw new SpillwayError('SPILLWAY_MODULE_FAILED', `${call}: there is no module at ${file}`);
  return pathToFileURL(file).href;
}
