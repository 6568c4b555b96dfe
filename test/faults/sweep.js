// Sweeps one job: node sweep.js JOB WORKERS POINTS SEED. It has a process of its own, so that an unhandled rejection,
// an uncaught exception or a handle that stays open fails it too. Prints how the cases ended.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { closed, holdings, NOTHING } from './holdings.js';
import { jobs, left, right } from './jobs.js';
import { arm, counted, hasFired } from './saboteur.js';

const OLD = 'the old output\n';
const job = jobs[process.argv[2]];
const [workers, points, seed] = process.argv.slice(3).map(Number);
const folder = fs.mkdtempSync(join(os.tmpdir(), 'spillway-sweep-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));
const file = (name) => join(folder, name);
const jsonl = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const expected = Object.entries(job.expected).map(([name, rows]) => [file(name), jsonl(rows)]);
fs.writeFileSync(file('left'), jsonl(left));
fs.writeFileSync(file('right'), jsonl(right));

let state = seed;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;

/** One point in each equal part of the clock, so that no phase is passed over. */
function spread(total, wanted) {
  const count = Math.min(total, wanted);
  return Array.from({ length: count }, (_, part) => 1 + Math.floor(((part + random()) * total) / count));
}

/** Before its first file operation, a job has no clock but the queues of the event loop. */
async function afterSteps(count, call) {
  for (let step = 1; step < count; step++) await new Promise(step < 4 ? process.nextTick : setImmediate);
  call();
}

async function attempt({ interrupt, isCause, ...fault }) {
  for (const [path] of expected) fs.writeFileSync(path, OLD);
  // Only a record's own fault may be passed over.
  const onError = random() < 0.5 ? 'skip' : 'throw';
  const { piped, side } = job.streams(file, { workers, memory: '256KB', tmpDir: folder, onError });
  const streams = side ? [...piped, side] : piped;
  const controller = new AbortController();
  arm({ ...fault, call: () => interrupt(streams, controller) });
  const watchdog = setTimeout(() => assert.fail(`It hangs at ${JSON.stringify(fault)}`), 30_000);
  const outcome = pipeline(piped, { signal: controller.signal }).catch((thrown) => thrown);
  if (fault.clock === 'start') await afterSteps(fault.due, () => interrupt(streams, controller));
  const error = await outcome;
  // A stage that is destroyed before it fuses closes by itself, and Node 20's `pipeline` does not wait for the others.
  if (fault.clock === 'start') await closed(...streams);
  clearTimeout(watchdog);

  assert.deepEqual(holdings(folder), NOTHING);
  assert.equal(process.listenerCount('SIGINT'), 0);
  if (error && !isCause?.(error)) throw error;
  if (hasFired() && ['fail', 'damage', 'exit'].includes(fault.action)) assert.ok(error, 'The fault went unnoticed');
  // A file can be new after a failure only if it is one of several, or if its rename was under way.
  const mayBeNew = !error || expected.length > 1 || (interrupt && counted('rename') > 0);
  for (const [path, text] of expected) {
    const found = fs.readFileSync(path, 'utf8');
    assert.ok((error && found === OLD) || (mayBeNew && found === text), `${path} is wrong`);
  }
  return { error, streamCount: streams.length };
}

const { streamCount } = await attempt({});
const clocks = ['open', 'read', 'readSync', 'write', 'writeSync', 'rename'];
const totals = Object.fromEntries([...clocks, 'any', 'worker'].map((clock) => [clock, counted(clock)]));
totals.start = 8;
assert.ok(totals.writeSync > 0, 'The job must spill');

const planted = new Error('planted');
const injected = ({ code, cause }) => /^SPILLWAY_(READ|WRITE|SPILL)_FAILED$/.test(code) && cause.code === 'EIO';
const hasCode = (code) => (error) => error.code === code;
/** A stage in a branch is told of as the cause of that branch's end. */
const isEarlyClose = (error) =>
  (error.code === 'SPILLWAY_BRANCH_CLOSED' ? error.cause : error).code === 'ERR_STREAM_PREMATURE_CLOSE';
const calling = (name, interrupt, isCause) => ({ name, clock: 'any', action: 'call', interrupt, isCause });
const faults = [
  ...clocks.map((clock) => ({ name: `failed ${clock}`, clock, action: 'fail', isCause: injected })),
  ...clocks.slice(1, 5).map((clock) => ({ name: `short ${clock}`, clock, action: 'shorten' })),
  { name: 'damage', clock: 'writeSync', action: 'damage', isCause: hasCode('SPILLWAY_SPILL_DAMAGED') },
  { name: 'worker exit', clock: 'worker', action: 'exit', isCause: hasCode('SPILLWAY_WORKER_FAILED') },
  calling('abort', (_, controller) => controller.abort(), hasCode('ABORT_ERR')),
  ...Array.from({ length: streamCount }, (_, at) => [
    calling(`destroy ${at}`, (streams) => streams[at].destroy(), isEarlyClose),
    calling(
      `destroy ${at} with an error`,
      (streams) => streams[at].destroy(planted),
      (error) => error === planted,
    ),
  ]).flat(),
];

const early = faults.filter(({ name }) => /abort|error/.test(name));
faults.push(...early.map((fault) => ({ ...fault, name: `early ${fault.name}`, clock: 'start', action: 'none' })));

const outcomes = { right: 0, rejected: 0 };
for (const fault of faults) {
  // What a worker's death does depends on what the others are reading just then, so it is tried more often.
  for (const due of spread(totals[fault.clock], fault.action === 'exit' ? points * 3 : points)) {
    try {
      const { error } = await attempt({ ...fault, due });
      outcomes[error ? 'rejected' : 'right']++;
    } catch (error) {
      console.error(`${fault.name} at ${due} of ${totals[fault.clock]}, with seed ${seed}:`);
      throw error;
    }
  }
}
await attempt({});
console.log(JSON.stringify(outcomes));
