// Writes a folder that Node can run with nothing else: the job, all that it imports, and our runtime.
import fs from 'node:fs';
import { dirname, extname, join, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type * as Esbuild from 'esbuild';
import { messageOf, SpillwayError } from '../lib/api/engine.js';
import { clusterFailed } from './frames.js';
import type { Description } from './protocol.js';

export const TASK_SCRIPT = 'task.js';

/** The runtime loads these with `createRequire`, which a bundler cannot follow. */
const REQUIRED_PACKAGES = ['acorn', 'eslint-scope'];
/** With this name the runtime finds itself in its own package, as it expects. */
const MANIFEST = { name: 'spillway', type: 'module', exports: { './package.json': './package.json' } };
const REQUIRE =
  "import { createRequire as __requireFrom } from 'node:module'; const require = __requireFrom(import.meta.url);";
const OWN_PLACE = /\bimport\.meta\.(url|dirname|filename)\b|\b__(dir|file)name\b/;
const COMMON = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'silent' } as const;

async function loadEsbuild(): Promise<typeof Esbuild> {
  try {
    return await import('esbuild');
  } catch (cause) {
    throw clusterFailed(
      'Running on Spark needs the package esbuild, to bundle the job. Run: npm install esbuild',
      cause,
    );
  }
}

export async function bundleJob(jobFile: string, locations: Description['modules'], folder: string): Promise<void> {
  const esbuild = await loadEsbuild();
  const runtime = fileURLToPath(new URL('./spillway-task.js', import.meta.url));
  const home = dirname(runtime);
  const entry = join(folder, 'entry.js');
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(join(folder, 'package.json'), JSON.stringify(MANIFEST));
  fs.writeFileSync(entry, entryText(jobFile, locations));
  try {
    const [{ outputFiles }] = await Promise.all([
      esbuild.build({
        ...COMMON,
        entryPoints: { task: entry },
        outdir: folder,
        format: 'esm',
        splitting: true,
        sourcemap: true,
        sourcesContent: false,
        write: false,
        banner: { js: REQUIRE },
        plugins: [runtimeAsPackage(runtime), keepingPlaces(esbuild, [home, folder])],
      }),
      esbuild.build({
        ...COMMON,
        entryPoints: Object.fromEntries(REQUIRED_PACKAGES.map((name) => [name, name])),
        absWorkingDir: home,
        outdir: join(folder, 'node_modules'),
        format: 'cjs',
      }),
    ]);
    for (const { path, text } of outputFiles)
      fs.writeFileSync(path, path.endsWith('.map') ? anchored(text, folder) : text);
  } catch (cause) {
    throw new SpillwayError('SPILLWAY_MODULE_FAILED', `Cannot bundle ${jobFile} for Spark. ${messageOf(cause)}`, {
      cause,
    });
  }
  fs.rmSync(entry);
}

function entryText(jobFile: string, locations: Description['modules']): string {
  const loader = (path: string) => `() => import(${JSON.stringify(path)})`;
  const files = [...new Set(Object.values(locations))].filter((url) => url.startsWith('file:'));
  return `import { serve } from 'spillway';
    import { fileURLToPath } from 'node:url';
    process.setSourceMapsEnabled(true);
    serve({
      folder: fileURLToPath(new URL('.', import.meta.url)),
      loadJob: ${loader(jobFile)},
      locations: ${JSON.stringify(locations)},
      modules: { ${files.map((url) => `${JSON.stringify(url)}: ${loader(fileURLToPath(url))}`).join(', ')} },
    });`;
}

function runtimeAsPackage(runtime: string): Esbuild.Plugin {
  return { name: 'runtime', setup: (build) => build.onResolve({ filter: /^spillway$/ }, () => ({ path: runtime })) };
}

/** A module goes on seeing its own path, so that `new URL('./helper.js', import.meta.url)` means what it did. */
function keepingPlaces(esbuild: typeof Esbuild, ownFolders: string[]): Esbuild.Plugin {
  const isOwn = (path: string) => ownFolders.some((folder) => path.startsWith(fs.realpathSync(folder) + sep));
  async function load({ path }: Esbuild.OnLoadArgs): Promise<Esbuild.OnLoadResult | undefined> {
    const text = fs.readFileSync(path, 'utf8');
    if (!OWN_PLACE.test(text) || isOwn(path)) return undefined;
    const [url, file, folder] = [pathToFileURL(path).href, path, dirname(path)].map((place) => JSON.stringify(place));
    const { code } = await esbuild.transform(text, {
      loader: extname(path).endsWith('ts') ? 'ts' : 'js',
      sourcefile: path,
      sourcemap: 'inline',
      define: {
        'import.meta.url': url,
        'import.meta.filename': file,
        'import.meta.dirname': folder,
        __filename: file,
        __dirname: folder,
      },
    });
    return { contents: code, loader: 'js' };
  }
  return { name: 'places', setup: (build) => build.onLoad({ filter: /\.[cm]?[jt]s$/ }, load) };
}

/** Makes a stack name the job's own files, wherever the bundle is unpacked. */
function anchored(sourceMap: string, folder: string): string {
  const map = JSON.parse(sourceMap) as { sources: string[] };
  const base = pathToFileURL(resolve(folder) + sep);
  return JSON.stringify({ ...map, sources: map.sources.map((source) => new URL(source, base).href) });
}
