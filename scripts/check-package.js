// Tries the package as its users get it: installed in empty projects, from a tarball and from a git URL.
// The git URL gives the last commit; the tarball gives the working tree.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { check, summarize } from './checks.js';
import { npm, root } from './npm.js';

const LINES = 50_000;
const COUNTS = [
  ['dam', LINES],
  ['over', LINES],
  ['the', 2 * LINES],
  ['water', LINES],
];

const scratch = mkdtempSync(join(tmpdir(), 'spillway-package-'));
const quiet = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'], timeout: 600_000 };
const node = (args, cwd) => execFileSync(process.execPath, args, { ...quiet, cwd });
const runBin = (args, cwd) => npm(['exec', '--no', '--', ...args], { ...quiet, cwd });

function countWords(project, program) {
  const output = join(project, `${program}.jsonl`);
  const stats = JSON.parse(node([program, 'text.txt', output], project));
  const lines = readFileSync(output, 'utf8').trimEnd().split('\n');
  assert.deepEqual(
    lines.map((line) => JSON.parse(line)),
    COUNTS,
  );
  assert.ok(stats.workers > 0, `the job ran on ${stats.workers} workers`);
}

function checkInstall(origin, specifier) {
  const project = mkdtempSync(join(scratch, 'project-'));
  cpSync(join(root, 'scripts/consumer'), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }\n');
  writeFileSync(join(project, 'text.txt'), 'The water, over the dam.\n'.repeat(LINES));

  if (!check(`${origin}: installs`, () => npm(['install', specifier], { ...quiet, cwd: project }))) return;
  check(`${origin}: counts words on workers, by import`, () => countWords(project, 'count.mjs'));
  check(`${origin}: counts words on workers, by require()`, () => countWords(project, 'count.cjs'));
  check(`${origin}: has the command`, () => assert.match(runBin(['spillway', '--help'], project), /aggregate/));
  check(`${origin}: has types`, () => {
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    node([tsc, '--noEmit', '--strict', '--module', 'nodenext', 'typed.mts'], project);
    node([tsc, '--noEmit', '--strict', '--module', 'node16', 'typed.cts'], project);
  });
}

try {
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const tarball = join(scratch, `${name}-${version}.tgz`);
  if (check('packs', () => npm(['pack', '--pack-destination', scratch], { ...quiet, cwd: root }))) {
    check('publint', () => runBin(['publint', 'run', tarball, '--strict'], root));
    check('attw', () => runBin(['attw', tarball], root));
    checkInstall('tarball', tarball);
  }
  const commit = execFileSync('git', ['rev-parse', 'HEAD'], { ...quiet, cwd: root }).trim();
  checkInstall('git URL', `git+${pathToFileURL(join(root, '.git'))}#${commit}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

summarize();
