// 2,000 pipelines in one process, a tenth of them failing or aborted. Memory, descriptors, threads and listeners must be
// no higher at the end than after the warm-up. Run with --expose-gc; the exit status is the verdict.
import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { agg, drain, join, map, partition, readJsonl, reduce, sort, writeJsonl } from '../../build/streams/index.js';
import { holdings, NOTHING } from '../faults/holdings.js';

const [WARM_UP, PIPELINES, LANES, ROWS] = [500, 2000, 4, 1000];
const MB = 1024 * 1024;
/** What the compiler's code and the allocator's free lists may add. A leak of 2KB of heap a pipeline is over it. */
const SLACK = { heapUsed: 3 * MB, external: 2 * MB, rss: 100 * MB };

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'spillway-soak-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));
const input = path.join(folder, 'input');
const rows = Array.from({ length: ROWS }, (_, at) => ({ id: (at * 7) % ROWS, pad: 'x'.repeat(150) }));
fs.writeFileSync(input, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
/** As a server's would, it outlives every pipeline. */
const shutdown = new AbortController().signal;

const jobs = [
  (options) => [sort({ ...options, by: 'id' })],
  (options) => [reduce(agg.first(), { ...options, by: 'id' }), map(([, row]) => row)],
  (options) => [join(readJsonl(input), { ...options, on: 'id' }), map(({ right }) => right)],
];
const passOn = (row, { failsAt }) => {
  if (row.id === failsAt) throw new Error('planted');
  return row;
};
const counts = { right: 0, failed: 0, aborted: 0, spilled: 0, onWorkers: 0 };

async function runOne(number, lane) {
  const fault = number % 10 === 0 ? ['throw', 'abort', 'throw', 'abort', 'exit'][(number / 10) % 5] : undefined;
  const workers = number % 7 < 3 ? 2 : 0;
  const controller = new AbortController();
  const target = path.join(folder, `output${lane}`);
  const shuffle = jobs[number % 3]({ memory: '256KB', tmpDir: folder, signal: shutdown });
  const context = { failsAt: fault === 'throw' ? number % ROWS : -1 };
  const first = map(passOn, { workers, context });
  const stages = [number % 4 ? readJsonl(input) : Readable.from(rows), first, ...shuffle];
  if (fault === 'abort') stages.push(map((row) => (row.id === number % ROWS && controller.abort(), row)));
  // With the pool taken, the function would run on this thread, and end the process.
  const exit = () => (process.getBuiltinModule('node:worker_threads').isMainThread ? null.planted : process.exit(1));
  if (fault === 'exit') stages.push(map(exit, { workers: 1 }));
  const branch = (part) => (part ? drain() : writeJsonl(target));
  stages.push(number % 11 ? writeJsonl(target) : partition({ count: 2, by: 'id', partitioner: () => 0, to: branch }));

  const error = await pipeline(stages, { signal: controller.signal }).catch((thrown) => thrown);
  if (fault) {
    assert.match(String(error), fault === 'abort' ? /^AbortError/ : /planted|A worker ended/);
    counts[fault === 'abort' ? 'aborted' : 'failed']++;
    return;
  }
  assert.ifError(error);
  const ids = fs.readFileSync(target, 'utf8').match(/\d+/g);
  assert.ok(ids.length === ROWS && ids.every((id, at) => Number(id) === at), `Pipeline ${number} is wrong`);
  counts.right++;
  if (shuffle[0].stats.spilledBytes > 0) counts.spilled++;
  if (first.stats.workers > 0) counts.onWorkers++;
}

async function runMany(count) {
  let next = 0;
  const runLane = async (_, lane) => {
    while (next < count) await runOne(next++, lane);
  };
  await Promise.all(Array.from({ length: LANES }, runLane));
}

async function levels() {
  const workers = () => process.report.getReport().workers.length;
  // Idle workers retire by themselves.
  for (let seconds = 0; seconds < 60 && workers() > 0; seconds++) await sleep(1000);
  for (let round = 0; round < 3; round++) await sleep(100, globalThis.gc());
  assert.deepEqual(holdings(folder), NOTHING);
  const { heapUsed, external, rss } = process.memoryUsage();
  const entries = (name) => (process.platform === 'linux' ? fs.readdirSync(`/proc/self/${name}`).length : 0);
  const listenersOf = (emitter) => emitter.eventNames().flatMap((name) => emitter.listeners(name));
  const listeners =
    [process, process.stdout, process.stderr].flatMap(listenersOf).length + getEventListeners(shutdown, 'abort').length;
  return {
    heapUsed,
    external,
    rss,
    workers: workers(),
    threads: entries('task'),
    descriptors: entries('fd'),
    listeners,
  };
}

process.on('warning', assert.ifError);
await runMany(WARM_UP);
const before = await levels();
for (const name in counts) counts[name] = 0;
await runMany(PIPELINES);
const after = await levels();
console.log(counts);
console.table({ before, after });
assert.equal(counts.right, PIPELINES * 0.9);
assert.ok(counts.spilled > PIPELINES / 2 && counts.onWorkers > PIPELINES / 10, 'The soak must spill and use workers');
assert.equal(after.workers, 0);
for (const name in after) assert.ok(after[name] <= before[name] + (SLACK[name] ?? 0), `${name} has risen`);
