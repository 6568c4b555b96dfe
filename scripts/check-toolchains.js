// Usage: node scripts/check-toolchains.js [TOOLCHAIN...]
// Packs the last build, installs it in a copy of test/toolchains/project, and runs its cases under each toolchain.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { check, summarize } from './checks.js';
import { npm, root } from './npm.js';

const scratch = mkdtempSync(join(tmpdir(), 'spillway-toolchains-'));
const project = join(scratch, 'project');
const quiet = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'], timeout: 120_000, cwd: project };
const OFFLINE = {
  DENO_NO_UPDATE_CHECK: '1',
  DENO_DIR: join(scratch, 'deno'),
  DO_NOT_TRACK: '1',
  BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
};

const bin = (name) => join(project, 'node_modules/.bin', name);

/** Each gets a function that runs a program, and leaves results.json in the project. */
const TOOLCHAINS = {
  jest: (run) => run(bin('jest'), ['--no-cache', '--json', '--outputFile=results.json']),
  vitest: (run) => run(bin('vitest'), ['run', '--globals', '--reporter=json', '--outputFile=results.json']),
  'ts-node': (run) => run(bin('ts-node'), ['--transpile-only', 'src/main.ts']),
  bun: (run) => run(bin('bun'), ['--no-install', 'src/main.ts']),
  deno: (run) => run(bin('deno'), ['run', '--allow-all', '--cached-only', '--sloppy-imports', 'src/main.ts']),
  esbuild(run) {
    const away = mkdtempSync(join(scratch, 'bundle-'));
    run(bin('esbuild'), ['src/main.ts', '--bundle', '--platform=node', '--format=cjs', `--outdir=${away}`]);
    run(process.execPath, ['main.js'], away);
    cpSync(join(away, 'results.json'), join(project, 'results.json'));
  },
};

function install() {
  cpSync(join(root, 'test/toolchains/project'), project, { recursive: true });
  const packing = ['pack', '--ignore-scripts', '--json', '--pack-destination', scratch];
  const [{ filename }] = JSON.parse(npm(packing, { ...quiet, cwd: root }));
  const flags = ['--prefer-offline', '--no-audit', '--no-fund', '--include=dev'];
  npm(['install', ...flags, join(scratch, filename)], quiet);
}

function checkToolchain(name) {
  const results = join(project, 'results.json');
  const env = { ...process.env, ...OFFLINE, TOOLCHAIN: name };
  rmSync(results, { force: true });
  check(`${name}: runs, and ends by itself`, () => {
    TOOLCHAINS[name]((program, args, cwd = project) => execFileSync(program, args, { ...quiet, cwd, env }));
    assert.ok(existsSync(results), 'it left no results');
  });
  if (!existsSync(results)) return;
  const { testResults } = JSON.parse(readFileSync(results, 'utf8'));
  for (const { title, status, failureMessages } of testResults.flatMap((file) => file.assertionResults)) {
    check(`${name}: ${title}`, () => assert.ok(status === 'passed', failureMessages.join('\n').slice(0, 4000)));
  }
}

try {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TOOLCHAINS);
  if (check('installs', install)) names.forEach(checkToolchain);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
summarize();
