// Once a function proves cheap, a fast writer's records pass through it one at a time, with no batch.
import { availableParallelism } from 'node:os';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { filter, map } from '../../build/streams/index.js';
import { cleanFolder, failureOf } from '../faults/support.js';
import { Random, seeds } from '../model/random.js';
import { generate, range, run } from '../stages/support.js';

const COUNT = 20_000;

/** The numbers below COUNT. `inLane` says whether a record's function is called as soon as the record is written. */
function numbers() {
  const source = Readable.from(generate(COUNT, (n) => n));
  let written;
  source.on('data', (n) => (written = n)).pause();
  // The last record of a batch is the latest one too, so it takes two in a row.
  let streak = 0;
  return { source, inLane: (n) => (streak = n === written ? streak + 1 : 0) > 1 };
}

const sinkOf = (write) => new Writable({ objectMode: true, write: (record, _, done) => write(record, done) });

/** Runs a map that calls `act` at the first record that comes in a lane. */
function interrupted(act, options) {
  const { source, inLane } = numbers();
  const job = { at: undefined, output: [] };
  job.stage = map((n) => {
    if (job.at !== undefined || !inLane(n)) return n;
    job.at = n;
    return act(job) ?? n;
  }, options);
  job.sink = sinkOf((record, done) => done(void job.output.push(record)));
  job.done = pipeline(source, job.stage, job.sink);
  return job;
}

describe('records that pass straight through a cheap function', () => {
  cleanFolder();

  it('keep their order, counts and places, whatever has to wait', async function () {
    this.timeout(0);
    let passed = 0;
    for (const seed of seeds(6)) {
      const random = new Random(seed);
      const [odd, slow] = [random.pick([50, 3000]), random.pick([100, 5000, 2 ** 30])];
      const kinds = range(COUNT, () => (random.oneIn(odd) ? random.pick(['later', 'twice', 'none', 'bad']) : 'one'));
      const { source, inLane } = numbers();
      const failures = [];
      const results = {
        one: (n) => n,
        later: (n) => new Promise((resolve) => setImmediate(resolve, n)),
        twice: (n) => generate(2, () => n),
        none: () => null,
        bad: (n) => BigInt(`#${n}`),
      };
      const first = map((n) => ((passed += inLane(n)), results[kinds[n]](n)), {
        onError: ({ record, index }) => failures.push([record, index]),
      });
      const second = filter((n) => kinds[n] === 'twice' || n % 3 > 0);
      const output = [];
      const sink = sinkOf((n, done) => (output.push(n), random.oneIn(slow) ? setImmediate(done) : done()));
      await pipeline(source, first, second, sink);

      const mapped = kinds.flatMap((kind, n) => ({ twice: [n, n], none: [], bad: [] })[kind] ?? [n]);
      expect(output, `seed ${seed}`).to.deep.equal(mapped.filter((n) => kinds[n] === 'twice' || n % 3 > 0));
      expect(failures).to.deep.equal(kinds.flatMap((kind, n) => (kind === 'bad' ? [[n, n]] : [])));
      expect(first.stats).to.include({ recordsIn: COUNT, recordsOut: mapped.length, skipped: failures.length });
      expect(second.stats).to.include({ recordsIn: mapped.length, recordsOut: output.length });
    }
    expect(passed).to.be.above(0);
  });

  it("end at the function's error, which has the record's index", async () => {
    const job = interrupted(() => BigInt('#'));
    expect(await failureOf(job.done)).to.include({ name: 'SyntaxError', stage: 'map', index: job.at });
    expect(job.output).to.deep.equal(range(job.at));
  });

  it("end at the reader's error, which stays as it is", async () => {
    const error = new Error('The sink broke');
    const job = interrupted(({ sink }) => {
      sink.write = () => {
        throw error;
      };
    });
    expect(await failureOf(job.done)).to.equal(error);
    expect(error).not.to.have.property('stage');
    expect(job.output).to.deep.equal(range(job.at));
  });

  it('stop at an abort', async () => {
    const controller = new AbortController();
    const job = interrupted(() => controller.abort(), { signal: controller.signal });
    expect(await failureOf(job.done)).to.include({ name: 'AbortError' });
    expect(job.output).to.deep.equal(range(job.at));
  });

  it('leave the event loop its turns, even if one of them gives output for ever', async () => {
    const job = interrupted(({ stage }) => {
      setTimeout(() => stage.destroy(new Error('Enough')));
      return generate(Infinity, () => 0);
    });
    expect(await failureOf(job.done)).to.include({ message: 'Enough' });
  });

  it('reach a listener that is added meanwhile', async () => {
    const heard = [];
    const job = interrupted(({ stage }) => void stage.on('data', (n) => heard.push(n)));
    await job.done;
    expect(heard).to.deep.equal(range(COUNT).slice(job.at));
  });

  it('wait while the stage is unpiped', async () => {
    let held;
    const job = interrupted(({ stage, sink }) => {
      stage.unpipe(sink);
      setTimeout(() => ((held = job.output.length), stage.pipe(sink)), 5);
    });
    await job.done;
    expect([held, job.output]).to.deep.equal([job.at, range(COUNT)]);
  });

  it('are followed in order by one that the function itself writes', async () => {
    const job = interrupted(({ stage }) => void stage.write(-1));
    await job.done;
    expect(job.output).to.deep.equal(range(COUNT).toSpliced(job.at + 1, 0, -1));
  });

  it('are refused after the end', async () => {
    const job = interrupted(({ stage }) => void stage.end().write(-1));
    expect(await failureOf(job.done)).to.include({ code: 'ERR_STREAM_WRITE_AFTER_END' });
  });

  it('do not keep a function that turns costly off the workers', async function () {
    if (availableParallelism() === 1) this.skip();
    const stage = map((n) => {
      let hash = n;
      for (let round = n < 20_000 ? 0 : 100_000; round > 0; round--) hash = Math.imul(hash, 31) + round;
      return { n, hash };
    });
    function* untilMoved() {
      for (let n = 0; n < 60_000 && stage.stats.workers === 0; n++) yield n;
    }
    const output = await run(untilMoved(), stage);
    expect(stage.stats.workers).to.be.above(0);
    expect(output.map(({ n }) => n)).to.deep.equal(range(stage.stats.recordsIn));
  });
});
