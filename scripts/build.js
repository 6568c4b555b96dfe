// Builds two trees. `dist/` is what ships: a few bundles, because loading a hundred modules would double the time of
// a small job and of every worker's start. `build/` has a module a source file, for tests of the internals.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { clusterBundles, copyDriver } from './build-cluster.js';
import { bundle, bundleCommonJs } from './bundle.js';
import { compileKernels } from './compile-kernels.js';
import { decoders, writeNotices } from './decoders.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const bundles = {
  index: 'streams/index.ts',
  'spillway-worker': 'lib/workers/spillway-worker.ts',
  cli: 'cli/main.ts',
  'typed-fields': 'cli/typed-fields.ts',
  'record-text': 'cli/record-text.ts',
  ...clusterBundles,
};
const sources = ['lib', 'streams', 'cli', 'cluster']
  .filter((folder) => existsSync(folder))
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'));
const define = { KERNELS: JSON.stringify((await compileKernels()).toString('base64')), ...decoders() };
const common = { platform: 'node', format: 'esm', target: 'node20.19', logLevel: 'warning', define };
// `require` stands only where an application's bundler is to find it.
const logOverride = { 'unsupported-require-call': 'silent' };

for (const folder of ['build', 'dist']) rmSync(folder, { recursive: true, force: true });
await build({ ...common, entryPoints: sources, outdir: 'build', outbase: '.', sourcemap: true, logOverride });
await bundle(bundles, { ...common, sourcemap: process.argv.includes('--maps') });
await bundleCommonJs(bundles.index, common);
chmodSync('dist/cli.js', 0o755);
copyDriver();
writeNotices();

if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' });
}
