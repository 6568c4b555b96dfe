// tsx hooks into the main thread only, on Node 20 at least, so a worker has to register it again.
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { TYPESCRIPT_FILE } from './typescript.js';

interface Registrar {
  register(): unknown;
}

const TSX_FLAG = /(^|[\\/=])tsx($|[\\/])/;

let enabled: Promise<void> | undefined;

/** Prepares this thread to import `url`, if the program runs under tsx or the module needs it. */
export async function enableTsx(url: string): Promise<void> {
  if (process.getBuiltinModule('node:worker_threads').isMainThread || !url.startsWith('file:')) return;
  if (enabled) return enabled;
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS?.split(/\s+/) ?? [])].filter((flag) =>
    TSX_FLAG.test(flag),
  );
  const needsCompiler = TYPESCRIPT_FILE.test(new URL(url).pathname) && !Reflect.get(process.features, 'typescript');
  if (flags.length === 0 && !needsCompiler) return;

  // The tsx command names its own files in the flags, which finds a copy that is not installed in the project.
  const ownFiles = flags.filter((flag) => flag.startsWith('file:') || path.isAbsolute(flag));
  for (const start of [...ownFiles, url, path.resolve('index.js')]) {
    const load = createRequire(start);
    let manifest: string;
    try {
      manifest = load.resolve('tsx/package.json');
    } catch {
      continue;
    }
    return (enabled = register(manifest));
  }
}

async function register(manifest: string): Promise<void> {
  const load = createRequire(manifest);
  (load('tsx/cjs/api') as Registrar).register();
  // Only the ESM build of this entry can locate its hooks.
  const { exports } = load(manifest) as { exports: Record<string, { import: { default: string } }> };
  const entry = new URL(exports['./esm/api'].import.default, pathToFileURL(manifest));
  ((await import(entry.href)) as Registrar).register();
}
