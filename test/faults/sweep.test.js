import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { jobs } from './jobs.js';
import { startNode } from './support.js';

const long = process.env.SPILLWAY_SWEEP === 'long';
const script = fileURLToPath(new URL('./sweep.js', import.meta.url));
/** How often each kind of fault is tried, at points spread over the job. */
const points = long ? 25 : 1;

describe('the fault sweep', function () {
  const timeout = long ? 3_600_000 : 120_000;
  this.timeout(timeout);

  Object.keys(jobs).forEach((name, at) => {
    it(`ends ${name} rightly or with the cause, and leaves nothing, on workers and off`, async () => {
      const sweeps = [0, 2].map((workers) => {
        const seed = 1_000_003 * (1 + at * 3 + workers);
        return startNode([script, name, workers, points, seed], { timeout }).ended;
      });
      for (const { status, stdout, stderr } of await Promise.all(sweeps)) {
        expect(status, stderr).to.equal(0);
        const { right, rejected } = JSON.parse(stdout);
        expect(right).to.be.at.least(2);
        expect(rejected).to.be.at.least(8);
      }
    });
  });
});
