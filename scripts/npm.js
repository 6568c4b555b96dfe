import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs npm and returns its output. Throws if it fails. */
export function npm(args, options) {
  const script = process.env.npm_execpath;
  const settings = { encoding: 'utf8', ...options };
  if (script?.endsWith('npm-cli.js')) return execFileSync(process.execPath, [script, ...args], settings);
  if (process.platform !== 'win32') return execFileSync('npm', args, settings);
  // On Windows npm is a batch file, which only a shell starts.
  const quoted = args.map((arg) => `"${arg}"`);
  return execFileSync('npm', quoted, { ...settings, shell: true });
}
