// Makes `dist/`. Most of a small job's time is loading the package, so this keeps the files few and short.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

/** Only cutters use it, which load on demand. As a chunk of its own it would take longer to find than to parse. */
const SMALL_SHARED_FILE = 'lib/formats/ranges/cutter.ts';

/**
 * esbuild makes a chunk for each set of entry points that share some code, which would be over a dozen. If all entry
 * points but the worker import the whole library, two remain: what a worker needs, and the rest.
 */
function fewChunks(entryPoints) {
  const library = resolve(entryPoints.index);
  const others = Object.values(entryPoints).filter((file) => !file.startsWith('lib') && resolve(file) !== library);
  const roots = new Set(others.map((file) => resolve(file)));
  return {
    name: 'few-chunks',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
        if (kind === 'dynamic-import') roots.add(resolve(resolveDir, path.replace(/\.js$/, '.ts')));
      });
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const added = path === library ? resolve(SMALL_SHARED_FILE) : roots.has(path) && library;
        if (!added) return undefined;
        return { contents: `${readFileSync(path, 'utf8')}\nimport ${JSON.stringify(added)};`, loader: 'ts' };
      });
    },
  };
}

/** Importing one of Node's modules makes it load all its lazy parts; asking for it does not. */
function askForBuiltIns(code) {
  return code.replace(/^import (\w+|\{[^}]*\}) from ("node:[\w/]+");$/gm, (_, names, module) => {
    return `var ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${module});`;
  });
}

/** esbuild hides `require` from an ES module behind a helper, and so from the bundler of an application too. */
function showRequire(code) {
  return code.replace(/\b__require\b(?! = |,\n)/g, 'require');
}

/** One character past Latin-1, as esbuild leaves in a regular expression, makes V8 hold all the text in two bytes each. */
function asAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export async function bundle(entryPoints, options) {
  const { outputFiles } = await build({
    ...options,
    entryPoints,
    outdir: 'dist',
    bundle: true,
    splitting: true,
    packages: 'external',
    // This also puts constants in place, which hot loops would otherwise load each time.
    minifySyntax: true,
    plugins: [fewChunks(entryPoints)],
    write: false,
  });
  mkdirSync('dist');
  for (const { path, text } of outputFiles)
    writeFileSync(path, path.endsWith('.js') ? asAscii(showRequire(askForBuiltIns(text))) : text);
}

/** The CommonJS bundle has to hold these. */
const ESM_ONLY = [
  '@hpcc-js/wasm-zstd',
  'hyparquet',
  'hyparquet-compressors',
  'hyparquet-writer',
  'hysnappy',
  'stream-chain',
  'stream-json',
];

/** Jest's fake timers replace `nextTick` on the sandbox's own `process`, which would stop every job. */
const COMMONJS_PRELUDE = `"use strict";
const ownUrl = require("node:url").pathToFileURL(__filename).href;
const realNextTick = require("node:vm").runInThisContext("process").nextTick;`;

function licenceOf(name) {
  return `/*! This file includes parts of ${name}.\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}*/`;
}

/** The library for loaders that cannot require an ES module, as Jest's cannot. Its workers run the usual script. */
export async function bundleCommonJs(entryPoint, options) {
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  await build({
    ...options,
    entryPoints: [entryPoint],
    outfile: 'dist/index.cjs',
    format: 'cjs',
    bundle: true,
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !ESM_ONLY.includes(name)),
    minifySyntax: true,
    footer: { js: ESM_ONLY.map(licenceOf).join('\n') },
    define: { ...options.define, 'import.meta.url': 'ownUrl', 'process.nextTick': 'realNextTick' },
    banner: { js: COMMONJS_PRELUDE },
  });
  // One set of types serves both, so that a stage from either fits the other.
  const types = "export * from './types/streams/index.js';";
  writeFileSync(
    'dist/index.d.cts',
    `// @ts-ignore: under "module": "node16", no ES module may be required.\n${types}\n`,
  );
}
