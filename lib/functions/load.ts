// The receiving end of portability.ts. Every worker loads this file, so it stays clear of the parsers.
import { rebuild } from './closures/rebuild.js';
import { ContextWatch } from './context-watch.js';
import { fingerprint, fingerprintAt } from './fingerprint.js';
import { type Exports, importExport, importModule } from './import-module.js';
import { describeFunction, notPortable, notProvided, twoMeanings } from './not-portable.js';
import { reviveWith } from './revive.js';
import type { Shipped } from './types.js';

/** The function, or for a module's export perhaps an aggregator. The preload module is imported first. */
export async function loadShipped(shipped: Shipped, preloadUrl: string | undefined): Promise<unknown> {
  const exports: Exports = preloadUrl === undefined ? {} : await importModule(preloadUrl);
  if (shipped.kind === 'module') return importExport(shipped.url, shipped.exportName);

  const captured = await rebuild(shipped.captured, shipped.data);
  const values = new Map(shipped.captures.map(([name, place]) => [name, captured[place]]));
  for (const name of shipped.globals) {
    if (Object.hasOwn(exports, name)) values.set(name, exports[name]);
  }
  for (const { name, exportOnly, optional, fingerprint: expected } of shipped.needs) {
    const isExported = Object.hasOwn(exports, name);
    if (!isExported && optional) continue;
    if (!isExported && (exportOnly || !(name in globalThis))) throw notProvided(shipped.name, name, preloadUrl);
    const value: unknown = isExported ? exports[name] : Reflect.get(globalThis, name);
    if (expected !== undefined && expected !== fingerprint(value)) throw twoMeanings(shipped.name, name, preloadUrl);
    if (isExported) values.set(name, value);
  }
  for (const { path, fingerprint: expected } of shipped.patches) {
    if (values.has(path[0]) || fingerprintAt(path) === expected) continue;
    throw notPortable(
      `${describeFunction(shipped.name)} uses \`${path.join('.')}\`, which this program has added or replaced and ` +
        `the preload module ${preloadUrl} has not`,
    );
  }
  return reviveWith(shipped, values);
}

/** Gives what throws if this thread's copy of the function's data has changed since, which no other thread would see. */
export function guardOf(shipped: Shipped): () => void {
  if (shipped.kind === 'module') return () => undefined;
  const watches = shipped.guarded.map(({ name, at }) => ({ name, watch: new ContextWatch([shipped.data[at]]) }));
  return () => {
    const changed = watches.find(({ watch }) => watch.hasChanged());
    if (changed) throw notPortable(`A worker's copy of \`${changed.name}\` was written to, which no other thread sees`);
  };
}
