import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { inspect, isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import { Account } from '../../build/lib/memory/ledger.js';
import { leasedThreads } from '../../build/lib/workers/pool.js';
import { sort } from '../../build/streams/index.js';
import { spell } from '../codec/helpers.js';
import { randomPiece } from './moves.js';
import { sorted } from './oracle.js';
import { Random, seeds } from './random.js';
import { keyMaker, rowsOf } from './rows.js';

const MOST_ROWS = 6000;

function randomCase(random) {
  const nextKey = keyMaker(random);
  const input = rowsOf(random, random.pick([0, 1, 2, 60, 700, 700, 2500, 2500]), nextKey);
  const moves = [];
  const results = [input];
  for (let pieces = 1 + random.below(3); pieces > 0 && results.at(-1).length <= MOST_ROWS; pieces--) {
    for (const move of randomPiece(random, nextKey)) {
      moves.push(move);
      results.push(move.model(results.at(-1)));
    }
  }
  // Without the map that turns them into rows again, groups and pairs reach the end as they are.
  if (moves.length > 1 && moves.at(-1).name.includes('map (') && random.oneIn(2))
    [moves, results].map((list) => list.pop());
  return { moves, results };
}

function randomSettings(random) {
  return {
    workers: random.pick([0, 1, 2, 3, 'auto', undefined]),
    memory: random.pick([undefined, '1MB', '100KB', '100KB']),
    batchSize: random.pick([undefined, undefined, 7, 200]),
  };
}

async function run(input, streams) {
  const output = [];
  const sink = new Writable({ objectMode: true, write: (record, _, done) => done(void output.push(record)) });
  await pipeline(Readable.from(input), ...streams, sink);
  return output;
}

/** Older versions of Node find no two invalid Dates equal. */
const isSame = (a, b) => isDeepStrictEqual(a, b) || spell(a) === spell(b);

function expectSame(actual, expected) {
  const at = expected.findIndex((record, index) => !isSame(actual[index], record));
  if (at >= 0) expect.fail(`Record ${at} is ${inspect(actual[at])}, not ${inspect(expected[at])}`);
  expect(actual.length).to.equal(expected.length);
}

async function check(random, { moves, results }, seen) {
  const shared = random.oneIn(3) ? undefined : randomSettings(random);
  const apart = random.pick([() => false, () => false, () => true, () => random.oneIn(2)]);
  const settings = moves.map((move) => ({
    ...(shared ?? randomSettings(random)),
    ...(move.buildsArrays && { memory: '16MB' }),
    ...(random.oneIn(15) && { fuse: false }),
  }));
  const stages = moves.map((move, at) => move.make(settings[at]));
  const streams = stages.flatMap((stage) => (apart() ? [stage, new PassThrough({ objectMode: true })] : [stage]));
  try {
    expectSame(await run(results[0], streams), results.at(-1));
    stages.forEach(({ stats }, at) => {
      const expected = { recordsIn: results[at].length, recordsOut: results[at + 1].length, skipped: 0 };
      expect(stats, `stage ${at}`).to.include(expected);
      const sharesShuffle = stages[at].explain().includes('(one shuffle)');
      if (settings[at].workers === 0 && !sharesShuffle) expect(stats.workers, `workers of stage ${at}`).to.equal(0);
      if (stats.spilledBytes > 0) seen.add(stats.workers > 0 ? 'spill on workers' : 'spill on the calling thread');
    });
    expect(Account.outstanding(), 'bytes reserved').to.equal(0);
    expect(leasedThreads(), 'threads leased').to.equal(0);
  } catch (error) {
    const plans = new Set(stages.map((stage) => stage.explain()));
    const names = moves.map(({ name }, at) => inspect([name, settings[at]], { depth: 3, breakLength: Infinity }));
    error.message += `\n${[...names, ...plans].join('\n')}`;
    throw error;
  }
}

describe('random pipelines', () => {
  const seen = new Set();

  for (const seed of seeds(16)) {
    it(`give what plain arrays give, with seed ${seed}`, async () => {
      const random = new Random(seed);
      const example = randomCase(random);
      await check(random, example, seen);
      await check(random, example, seen);
    });
  }

  it('have spilled, on workers and on the calling thread', () => {
    expect([...seen]).to.have.members(['spill on workers', 'spill on the calling thread']);
  });

  for (const workers of [0, 2]) {
    it(`are right when runs are merged in several passes, with workers: ${workers}`, async () => {
      const random = new Random(workers);
      const input = rowsOf(random, 12000, () => random.below(50)).map((row) => ({ ...row, v: 'x'.repeat(200) }));
      const [once, often] = ['2MB', '100KB'].map((memory) => sort({ by: 'k', memory, workers }));
      for (const stage of [once, often]) expectSame(await run(input, [stage]), sorted(input, 'k'));
      expect(once.stats.spilledBytes).to.be.above(0);
      // Only a further pass writes a record to disk again.
      expect(often.stats.spilledBytes).to.be.above(input.length * 250 * 2);
    });
  }
});
