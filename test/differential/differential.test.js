// One answer: every way of running a drawn job on drawn files must give what a plain model gives. Each run is a process
// of its own, because thresholds and kernels are settled as the package loads.
import { execFile } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { seeds } from '../model/random.js';

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));

async function compare({ rows, memory, env }, drawn) {
  const args = ['--require', beside('watch-kernels.cjs'), beside('compare.js'), rows, memory, ...drawn].map(String);
  const finished = promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } });
  const { stdout } = await finished.catch(({ stderr, signal }) => expect.fail(stderr || signal));
  return JSON.parse(stdout);
}

const long = process.env.SPILLWAY_SWEEP === 'long';
const SEEDS = seeds(long ? 1500 : 49);
const LOW = { rows: 400, memory: 16 * 1024, env: { SPILLWAY_TEST_THRESHOLDS: 'low' } };

describe('every way of running a job', function () {
  this.timeout(0);

  it('agrees with the model where kernels, workers and spill start at once', async () => {
    const { kernels, moved, ...seen } = await compare(LOW, SEEDS);
    for (const [name, count] of Object.entries(seen)) expect(count, name).to.be.above(0);
    for (const [name, counts] of Object.entries(kernels)) expect(Math.min(...counts), name).to.be.above(0);
    expect(moved > 0, "'auto' moved to workers").to.equal(availableParallelism() > 1);
  });

  it('agrees with the model without WebAssembly', async () => {
    const withoutKernels = { ...LOW, env: { ...LOW.env, SPILLWAY_TEST_KERNELS: 'off' } };
    const { kernels, spilled } = await compare(
      withoutKernels,
      SEEDS.filter((_, at) => at % 5 === 0),
    );
    expect(spilled).to.be.above(0);
    expect(Math.max(...Object.values(kernels).flat())).to.equal(0);
  });

  it('agrees with the model at the thresholds that users have', async () => {
    const usual = { rows: long ? 24000 : 6000, memory: 256 * 1024 };
    const { kernels, spilled, spilledOnWorkers } = await compare(
      usual,
      SEEDS.filter((_, at) => at % (long ? 24 : 12) === 0),
    );
    expect(spilled + spilledOnWorkers).to.be.above(0);
    for (const name of ['splitCsv', 'unpack', 'writeRows', 'sortSome', 'mergeEntries']) {
      expect(Math.max(...kernels[name]), name).to.be.above(0);
    }
  });
});
