import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { holdings, NOTHING } from './holdings.js';

export { closed } from './holdings.js';

/** `it` is looked up at each call: in a parallel run, one that was kept belongs to a file that has ended. */
function itIf(holds) {
  return (...test) => (holds ? it : it.skip)(...test);
}

export const posixIt = itIf(process.platform !== 'win32');
export const linuxIt = itIf(process.platform === 'linux');

export const failureOf = (promise) =>
  promise.then(
    () => expect.fail('It should have failed'),
    (error) => error,
  );

/** A sink whose `records` are what it was given. */
export function collector(options) {
  const records = [];
  const write = (record, _, done) => done(void records.push(record));
  return Object.assign(new Writable({ objectMode: true, write, ...options }), { records });
}

export const stalledSink = () => new Writable({ objectMode: true, write() {} });

export async function until(condition) {
  while (!condition()) await sleep(5);
}

/** Waits until a count has started and stopped rising, and gives it. A count that passes `most` fails the test. */
export async function levelOf(count, most) {
  await until(() => count() > 0);
  for (let last, still = 0; still < 5; await sleep(20)) {
    still = count() === last ? still + 1 : 0;
    last = count();
    expect(last).to.be.at.most(most);
  }
  return count();
}

/** Call in a `describe`. Gives each test a folder, and fails the test that leaves anything of a job behind. */
export function cleanFolder() {
  const folder = {
    path: '',
    file(name, content) {
      if (content !== undefined) fs.writeFileSync(join(folder.path, name), content);
      return join(folder.path, name);
    },
    read: (name) => fs.readFileSync(join(folder.path, name), 'utf8'),
    list: () => fs.readdirSync(folder.path).sort(),
    expectNothingLeft: () => expect(holdings(folder.path)).to.deep.equal(NOTHING),
  };
  beforeEach(() => (folder.path = fs.mkdtempSync(join(os.tmpdir(), 'spillway-test-'))));
  afterEach(async () => {
    // Node's `pipeline` may reject before its streams have closed.
    const isClean = () => JSON.stringify(holdings(folder.path)) === JSON.stringify(NOTHING);
    for (let tries = 0; tries < 1000 && !isClean(); tries++) await sleep(10);
    folder.expectNothingLeft();
    fs.rmSync(folder.path, { recursive: true });
  });
  return folder;
}

const PRELUDE = `
  import fs from 'node:fs';
  import { PassThrough, Readable, Writable } from 'node:stream';
  import { pipeline } from 'node:stream/promises';
  import * as spillway from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url).href)};
  const { agg, drain, map, partition, readLines, reduce, sort, writeLines } = spillway;
  function* lines(count) {
    for (let at = 0; at < count; at++) yield String((at * 7919) % count).padStart(100, '0');
  }
`;

/** What `lines(count)` in a program gives, sorted. */
export const sortedLines = (count) =>
  Array.from({ length: count }, (_, at) => `${String(at).padStart(100, '0')}\n`).join('');

/** Runs Node. `ended` gives the status, signal and output. `limit` is the arguments of `ulimit`. */
export function startNode(args, { limit, ...options } = {}) {
  const command = [...(limit ? ['sh', '-c', `ulimit ${limit}; exec "$@"`, 'sh'] : []), process.execPath, ...args];
  const child = spawn(command[0], command.slice(1), { timeout: 50_000, killSignal: 'SIGKILL', ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.ended = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
  child.says = (text) =>
    until(() => output.stdout.includes(text) || (child.exitCode ?? child.signalCode) !== null).then(() =>
      expect(output.stdout, output.stderr).to.include(text),
    );
  return child;
}

/** Runs a module that has the stages and `lines` in scope. */
export function startProgram(code, { flags = [], ...options } = {}) {
  return startNode([...flags, '--input-type=module', '--eval', PRELUDE + code], options);
}

/** The standard output of a program that must end well, and by itself. */
export async function outputOf(code, options) {
  const { stdout, ...rest } = await startProgram(code, options).ended;
  expect(rest, stdout).to.deep.equal({ status: 0, signal: null, stderr: '' });
  return stdout.trim();
}
