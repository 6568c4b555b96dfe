// Loads TypeScript on a thread that has no compiler of its own, or whose compiler is out of reach, as vitest's is.
// Each file becomes a CommonJS module, because that takes imports as loosely as the test runners and ts-node do.
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import vm from 'node:vm';
import type * as Esbuild from 'esbuild';

export const TYPESCRIPT_FILE = /\.[cm]?tsx?$/;

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];
const COMMON = { platform: 'node', write: false, logLevel: 'silent' } as const;
/** An empty file imports nothing, so the resolver goes no further. */
const UNREAD = Object.fromEntries(
  ['js', 'mjs', 'cjs', 'jsx', 'ts', 'mts', 'cts', 'tsx', 'json', 'node'].map((name) => [`.${name}`, 'empty' as const]),
);
/** In a package of ES modules, esbuild would take all that a required file exports for its default export. */
const NODE_INTEROP = /(__toESM\(require\("[^"]*"\)), 1\)/g;

const modules = new Map<string, { exports: unknown }>();

/** The file's exports. Each file runs once on a thread. */
export function requireTypeScript(file: string): unknown {
  const known = modules.get(file);
  if (known) return known.exports;
  const run = vm.compileFunction(compile(file), PARAMETERS, { filename: file });
  const module = { exports: {} };
  modules.set(file, module);
  try {
    run.call(module.exports, module.exports, requireFrom(file), module, file, path.dirname(file));
  } catch (error) {
    modules.delete(file);
    throw error;
  }
  return module.exports;
}

function compile(file: string): string {
  const meta = { url: pathToFileURL(file).href, filename: file, dirname: path.dirname(file) };
  const { outputFiles } = loadEsbuild().buildSync({
    ...COMMON,
    entryPoints: [file],
    format: 'cjs',
    target: `node${process.versions.node}`,
    supported: { 'dynamic-import': false },
    define: { 'import.meta': JSON.stringify(meta) },
    banner: { js: '"use strict";' },
  });
  return outputFiles[0].text.replace(NODE_INTEROP, '$1)');
}

function requireFrom(importer: string): NodeJS.Require {
  const nodeRequire = createRequire(importer);
  function find(specifier: string): string {
    try {
      if (!specifier.startsWith('.')) return nodeRequire.resolve(specifier);
    } catch {
      // It may be one of the `paths` of tsconfig.json, or a package that can only be imported.
    }
    return resolveAsCompiler(specifier, importer);
  }
  function load(specifier: string): unknown {
    if (isBuiltin(specifier)) return nodeRequire(specifier);
    const file = find(specifier);
    return TYPESCRIPT_FILE.test(file) ? requireTypeScript(file) : nodeRequire(file);
  }
  return Object.assign(load, nodeRequire);
}

/** Finds `./name.ts` for `./name` and for `./name.js`. */
function resolveAsCompiler(specifier: string, importer: string): string {
  const folder = path.dirname(importer);
  const { metafile } = loadEsbuild().buildSync({
    ...COMMON,
    stdin: { contents: `import ${JSON.stringify(specifier)}`, resolveDir: folder, sourcefile: importer, loader: 'ts' },
    absWorkingDir: folder,
    bundle: true,
    metafile: true,
    loader: UNREAD,
    // Without these it prefers builds that only bundlers can load.
    conditions: [],
    mainFields: ['main'],
  });
  const [found] = Object.values(metafile.inputs).flatMap(({ imports }) => imports);
  return path.resolve(folder, found.path);
}

/** Not by `import`, which an application's bundler would follow. */
function loadEsbuild(): typeof Esbuild {
  try {
    return createRequire(import.meta.url)('esbuild') as typeof Esbuild;
  } catch (cause) {
    throw new Error('TypeScript needs a compiler here. Install esbuild, or name the compiled file', { cause });
  }
}
