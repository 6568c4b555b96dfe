import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { jobs } from './jobs.js';
import { startNode } from './support.js';

const long = process.env.SPILLWAY_SWEEP === 'long';
const script = fileURLToPath(new URL('./sweep.js', import.meta.url));
/** How often each kind of fault is tried, at points spread over the job. */
const points = long ? 40 : 1;

describe('the fault sweep', function () {
  const timeout = long ? 3_600_000 : 120_000;
  this.timeout(timeout);

  Object.keys(jobs).forEach((name, at) => {
    for (const workers of [0, 2]) {
      it(`ends ${name} rightly or with the cause, and leaves nothing, with workers: ${workers}`, async () => {
        const seed = 1_000_003 * (1 + at * 3 + workers);
        const { status, stdout, stderr } = await startNode([script, name, workers, points, seed], { timeout }).ended;
        expect(status, stderr).to.equal(0);
        const { right, rejected } = JSON.parse(stdout);
        expect(right).to.be.at.least(2);
        expect(rejected).to.be.at.least(8);
      });
    }
  });
});
