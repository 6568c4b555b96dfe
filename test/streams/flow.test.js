import { once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Account } from '../../build/lib/memory/ledger.js';
import { drain, filter, map, parseJsonl, readLines, sort, toJsonl } from '../../build/streams/index.js';
import { cleanFolder, closed, failureOf, levelOf, stalledSink, until } from '../faults/support.js';
import { generate, range, run } from '../stages/support.js';

describe('the flow of records', () => {
  const folder = cleanFolder();

  for (const workers of [0, 2]) {
    describe(`with workers: ${workers}`, () => {
      it('resolves only after a slow map and an async final', async () => {
        const log = [];
        const sink = new Writable({
          objectMode: true,
          write: (n, _, done) => setImmediate(() => done(void log.push(n))),
          final: (done) => setTimeout(() => done(void log.push('final')), 10),
        });
        const slow = map((n) => new Promise((resolve) => setTimeout(resolve, 2, n)), { workers });
        await pipeline(Readable.from(range(10)), slow, sink);
        expect(log).to.deep.equal([...range(10), 'final']);
      });

      it('brings each record through two unordered maps to a slow sink once', async () => {
        const options = { workers, concurrency: 8, ordered: false };
        const jitter = () => map((n) => (n % 7 ? n : new Promise((resolve) => setImmediate(resolve, n))), options);
        const seen = [];
        await pipeline(
          Readable.from(range(5000)),
          jitter(),
          jitter(),
          drain((n) => (seen.push(n) % 10 ? 0 : turn())),
        );
        expect(seen.sort((a, b) => a - b)).to.deep.equal(range(5000));
      });

      for (const highWaterMark of [0, 1]) {
        it(`gives all of a one-to-many map with highWaterMark: ${highWaterMark}`, async () => {
          function* triple(n) {
            yield* [n * 3, n * 3 + 1, n * 3 + 2];
          }
          const stages = (fuse) => [map(triple, { workers, highWaterMark, fuse }), sort({ highWaterMark })];
          expect(await run(range(500), ...stages(false))).to.deep.equal(range(1500));
          const last = stages(true).reduce((from, to) => from.pipe(to), Readable.from(range(500)));
          expect(await last.toArray()).to.deep.equal(range(1500));
        });
      }

      it("emits a slow source's single record at once", async () => {
        const source = new PassThrough();
        const stages = [parseJsonl({ workers }), map((n) => n + 1), filter((n) => n > 0), toJsonl()];
        const done = run(source, ...stages);
        for (const n of [1, 2, 3]) {
          source.write(`${n}\n`);
          expect(String(await once(stages[3], 'data'))).to.equal(`${n + 1}\n`);
        }
        source.end();
        await done;
      });

      for (const [name, make, most] of [
        ['small', (at) => ({ at }), 30_000],
        ['huge', () => ({ text: 'x'.repeat(2e6) }), 100],
        ['huge, after a small one', (at) => ({ text: 'x'.repeat(at && 2e6) }), 64],
      ]) {
        it(`stops pulling from an endless source for a stalled sink, if records are ${name}`, async () => {
          let pulled = 0;
          const source = Readable.from(
            generate(Infinity, () => make(pulled++)),
            { highWaterMark: 1 },
          );
          const [stage, sink] = [map((record) => record, { workers, highWaterMark: 1 }), stalledSink()];
          const failure = failureOf(pipeline(source, stage, sink));
          await until(() => sink.writableLength > 0);
          await levelOf(() => pulled, most);
          sink.destroy();
          await failure;
        });
      }

      it('stops reading a file for a stalled sink', async () => {
        const reader = readLines(folder.file('in', `${'x'.repeat(99)}\n`.repeat(100_000)), { workers, memory: '4MB' });
        const sink = stalledSink();
        const failure = failureOf(pipeline(reader, sink));
        await until(() => sink.writableLength > 0);
        await levelOf(() => Account.outstanding(), 4 * 1024 * 1024);
        sink.destroy();
        await failure;
      });

      it('pauses a generator that never ends, and closes it', async () => {
        const trace = folder.file('trace', '');
        function* endless(path) {
          const fs = process.getBuiltinModule('node:fs');
          try {
            for (;;) yield (fs.appendFileSync(path, '.'), 'x'.repeat(10_000));
          } finally {
            fs.writeFileSync(path, 'closed');
          }
        }
        const [stage, sink] = [map(endless, { workers, memory: '4MB' }), stalledSink()];
        const failure = failureOf(pipeline(Readable.from([trace]), stage, sink));
        await levelOf(() => folder.read('trace').length, 500);
        sink.destroy();
        await Promise.all([failure, closed(stage)]);
        // A worker that is slow to answer is stopped instead.
        if (workers === 0) expect(folder.read('trace')).to.equal('closed');
      });
    });
  }

  it('emits the others first if unordered, while the first of three calls is slow', async () => {
    const gate = new PassThrough();
    const stage = map((n) => (n === 0 ? once(gate, 'open').then(() => n) : n), { concurrency: 3, ordered: false });
    stage.on('data', (n) => n === 2 && gate.emit('open'));
    expect(await run(range(3), stage)).to.deep.equal([1, 2, 0]);
  });

  it('buffers within a bound if ordered, while the first call is slow', async () => {
    const gate = new PassThrough();
    let calls = 0;
    const output = run(
      range(500),
      map((n) => (calls++ ? n : once(gate, 'open').then(() => n)), { concurrency: 3 }),
    );
    expect(await levelOf(() => calls, 12)).to.be.at.least(3);
    gate.emit('open');
    expect(await output).to.deep.equal(range(500));
  });

  it('keeps exactly `concurrency` calls in flight', async () => {
    let [running, most] = [0, 0];
    async function call(n) {
      most = Math.max(most, ++running);
      await until(() => most >= 5);
      await turn();
      running--;
      return n;
    }
    expect(await run(range(100), map(call, { concurrency: 5 }))).to.deep.equal(range(100));
    expect(most).to.equal(5);
  });

  it('misses no line of a reader that is iterated late', async () => {
    const reader = readLines(folder.file('in', 'a\nb\nc'));
    await sleep(30);
    expect(await reader.toArray()).to.deep.equal(['a', 'b', 'c']);
  });
});
