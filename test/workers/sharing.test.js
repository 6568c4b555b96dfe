import { availableParallelism } from 'node:os';
import { expect } from 'chai';
import { leasedThreads } from '../../build/lib/workers/pool.js';
import { agg, map, reduce, sort } from '../../build/streams/index.js';
import { cleanFolder, outputOf, startProgram } from '../faults/support.js';
import { gap, range, run } from '../stages/support.js';

const MB = 1024 * 1024;
/** Prints how far the resident size rose, in MB. */
const measuring = (code) => `
  const before = process.memoryUsage.rss();
  ${code}
  console.log(Math.round((process.resourceUsage().maxRSS * 1024 - before) / ${MB}));`;

describe("the process's workers", () => {
  const folder = cleanFolder();

  it("carry small pooled Buffers, and leave the caller's intact", async () => {
    const buffers = range(2000, (at) => Buffer.from(`record ${at}`));
    const output = await run(
      buffers,
      map((bytes) => bytes.reverse().subarray(1), { workers: 2 }),
    );
    expect(output.every(Buffer.isBuffer)).to.equal(true);
    expect(buffers.map(String)).to.deep.equal(range(2000, (at) => `record ${at}`));
    expect(output.map(String)).to.deep.equal(buffers.map((bytes) => String(Buffer.from(bytes).reverse().subarray(1))));
  });

  it('serve 50 pipelines at once, with few threads', async () => {
    let most = 0;
    const outputs = range(50, (job) => {
      const stage = reduce(agg.sum()).on('data', () => (most = Math.max(most, leasedThreads())));
      return run(
        range(1000),
        map((n, by) => [n % 2, by], { workers: 2, context: job }),
        stage,
      );
    });
    expect(await Promise.all(outputs)).to.deep.equal(range(50, (job) => range(2, (key) => [key, job * 500])));
    expect(most).to.be.within(1, availableParallelism() * 2);
  });

  it('serve two jobs in one pipeline, even if the first takes them all', async () => {
    const workers = Math.min(4, availableParallelism() * 2);
    const stages = [map((n) => -n, { workers }), gap(), map((n) => n + 4999, { workers }), sort()];
    expect(await run(range(5000), ...stages)).to.deep.equal(range(5000));
  });

  it('have passed on all that a function logged when the pipeline resolves', async () => {
    // Written to a file, because at an exit Node itself drops what a full pipe has not taken.
    const code = `
      process.stdout.write = (text) => (fs.appendFileSync('log', text), true);
      const log = (n) => { console.log(n); return n; };
      await pipeline(Readable.from(Array(500).keys()), map(log, { workers: 2 }), drain());
      process.exit();`;
    await outputOf(code, { cwd: folder.path });
    const lines = folder.read('log').trimEnd().split('\n');
    expect(lines.map(Number).sort((a, b) => a - b)).to.deep.equal(range(500));
  });

  it('finish their job if nobody reads what they log any more', async () => {
    const child = startProgram(`
      process.stdout.on('error', () => {});
      const log = (n) => { console.log('x'.repeat(1000)); return n; };
      await pipeline(Readable.from(Array(2000).keys()), map(log, { workers: 2 }), drain());
      console.error('done');`);
    child.stdout.destroy();
    expect(await child.ended).to.include({ status: 0, stderr: 'done\n' });
  });

  describe('keep the resident size far below the data', () => {
    it('with 1.2GB of huge records and a slow sink', async () => {
      const code = `
        function* huge() { for (let at = 0; at < 300; at++) yield Buffer.alloc(4 * ${MB}, at); }
        const slow = drain(() => new Promise((resolve) => setTimeout(resolve, 1)), { highWaterMark: 1 });
        await pipeline(Readable.from(huge(), { highWaterMark: 1 }), map((bytes) => bytes, { workers: 2 }), slow);`;
      expect(Number(await outputOf(measuring(code)))).to.be.below(600);
    });

    it('with 50 sorts of 20MB at once, under the shared budget', async () => {
      const code = `
        function* records() { for (let at = 0; at < 2000; at++) yield [(at * 7) % 2000, Buffer.allocUnsafe(10000)]; }
        const one = async () => {
          let next = 0;
          const check = drain(([key]) => { if (key !== next++) throw new Error('out of order'); });
          await pipeline(Readable.from(records()), sort({ tmpDir: '.' }), check);
          if (next !== 2000) throw new Error('records are missing');
        };
        await Promise.all(Array.from({ length: 50 }, one));`;
      expect(Number(await outputOf(measuring(code), { cwd: folder.path }))).to.be.below(600);
    });
  });
});
