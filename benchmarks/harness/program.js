// Runs one program as a process of its own, and measures it from outside.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { InputFile } from '../inputs/files.js';

/** Stands, among a program's arguments, for the file that it writes its answer to. */
export const OUTPUT = Symbol('output');

const PROBE = fileURLToPath(new URL('probe.cjs', import.meta.url));
const TIME_LIMIT_MS = 30 * 60_000;

/** `file` is a Node or bash script under benchmarks/. */
export function program(label, file, args) {
  return { label, file: fileURLToPath(new URL(`../${file}`, import.meta.url)), args };
}

export function createInputs({ args }) {
  for (const arg of args) if (arg instanceof InputFile) arg.create();
}

export function commandLine({ file, args }, output) {
  const words = args.map((arg) => (arg === OUTPUT ? output : arg instanceof InputFile ? arg.path : String(arg)));
  return [file.endsWith('.sh') ? 'bash' : process.execPath, file, ...words];
}

let gnuTime;

function findGnuTime() {
  gnuTime ??= ['time', 'gtime'].find((name) => spawnSync(name, ['-f', '%M', 'true']).status === 0);
  if (!gnuTime) throw new Error('peak memory is measured by GNU time: install the package "time" or "gnu-time"');
  return gnuTime;
}

/** Returns `{ seconds }`; with `memory` also `rssMB`, and with `probe` also `callerShare` and `loopDelayMs`. */
export function run(subject, output, { memory = false, probe = false } = {}) {
  const command = commandLine(subject, output);
  const memoryFile = `${output}.rss`;
  const probeFile = `${output}.probe`;
  if (probe) command.splice(1, 0, '--require', PROBE);
  if (memory) command.unshift(findGnuTime(), '-f', '%M', '-o', memoryFile);
  for (const file of [output, memoryFile, probeFile]) rmSync(file, { recursive: true, force: true });

  // Extra certificates add some 50 ms to every start of Node, which would flatter the ratios. No job uses the network.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, SPILLWAY_BENCH_PROBE: probeFile };
  const options = { env, stdio: ['ignore', 'ignore', 'pipe'], timeout: TIME_LIMIT_MS, maxBuffer: 2 ** 26 };
  const started = performance.now();
  const { error, status, signal, stderr } = spawnSync(command[0], command.slice(1), options);
  const seconds = (performance.now() - started) / 1000;
  if (error || status !== 0) {
    throw new Error(`${subject.label} ended with ${error?.message ?? signal ?? `status ${status}`}\n${stderr ?? ''}`);
  }
  return {
    seconds,
    ...(memory && { rssMB: Number(readFileSync(memoryFile, 'utf8')) / 1024 }),
    ...(probe && JSON.parse(readFileSync(probeFile, 'utf8'))),
  };
}
