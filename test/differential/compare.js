// Usage: node --require ./watch-kernels.cjs compare.js ROWS MEMORY SEED...
// Draws a case for each seed, and runs it in every way. Fails at the first answer that is not the model's; otherwise prints
// as JSON how often each part of the engine took part.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { inspect } from 'node:util';
import { spell } from '../codec/helpers.js';
import { Random } from '../model/random.js';
import { drawInput, FORMATS } from './inputs.js';
import { drawJob } from './jobs.js';
import { drawOutput } from './outputs.js';
import { kernelCalls } from './watch-kernels.cjs';
import { openRight, waysFor } from './ways.js';

const [mostRows, memory, ...seeds] = process.argv.slice(2).map(Number);
const seen = { runs: 0, failed: 0, skipped: 0, spilled: 0, spilledOnWorkers: 0, moved: 0 };

function drawCase(random, makeFormat, folder) {
  const dirty = random.oneIn(3);
  const count = random.oneIn(12) ? 12 : Math.ceil(mostRows / random.pick([1, 2, 4]));
  const input = drawInput(random, makeFormat, { folder, name: 'left', count, dirty });
  // Where keys are few, a join gives the product of its sides.
  const rightCount = count <= 400 ? random.pick([12, 12, 90]) : 12;
  const right = drawInput(random, makeFormat, { folder, name: 'right', count: rightCount, dirty: false });
  const steps = drawJob({ random, format: input.format, dirty, right });

  const rejected = [];
  const records = steps.reduce(
    (taken, { model }) => model(taken, (index) => void rejected.push({ index, record: spell(taken[index]) })),
    input.records,
  );
  const output = drawOutput(random, records, folder);
  return { input, steps, output, rejected, onError: dirty && random.pick(['throw', 'skip', 'report', 'report']) };
}

async function runCase({ input, steps, output, onError }, way) {
  const reported = { badRows: [], rejected: [] };
  const report = ({ error, file, line, index, record }) => {
    if (/^(read|parse)/.test(error.stage)) reported.badRows.push(`${file ?? input.paths[0]}:${line}`);
    else reported.rejected.push({ index, record: spell(record) });
  };
  const options = { ...way.options, onError: onError === 'report' ? report : onError || 'throw' };
  const making = {
    ...way,
    options,
    shuffleOptions: { ...options, codec: way.codec },
    open: (side) => openRight(side, way),
  };

  const items = [];
  const sink =
    output.sink?.(way.options) ??
    new Writable({ objectMode: true, write: (item, _, done) => done(void items.push(item)) });
  const streams = [
    ...way.source(input, options),
    ...steps.flatMap(({ stage }) => [...way.between(), stage(making)]).flat(),
    ...way.between(),
    ...(output.stages?.(way.options) ?? []),
    sink,
  ];
  const stages = streams.filter((stream) => 'stats' in stream);
  for (const stage of stages) stage.on('warning', () => {});
  const error = await pipeline(streams).catch((thrown) => thrown);
  // A pipeline may reject while its stages still hold the workers that the next run wants.
  await Promise.all(stages.map((stage) => stage.closed || new Promise((resolve) => stage.once('close', resolve))));
  return { error, items, reported, stats: stages.map(({ stats }) => stats) };
}

async function check({ input, steps, output, rejected, onError }, way, { error, items, reported, stats }) {
  const badRows = way.readsNothing ? [] : input.badRows;
  if (onError === 'throw' && badRows.length + rejected.length > 0) {
    assert(error, 'it should have failed');
    // Unfused, a reader runs ahead of the next stage, so either's first fault may be the one.
    if (/^(read|parse)/.test(error.stage)) assert.equal(`${error.file ?? input.paths[0]}:${error.line}`, badRows[0]);
    else assert.equal(error.index, rejected[0].index, error);
    return void seen.failed++;
  }
  assert.ifError(error);
  assert.deepEqual(await output.taken(items), output.expected);
  const total = (name) => stats.reduce((sum, each) => sum + each[name], 0);
  assert.equal(total('skipped'), badRows.length + rejected.length);
  if (onError === 'report') assert.deepEqual(reported, { badRows, rejected });

  const workers = Math.max(...stats.map((each) => each.workers));
  // A tee that stands alone leaves all the work to its branches, and live records may meet no stage at all.
  const isIdle = stats.length === (output.label === 'tee' ? 1 : 0) || steps.some(({ isOpaque }) => isOpaque);
  if (typeof way.options.workers === 'number' && !isIdle)
    assert.equal(workers > 0, way.options.workers > 0, `${workers} workers`);
  else if (workers > 0) seen.moved++;
  if (total('skipped') > 0) seen.skipped++;
  if (total('spilledBytes') > 0) seen[workers > 0 ? 'spilledOnWorkers' : 'spilled']++;
}

for (const seed of seeds) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'spillway-test-'));
  const random = new Random(seed);
  // In turn, so that a few seeds have them all.
  const drawn = drawCase(random, FORMATS[seed % FORMATS.length], folder);
  for (const way of waysFor(random, drawn.input, memory)) {
    // With a codec, values are folded after the shuffle: a bad one is reported at its key, which still gets a result.
    if (way.codec && drawn.rejected.length > 0) continue;
    try {
      await check(drawn, way, await runCase(drawn, way));
      seen.runs++;
    } catch (error) {
      const { input, steps, output } = drawn;
      const job = [
        `read${input.format.name} ${inspect(input.format.options)}`,
        ...steps.map(({ label }) => label),
        output.label,
      ];
      console.error(`Seed ${seed}, ${way.name} ${inspect(way.options)}, onError ${drawn.onError}, files in ${folder}`);
      console.error(`${job.join('\n  → ')}\n${error.stack.slice(0, 3000)}`);
      process.exit(1);
    }
  }
  fs.rmSync(folder, { recursive: true });
}
console.log(JSON.stringify({ ...seen, kernels: kernelCalls() }));
