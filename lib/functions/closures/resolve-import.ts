// Finds the module that an `import` in another file means. Node can resolve a `require` on another file's behalf, but
// not an `import`, and a package may give the two different builds.
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';

interface Manifest {
  name?: string;
  main?: string;
  exports?: unknown;
  imports?: unknown;
}

/** Those that TypeScript's loaders add. */
const ENDINGS = ['', '.ts', '.tsx', '.js', '/index.ts', '/index.js'];

export function findFile(url: URL): string | undefined {
  const { pathname, search } = url;
  const candidates = [...ENDINGS.map((ending) => pathname + ending), pathname.replace(/\.([cm]?)js(x?)$/, '.$1ts$2')];
  for (const candidate of candidates) {
    const file = new URL(`file://${url.host}${candidate}`);
    if (fs.statSync(file, { throwIfNoEntry: false })?.isFile())
      return pathToFileURL(fs.realpathSync(file)).href + search;
  }
  return undefined;
}

/** It may throw where Node would. */
export function resolveImport(specifier: string, parentUrl: string): string | undefined {
  if (specifier.startsWith('data:')) return specifier;
  if (/^(\.{0,2}\/|file:)/.test(specifier)) return findFile(new URL(specifier, parentUrl));
  const [, name, subpath] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier)!;
  let isInOwnPackage = true;
  for (let folder = new URL('.', parentUrl); ; folder = new URL('..', folder)) {
    const own: Manifest | undefined = isInOwnPackage ? manifestIn(folder) : undefined;
    if (own && specifier.startsWith('#')) return follow(targetIn(own.imports, specifier), folder);
    if (own?.name === name && own.exports) return inPackage(folder, subpath);
    isInOwnPackage &&= !own;
    const installed = new URL(`node_modules/${name}/`, folder);
    if (fs.existsSync(installed)) return inPackage(installed, subpath);
    if (folder.href === new URL('..', folder).href) return undefined;
  }
}

function manifestIn(folder: URL): Manifest | undefined {
  const file = new URL('package.json', folder);
  return fs.existsSync(file) ? (JSON.parse(fs.readFileSync(file, 'utf8')) as Manifest) : undefined;
}

function inPackage(folder: URL, subpath: string): string | undefined {
  const { exports, main = 'index.js' } = manifestIn(folder) ?? {};
  if (!exports) return findFile(new URL(subpath ? `.${subpath}` : main, folder));
  const hasSubpaths = Object.keys(exports).some((key) => key.startsWith('.'));
  return follow(targetIn(hasSubpaths ? exports : { '.': exports }, `.${subpath}`), folder);
}

function follow(target: string | undefined, folder: URL): string | undefined {
  return target && resolveImport(target, folder.href);
}

function targetIn(map: unknown, subpath: string): string | undefined {
  const targets = Object(map) as Record<string, unknown>;
  if (Object.hasOwn(targets, subpath)) return choose(targets[subpath]);
  const [best] = Object.keys(targets)
    .map((key) => key.split('*'))
    .filter(([start, end]) => end !== undefined && subpath.startsWith(start) && subpath.endsWith(end))
    .sort((a, b) => b[0].length - a[0].length || b[1].length - a[1].length);
  const matched = best && subpath.slice(best[0].length, subpath.length - best[1].length);
  return best && choose(targets[best.join('*')])?.replaceAll('*', () => matched);
}

function choose(target: unknown): string | undefined {
  if (typeof target !== 'object' || target === null) return typeof target === 'string' ? target : undefined;
  const flags = [...process.execArgv, process.env.NODE_OPTIONS ?? ''].join(' ');
  const given = Array.from(flags.matchAll(/(?:^| )(?:-C|--conditions)[ =](\S+)/g), ([, condition]) => condition);
  const conditions = ['node', 'import', 'module-sync', 'node-addons', 'default', ...given];
  return Object.entries(target)
    .filter(([condition]) => Array.isArray(target) || conditions.includes(condition))
    .map(([, inner]) => choose(inner))
    .find((chosen) => chosen !== undefined);
}
