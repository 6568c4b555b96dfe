import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { agg, fromModule, MapReduceBuilder, SpillwayError, writeJsonl } from 'spillway';
import { range, rejectionOf, resultsOf, sum, toWords, useFolder, wordCount } from './support.js';

const pairs = (count) => new MapReduceBuilder().input(range(count).map((n) => [n, n])).reduce(sum);
const keysOf = async (builder) => (await resultsOf(builder)).map(([key]) => key);

/** The sizes of the synchronous writes on this thread while the job runs. */
async function spillWritesOf(builder) {
  const { writeSync } = fs;
  const sizes = [];
  fs.writeSync = (...args) => {
    const written = writeSync(...args);
    if (args[0] > 2) sizes.push(written);
    return written;
  };
  try {
    await resultsOf(builder);
  } finally {
    fs.writeSync = writeSync;
  }
  return sizes;
}

describe("the builder's settings", () => {
  const inFolder = useFolder();

  it('take effect in any order, chained or not, and are fixed by execute()', async () => {
    const builder = new MapReduceBuilder();
    builder.partitionBy((word, count) => (word === 'a' ? count - 1 : 0));
    builder.reduce(agg.count()).concurrent(2);
    builder.map((text, { gap }) => text.split(gap).map((word) => [word, 1]));
    builder.input(['a-b', 'b']).context({ gap: '-' });
    const first = builder.execute();
    builder.input(['c']);
    expect(await first.toArray()).to.eql([
      ['b', 2],
      ['a', 1],
    ]);
    expect(await resultsOf(builder)).to.eql([['c', 1]]);
  });

  describe('concurrent', () => {
    for (const workers of [1, 3]) {
      it(`runs mapper and reducer on ${workers} workers`, async () => {
        const results = new MapReduceBuilder()
          .input(range(300))
          .map(() => [['threads', process.getBuiltinModule('worker_threads').threadId]])
          .reduce((_key, ids) => [[...new Set(ids)], process.getBuiltinModule('worker_threads').threadId])
          .concurrent(workers)
          .mapperBatchSize(1)
          .execute();
        const [[, [mappers, reducer]]] = await results.toArray();
        expect([...mappers, reducer]).not.to.include(0);
        expect(mappers.length).to.be.within(1, workers);
        expect(results.stats).to.include({ workers, recordsIn: 300, recordsOut: 1 });
      });
    }

    it('refuses a closure, naming the remedies; unset, the closure works', async () => {
      let rate = 2;
      rate++;
      const builder = new MapReduceBuilder()
        .input([1, 2])
        .map((n) => [['all', n * rate]])
        .reduce(sum);
      expect(builder.execute().explain()).to.match(/calling thread.*`rate`/);
      expect(await resultsOf(builder)).to.eql([['all', 9]]);
      const remedies = /`rate`.*fromModule.*context\(\).*autoload\(\).*Without concurrent\(\)/;
      expect(() => builder.concurrent(2).execute()).to.throw(SpillwayError, remedies);
    });
  });

  describe('partitionBy', () => {
    it('orders the results by partition, then by key', async () => {
      const builder = pairs(7).partitions(3);
      expect(await keysOf(builder)).to.eql(range(7));
      builder.partitionBy((key, count, { shift }) => (key + shift) % count).context({ shift: 1 });
      expect(await keysOf(builder)).to.eql([2, 5, 0, 3, 6, 1, 4]);
      expect(await keysOf(builder.concurrent(2))).to.eql([2, 5, 0, 3, 6, 1, 4]);
    });

    it('has four partitions by default, however many workers there are', async () => {
      const builder = pairs(6).partitionBy((key, count) => key % count);
      expect(await keysOf(builder)).to.eql([0, 4, 1, 5, 2, 3]);
      expect(await keysOf(builder.concurrent(2))).to.eql([0, 4, 1, 5, 2, 3]);
    });

    it('fails on a partition out of range', async () => {
      for (const wrong of [2, -1, 0.5, '0', undefined]) {
        const error = await rejectionOf(
          resultsOf(
            pairs(3)
              .partitions(2)
              .partitionBy((key) => (key === 1 ? wrong : 0)),
          ),
        );
        expect(error.code).to.equal('SPILLWAY_BAD_PARTITION');
        expect(error.message).to.match(/^partitionBy.*for the key 1\. .* from 0 to 1/);
      }
    });
  });

  it('mapperBatchSize bounds how many values a worker gets at once', async () => {
    // A thread maps a batch in one turn of its event loop.
    fs.writeFileSync(
      inFolder('watch.mjs'),
      `let inTurn = 0;
       export default () => {
         if (inTurn++ === 0) queueMicrotask(() => (inTurn = 0));
         return [['batch', inTurn]];
       };`,
    );
    const builder = new MapReduceBuilder()
      .input(range(3000))
      .map(fromModule(inFolder('watch.mjs')))
      .reduce(agg.max());
    const [[, unbounded]] = await resultsOf(builder.concurrent(2));
    expect(unbounded).to.be.above(7);
    expect(await resultsOf(builder.mapperBatchSize(7))).to.eql([['batch', 7]]);
  });

  it('shuffleChunkSize sends each full run to disk', async () => {
    for (const [size, spills] of [
      [101, false],
      [100, true],
      [1, true],
    ]) {
      const results = pairs(100).shuffleChunkSize(size).execute();
      expect(await results.toArray()).to.eql(range(100).map((n) => [n, n]));
      expect(results.stats.spilledBytes > 0).to.equal(spills);
    }
    expect(await spillWritesOf(pairs(100).shuffleChunkSize(20))).to.have.length(5);
  });

  it('bufferSize bounds the records in a write', async () => {
    expect(await spillWritesOf(pairs(100).shuffleChunkSize(20).bufferSize(5))).to.have.length(20);
    const oneKey = wordCount(Array(100).fill('a')).shuffleChunkSize(20).bufferSize(5);
    expect(await spillWritesOf(oneKey)).to.have.length(20);
    expect(await resultsOf(oneKey)).to.eql([['a', 100]]);
  });

  describe('workingDirectory', () => {
    it('is made when results are first asked for', async () => {
      const results = pairs(1).workingDirectory(inFolder('new', 'deep')).execute();
      expect(fs.readdirSync(inFolder())).to.eql([]);
      await results.toArray();
      expect(fs.readdirSync(inFolder('new', 'deep'))).to.eql([]);
    });

    it("takes the spill, and keeps the user's files", async () => {
      fs.writeFileSync(inFolder('spillway-notes.tmp'), 'mine');
      const { openSync } = fs;
      const opened = [];
      fs.openSync = (file, ...rest) => (opened.push(String(file)), openSync(file, ...rest));
      try {
        await resultsOf(pairs(50).shuffleChunkSize(10).workingDirectory(inFolder()));
      } finally {
        fs.openSync = openSync;
      }
      expect(opened.filter((file) => file.startsWith(inFolder()))).not.to.be.empty;
      expect(fs.readdirSync(inFolder())).to.eql(['spillway-notes.tmp']);
      expect(fs.readFileSync(inFolder('spillway-notes.tmp'), 'utf8')).to.equal('mine');
    });

    it('fails at the start if it cannot be made', async () => {
      fs.writeFileSync(inFolder('file'), '');
      const error = await rejectionOf(resultsOf(pairs(1).workingDirectory(inFolder('file', 'below'))));
      expect(error.message).to.include(inFolder('file', 'below')).and.include('workingDirectory()');
    });
  });

  it("autoload puts a module's exports in scope, on workers or not", async () => {
    /* global initialOf, missing */
    fs.writeFileSync(inFolder('helpers.mjs'), 'export const initialOf = (word) => word[0];');
    const builder = wordCount(['ab', 'ac', 'b'])
      .map((word) => [[initialOf(word), 1]])
      .autoload(inFolder('helpers.mjs'));
    expect(await resultsOf(builder)).to.eql([
      ['a', 2],
      ['b', 1],
    ]);
    expect(await resultsOf(builder.concurrent(2))).to.eql([
      ['a', 2],
      ['b', 1],
    ]);
    const error = await rejectionOf(resultsOf(builder.map((word) => [[missing(word), 1]])));
    expect(error.message).to.match(/`missing`.*autoload\(\)/);
  });

  it('a context of 100 MB reaches mapper, reducer and partitioner on workers', async () => {
    const table = new Uint8Array(100 * 1024 * 1024);
    table.set([5, 7, 1], table.length - 3);
    const builder = new MapReduceBuilder()
      .input([0, 1])
      .context({ table })
      .map((n, { table }) => [[n, table.at(-3)]])
      .reduce((_key, [value], { table }) => value * table.at(-2))
      .partitionBy((key, _count, { table }) => table.at(-1) - key)
      .concurrent(2);
    expect(await resultsOf(builder)).to.eql([
      [1, 35],
      [0, 35],
    ]);
  });

  it('memory decides when the job spills, and not what it gives', async () => {
    const builder = pairs(60_000).partitionBy((key) => key % 2);
    const [roomy, tight] = [builder.memory('64MB').execute(), builder.memory('1MB').execute()];
    const expected = [0, 1].flatMap((odd) => range(30_000).map((n) => [2 * n + odd, 2 * n + odd]));
    for (const results of [roomy, tight]) expect(String(await results.toArray())).to.equal(String(expected));
    expect(roomy.stats.spilledBytes).to.equal(0);
    expect(tight.stats.spilledBytes).to.be.above(0);
  });

  it('stream() gives the job as a Duplex that fuses with its neighbours', async () => {
    const job = new MapReduceBuilder().map(toWords).reduce(sum).stream();
    await pipeline(Readable.from(['b a', 'b']), job, writeJsonl(inFolder('counts.jsonl')));
    expect(fs.readFileSync(inFolder('counts.jsonl'), 'utf8')).to.equal('["a",1]\n["b",2]\n');
    expect(job.explain()).to.include('fused: map → reduce → writeJsonl');
  });

  it('execute() takes signal, onError, maxDisk and codec', async () => {
    expect((await rejectionOf(resultsOf(pairs(1), { signal: AbortSignal.abort() }))).name).to.equal('AbortError');
    const full = await rejectionOf(resultsOf(pairs(9).shuffleChunkSize(2), { maxDisk: 0 }));
    expect(full.code).to.equal('SPILLWAY_DISK_LIMIT');

    const failed = [];
    const onError = ({ record }) => failed.push(record);
    expect(await resultsOf(wordCount(['a', 7, 'a']), { onError })).to.eql([['a', 2]]);
    expect(failed).to.eql([7]);

    const codec = { encode: ([key, url]) => [key, url.href], decode: ([key, href]) => [key, new URL(href)] };
    const urls = new MapReduceBuilder().input([['k', new URL('file:///a')]]).reduce((_key, [url]) => url.pathname);
    expect(await resultsOf(urls, { codec })).to.eql([['k', '/a']]);
  });
});
