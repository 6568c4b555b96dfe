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

/** Goes on with further seeds while `lacking` names something that has not taken part, since any new draw reshuffles them. */
async function compareUntilCovered(settings, drawn, step, lacking) {
  let missed = lacking(await compare(settings, drawn));
  for (let round = 0; round < 6 && missed.length > 0; round++) {
    const more = Array.from({ length: step }, (_, at) => drawn.at(-1) + 1 + round * step + at);
    const missedAgain = lacking(await compare(settings, more));
    missed = missed.filter((name) => missedAgain.includes(name));
  }
  expect(missed, 'never took part').to.deep.equal([]);
}

const zeros = (counts) => Object.keys(counts).filter((name) => counts[name] === 0);

const long = process.env.SPILLWAY_SWEEP === 'long';
const SEEDS = seeds(long ? 1500 : 42);
const LOW = { rows: 400, memory: 16 * 1024, env: { SPILLWAY_TEST_THRESHOLDS: 'low' } };

describe('every way of running a job', function () {
  this.timeout(0);

  it('agrees with the model where kernels, workers and spill start at once', async () => {
    await compareUntilCovered(LOW, SEEDS, 14, ({ kernels, moved, ...seen }) => [
      ...zeros({ ...seen, ...(availableParallelism() > 1 && { moved }) }),
      ...Object.entries(kernels).flatMap(([name, counts]) => zeros(counts).map((thread) => `${name} ${thread}`)),
    ]);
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
    const drawn = SEEDS.filter((_, at) => at % (long ? 24 : 12) === 0);
    await compareUntilCovered(usual, drawn, 2, ({ kernels, spilled, spilledOnWorkers }) => [
      ...zeros({ spilled: spilled + spilledOnWorkers }),
      ...['splitCsv', 'unpack', 'writeRows', 'sortSome', 'mergeEntries'].filter((name) => !kernels[name].some(Boolean)),
    ]);
  });
});
