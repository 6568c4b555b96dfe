import { execFile } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { workerExecArgv } from '../../build/lib/functions/exec-argv.js';
import { examine } from '../../build/lib/functions/portability.js';
import { unpackError } from '../../build/lib/workers/error-transfer.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const AUTO = { explicit: false, preload: false };
export const EXPLICIT = { explicit: true, preload: false };

/** Loads and calls each `{ shipped, args, preloadUrl }` on one new worker. Gives `{ value }` or `{ error }` for each. */
export async function callOnWorker(calls) {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: calls, execArgv: workerExecArgv() });
  const [outcomes] = await once(worker, 'message');
  await worker.terminate();
  return outcomes.map((outcome) => ('error' in outcome ? { error: unpackError(outcome.error) } : outcome));
}

/** For each named function, `[where it ran under 'auto', its result for the argument]`. */
export async function runAll(functions, argument) {
  const results = {};
  const calls = [];
  for (const [name, fn] of Object.entries(functions)) {
    const { portable, shipped } = examine(fn, AUTO);
    if (portable) calls.push({ name, shipped, args: [argument] });
    else results[name] = ['here', await fn(argument)];
  }
  (await callOnWorker(calls)).forEach(
    ({ value, error }, at) => (results[calls[at].name] = ['worker', value ?? `${error}`]),
  );
  return results;
}

/** A temporary folder with these files. The caller removes it. */
export function makeProject(files) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'spillway functions ')));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
  return {
    folder,
    url: (name) => pathToFileURL(path.join(folder, name)).href,
    remove: () => fs.rmSync(folder, { recursive: true, force: true }),
  };
}

/** Runs Node, and parses the line of JSON that it prints. */
export async function runNode(args, options) {
  const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 50_000, ...options });
  return JSON.parse(stdout.split('\n').find((line) => line.startsWith('{')));
}
