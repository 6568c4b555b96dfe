import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = join(ROOT, 'dist/cli.js');

/** Gives each test of a suite an empty folder, and the means to run the command in it. */
export function inFolder() {
  let folder;
  beforeEach(() => (folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'spillway-cli-')))));
  afterEach(() => fs.rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);

  /** `args` is a list, or words between spaces. */
  function start(args, options) {
    const words = Array.isArray(args) ? args : args.split(' ');
    return spawn(process.execPath, [COMMAND, ...words], { cwd: folder, ...options });
  }

  return {
    path,
    start,
    list: () => fs.readdirSync(folder).sort(),
    read: (name) => fs.readFileSync(path(name), 'utf8'),
    write(name, content) {
      fs.mkdirSync(dirname(path(name)), { recursive: true });
      fs.writeFileSync(path(name), content);
    },
    run(args, input = '', options = undefined) {
      const child = start(args, options);
      // A command that refuses its flags never reads.
      child.stdin?.on('error', () => {}).end(input);
      return outcome(child);
    },
  };
}

export async function outcome(child) {
  const [out, err, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { out, err, status };
}

export const lines = (...rows) => rows.map((row) => `${row}\n`).join('');
