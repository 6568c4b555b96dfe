// Makes a function's captured values again, on a worker.
import { types } from 'node:util';
import { fingerprint } from '../fingerprint.js';
import { importModule } from '../import-module.js';
import { notPortable } from '../not-portable.js';
import { revive } from '../revive.js';
import type { Captured } from '../types.js';

type Of<Kind> = Captured & { kind: Kind };

/** What is left to do once every value exists. */
type Completion = () => void;

export async function rebuild(captured: Captured[], data: unknown[]): Promise<unknown[]> {
  const values: unknown[] = [];
  const completions: Completion[] = [];
  for (const each of captured) {
    if (each.kind === 'import') {
      values.push((await importValue(each))[0]);
    } else if (each.kind === 'function') {
      const { captures } = each.source;
      const { fn, link } = revive(
        each.source,
        captures.map(([name]) => name),
      );
      values.push(fn);
      completions.push(() => link(captures.map(([, place]) => values[place])));
    } else if (each.kind === 'table') {
      const table = EMPTY[each.type]();
      values.push(table);
      completions.push(() => fill(table, each, values));
    } else {
      values.push(find(each, data));
    }
  }
  for (const complete of completions) complete();
  return values;
}

const EMPTY: Record<Of<'table'>['type'], () => object> = {
  object: () => ({}),
  // Made so, it keeps the fast form of an object, which `Object.create(null)` does not have.
  'bare object': () => Object.setPrototypeOf({}, null) as object,
  array: () => [],
  map: () => new Map(),
  set: () => new Set(),
};

function fill(table: object, { entries, frozen, inherits }: Of<'table'>, values: unknown[]): void {
  for (const [key, value] of entries.map((places) => places.map((place) => values[place]))) {
    if (table instanceof Map) table.set(key, value);
    else if (table instanceof Set) table.add(value);
    else
      Object.defineProperty(table, key as PropertyKey, { value, writable: true, enumerable: true, configurable: true });
  }
  if (inherits !== undefined) Object.setPrototypeOf(table, values[inherits] as object);
  if (frozen) Object.freeze(table);
}

function follow(start: unknown, path: string[]): unknown {
  return path.reduce((owner, name) => (owner as Record<string, unknown> | undefined)?.[name], start);
}

function find(captured: Of<'primitive' | 'registered symbol' | 'data' | 'known'>, data: unknown[]): unknown {
  if (captured.kind === 'primitive') return captured.value;
  if (captured.kind === 'registered symbol') return Symbol.for(captured.key);
  if (captured.kind === 'data') return data[captured.at];
  const { module, path } = captured;
  const value = follow(module === undefined ? globalThis : process.getBuiltinModule(module), path);
  if (fingerprint(value) === captured.fingerprint) return value;
  throw notPortable(`This program has replaced \`${[module ?? [], ...path].flat().join('.')}\`, which a function uses`);
}

/** In a list of one, since it may be a promise. */
async function importValue({ url, loader, path, type }: Of<'import'>): Promise<[unknown]> {
  const exports = await importModule(url);
  const isCompiled = Boolean(exports.__esModule);
  const readings = [
    // Node gives all of a CommonJS module as its default, even one that was compiled from ESM.
    ...(loader.endsWith('import') && isCompiled && path[0] === 'default' ? [{ default: exports }] : []),
    loader === 'require' && !isCompiled && !types.isModuleNamespaceObject(exports) ? exports.default : exports,
  ];
  const found = readings.map((module) => follow(module, path)).filter((value) => typeof value === type);
  if (found.length > 0) return [found[0]];
  throw notPortable(
    `On a worker, the module ${url} does not give the ${type} \`${path.join('.')}\` that a function uses`,
  );
}
