import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { drain, filter, flatMap, map, toJsonl } from 'spillway';
import { many, none } from 'stream-chain';
import { failureOf, range, run } from './support.js';

for (const workers of [0, 2]) {
  describe(`map, flatMap and filter, with workers: ${workers}`, () => {
    it('map awaits its function, emits nothing for null and undefined, and keeps other falsy results', async () => {
      const stage = map(async (at) => [null, undefined, 0, '', false, NaN, [1, 2], []][at], { workers });
      expect(await run(range(8), stage)).to.deep.equal([0, '', false, NaN, [1, 2], []]);
      expect(stage.stats).to.deep.equal({ recordsIn: 8, recordsOut: 6, skipped: 0, spilledBytes: 0, workers });
    });

    it('map emits what a generator yields, sync or async', async () => {
      const pairs = function* (n) {
        yield* [[n], null, [n, n]];
      };
      const items = async function* (list) {
        for (const item of list) yield await Promise.resolve(item);
      };
      expect(await run([1, 2], map(pairs, { workers }), map(items))).to.deep.equal([1, 1, 1, 2, 2, 2]);
    });

    it('map takes a Set or a string as one record', async () => {
      const stage = map((n) => (n ? new Set([n]) : 'ab'), { workers });
      expect(await run([0, 1], stage)).to.deep.equal(['ab', new Set([1])]);
    });

    it('flatMap emits the items of any iterable', async () => {
      const stage = flatMap(async (at) => [[1, [2]], new Set([3]), new Map([[4, 5]]), [], null][at], { workers });
      expect(await run(range(5), stage)).to.deep.equal([1, [2], 3, [4, 5]]);
    });

    it('flatMap counts a null item and warns once', async () => {
      const warnings = [];
      const stage = flatMap((n) => [n, null], { workers }).on('warning', ({ code }) => warnings.push(code));
      expect(await run(range(50), stage)).to.deep.equal(range(50));
      expect([stage.stats.skipped, warnings]).to.deep.equal([50, ['SPILLWAY_NULL_RECORD']]);
    });

    it('flatMap refuses a result that is not iterable', async () => {
      const error = await failureOf(
        [1],
        flatMap((n) => ({ n }), { workers }),
      );
      expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD', stage: 'flatMap', index: 0 });
      expect(error.message).to.include('use map');
    });

    it('filter keeps the records whose awaited result is truthy', async () => {
      expect(
        await run(
          range(6),
          filter(async (n) => n % 3, { workers }),
        ),
      ).to.deep.equal([1, 2, 4, 5]);
    });

    it('gives functions the context', async () => {
      const options = { workers, context: new Map([[1, 'one']]) };
      const stages = [
        filter((n, names) => names.has(n), options),
        flatMap((n, names) => [n, names.size], options),
        map((n, names) => names.get(n), options),
      ];
      expect(await run(range(3), ...stages)).to.deep.equal(['one', 'one']);
    });

    it('emits one record from a slow source without waiting for more', async () => {
      const source = new PassThrough({ objectMode: true });
      const last = source.pipe(map((n) => n + 1, { workers })).pipe(filter(() => true));
      source.write(1);
      expect(await once(last, 'data')).to.deep.equal([2]);
      source.end();
      await once(last, 'end');
    });

    it('keeps input order among concurrent calls', async () => {
      const slowly = (n) => new Promise((resolve) => setTimeout(resolve, (n * 7) % 5, n));
      expect(await run(range(60), map(slowly, { workers, concurrency: 8 }))).to.deep.equal(range(60));
    });

    it('emits each record once with ordered: false', async () => {
      const stages = range(2, () => map(async (n) => n + 1, { workers, concurrency: 4, ordered: false }));
      expect((await run(range(300), ...stages)).sort((a, b) => a - b)).to.deep.equal(range(300, (n) => n + 2));
    });

    it('keeps the order through a formatter that runs on its own', async () => {
      const rows = range(4000, (id) => ({ id, list: range(id % 500 === 0 ? 20000 : 1) }));
      const text = Buffer.concat(await run(rows, toJsonl({ workers, batchSize: 50 }))).toString();
      expect(text.match(/(?<="id":)\d+/g).join()).to.equal(range(4000).join());
    });
  });
}

describe('map and drain on the calling thread', () => {
  it("honours stream-chain's many and none", async () => {
    const stage = map((n) => (n === 0 ? none : many([n, none, [n]])));
    expect(await run(range(3), stage)).to.deep.equal([1, [1], 2, [2]]);
    expect(
      await run(
        [1],
        flatMap((n) => [n, none]),
      ),
    ).to.deep.equal([1]);
  });

  for (const [concurrency, expected] of [
    [undefined, 1],
    [5, 5],
  ]) {
    it(`has ${expected} in flight with concurrency: ${concurrency}`, async () => {
      let [running, most] = [0, 0];
      const count = async () => {
        most = Math.max(most, ++running);
        await new Promise((resolve) => setTimeout(resolve, 2));
        running--;
      };
      await run(range(30), map(count, { concurrency }));
      expect(most).to.equal(expected);
    });
  }

  it('lets later results pass a slow one with ordered: false', async () => {
    let release;
    const first = new Promise((resolve) => (release = resolve));
    const stage = map((n) => (n === 0 ? first : n), { concurrency: 3, ordered: false });
    const output = [];
    for await (const n of Readable.from(range(3)).pipe(stage)) if (output.push(n) === 2) release(0);
    expect(output).to.deep.equal([1, 2, 0]);
  });

  it('drain awaits its function here, even behind workers', async () => {
    const seen = [];
    const sink = drain(async (n) => seen.push(await Promise.resolve(n)));
    await pipeline(
      Readable.from(range(100)),
      map((n) => -n - 1, { workers: 2 }),
      sink,
    );
    expect(seen).to.deep.equal(range(100, (n) => -n - 1));
    expect(sink.stats).to.include({ recordsIn: 100, workers: 0 });
  });

  it('drain needs no function', async () => {
    const sink = drain();
    await pipeline(Readable.from(range(5)), sink);
    expect(sink.stats.recordsIn).to.equal(5);
  });
});
