import fs from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { drain, filter, MapReduce, mapReduce, readLines, SpillwayError } from 'spillway';
import { range, rejectionOf, useFolder } from '../builder/support.js';

const byParity = (number, _key, mr) => mr.emitIntermediate(number, number % 2 ? 'odd' : 'even');
const emitValues = (values, bucket, mr) => mr.emit(values, bucket);

async function run(input, ...stages) {
  const results = [];
  const source = input instanceof Readable ? input : Readable.from(input);
  await pipeline(
    source,
    ...stages,
    drain((pair) => results.push(pair)),
  );
  return results;
}

describe('the mapReduce stage', () => {
  const inFolder = useFolder();

  for (const workers of [0, 2]) {
    describe(`with ${workers} workers`, () => {
      it('reduces buckets in key order', async () => {
        const stage = mapReduce(byParity, emitValues, { workers });
        expect(await run([1, 2, 3, 4, 5], stage)).to.eql([
          ['even', [2, 4]],
          ['odd', [1, 3, 5]],
        ]);
        expect(stage.stats).to.include({ recordsIn: 5, recordsOut: 2 });
        expect(stage.stats.workers > 0).to.equal(workers > 0);
      });

      it("gives every emit, the mapper's first, under one counter", async () => {
        const mapper = (value, _key, mr) => {
          mr.emit(value);
          mr.emit(null, 'same');
          mr.emitIntermediate(value, value);
        };
        const results = await run(
          ['b', 'a'],
          mapReduce(mapper, (values, _bucket, mr) => mr.emit(values), { workers }),
        );
        expect(results).to.eql([
          [0, 'b'],
          ['same', null],
          [2, 'a'],
          ['same', null],
          [4, ['a']],
          [5, ['b']],
        ]);
      });

      it("gives the mapper each record's index in its own input, fused with a reader and a filter", async () => {
        fs.writeFileSync(inFolder('lines.txt'), range(30_000).join('\n'));
        const stage = mapReduce((line, index, mr) => mr.emit(line / 3, index), { workers });
        const results = await run(
          readLines(inFolder('lines.txt')),
          filter((line) => line % 3 === 0),
          stage,
        );
        expect(results).to.eql(range(10_000).map((at) => [at, at]));
      });

      it('starts the counter at 0, however late the first emit comes', async () => {
        const lastOnly = (n, _key, mr) => n === 99 && mr.emit(n);
        expect(await run(range(100), mapReduce(lastOnly, { workers, batchSize: 5 }))).to.eql([[0, 99]]);
      });

      it('stacks with pairs: true, fused or not', async () => {
        for (const between of [[], [new PassThrough({ objectMode: true })]]) {
          const second = mapReduce((numbers, parity, mr) => mr.emit(numbers.length, parity), { pairs: true, workers });
          const results = await run([1, 2, 3], mapReduce(byParity, emitValues, { workers }), ...between, second);
          expect(results).to.eql([
            ['even', 1],
            ['odd', 2],
          ]);
        }
      });

      it('spills, and still replaces keyed values in place', async () => {
        const stage = mapReduce(
          (n, _key, mr) => mr.emitIntermediate(`${n}`.padEnd(100), n % 500, n % 1000),
          (values, bucket, mr, keys) => mr.emit([values.map(Number), keys], bucket),
          { workers, memory: '1MB' },
        );
        const expected = range(500).map((n) => [
          n,
          [
            [29_000 + n, 29_500 + n],
            [n, n + 500],
          ],
        ]);
        expect(await run(range(30_000), stage)).to.eql(expected);
        expect(stage.stats.spilledBytes).to.be.above(0);
      });

      it('awaits both functions, and gives them the context', async () => {
        const stage = mapReduce(
          async (n, _key, mr) => mr.emitIntermediate((await n) * mr.context.rate, undefined),
          async (values, bucket, mr) => mr.emit([await values, mr.context.rate], bucket),
          { workers, context: { rate: 10 } },
        );
        expect(await run([1, 2], stage)).to.eql([[null, [[10, 20], 10]]]);
      });

      it('drops all that a skipped call emitted', async () => {
        const failures = [];
        const stage = mapReduce(
          (n, _key, mr) => {
            mr.emitIntermediate(n, n % 2 ? 'odd' : 'even');
            if (n === 3) throw new Error('three');
          },
          (values, bucket, mr) => {
            mr.emit(values);
            if (bucket === 'even') throw new Error('even');
          },
          { workers, onError: ({ error, record }) => failures.push([error.message, record]) },
        );
        expect(await run([1, 2, 3, 5], stage)).to.eql([[0, [1, 5]]]);
        expect(failures).to.eql([
          ['three', 3],
          ['even', 'even'],
        ]);
        expect(stage.stats.skipped).to.equal(2);
      });

      it('blames the record whose bucket cannot be a key', async () => {
        const mapper = (n, _key, mr) => {
          mr.emitIntermediate(n, 'all');
          mr.emitIntermediate(n, n === 2 ? new Map() : 'others');
        };
        const error = await rejectionOf(run([1, 2, 3], mapReduce(mapper, emitValues, { workers })));
        expect(error).to.include({ code: 'SPILLWAY_BAD_KEY', index: 1 });
        expect(error.message).to.include('an instance of Map.');
        const skipping = mapReduce(mapper, emitValues, { workers, onError: () => {} });
        expect(await run([1, 2, 3], skipping)).to.eql([
          ['all', [1, 3]],
          ['others', [1, 3]],
        ]);
      });
    });
  }

  it('agrees with the class', async () => {
    const key = fc.oneof(fc.integer({ min: 0, max: 3 }), fc.constantFrom('0', null, [1], { a: 1 }, true));
    const records = fc.array(fc.tuple(fc.jsonValue({ maxDepth: 1 }), key, fc.option(key, { nil: undefined })));
    const mapper = ([value, bucket, key], index, mr) => mr.emitIntermediate([value, index], bucket, key);
    const reducer = (values, bucket, mr, keys) => mr.emit({ values, keys }, bucket);
    const agrees = async (input, workers) => {
      const results = await run(input, mapReduce(mapper, reducer, { workers, batchSize: 2 }));
      expect(results).to.have.deep.members([...new MapReduce(input, mapper, reducer)]);
    };
    await fc.assert(fc.asyncProperty(records, fc.constantFrom(0, 2), agrees), { seed: 3, numRuns: 40 });
  });

  it('carries instances with a codec', async () => {
    const codec = { encode: (url) => url.href, decode: (href) => new URL(href) };
    const mapper = (href, _key, mr) => mr.emitIntermediate(new URL(href), 'all');
    const reducer = (urls, _bucket, mr) => mr.emit(urls.map((url) => url.pathname));
    expect(await run(['file:///a'], mapReduce(mapper, reducer, { codec }))).to.eql([[0, ['/a']]]);
    expect((await rejectionOf(run(['file:///a'], mapReduce(mapper, reducer)))).code).to.equal('SPILLWAY_NOT_STORABLE');
  });

  it('names a bucket that is too big for memory', async () => {
    const stage = mapReduce((n, _key, mr) => mr.emitIntermediate(`${n}`.padEnd(200), 'big'), emitValues, {
      memory: '1MB',
    });
    expect(await rejectionOf(run(range(20_000), stage))).to.include({ code: 'SPILLWAY_GROUP_TOO_BIG', key: 'big' });
  });

  it('refuses what would lose values silently', async () => {
    const messageOf = async (stage) => (await rejectionOf(run([1], stage))).message;
    expect(await messageOf(mapReduce(byParity))).to.include('there is no reducer');
    expect(await messageOf(mapReduce(byParity, byParity))).to.include('A reducer cannot');
    expect(await messageOf(mapReduce(byParity, emitValues, { pairs: true }))).to.include('[key, value] pair, not 1');
    const yields = function* (value) {
      yield value;
    };
    expect(await messageOf(mapReduce(yields))).to.include('is a generator');
    const [[, emit]] = await run(
      [1],
      mapReduce((_value, _key, mr) => mr.emit(mr.emit), { workers: 0 }),
    );
    expect(() => emit(1)).to.throw(SpillwayError, 'after its mapper or reducer had returned');
  });

  it('checks its arguments', () => {
    expect(() => mapReduce()).to.throw(SpillwayError, 'the mapper must be');
    expect(() => mapReduce(byParity, 'sum')).to.throw(SpillwayError, 'the reducer must be');
    expect(() => mapReduce(byParity, { pair: true })).to.throw(SpillwayError, "unknown option 'pair'");
  });
});
