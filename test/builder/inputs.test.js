import { once } from 'node:events';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { agg, filter, MapReduceBuilder, readFiles, readJsonl, readLines, writeJsonl } from 'spillway';
import { rejectionOf, resultsOf, sum, useFolder, wordCount } from './support.js';

const TEXTS = ['b a', 'b'];
const COUNTS = [
  ['a', 1],
  ['b', 2],
];

function closed(stream) {
  return stream.closed ? undefined : new Promise((resolve) => stream.once('close', resolve));
}

/** Counts what is pulled from it, and knows whether it was closed. */
function endless() {
  const state = { pulled: 0, closed: false };
  function* generate() {
    try {
      for (;;) yield `word${state.pulled++ % 10}`;
    } finally {
      state.closed = true;
    }
  }
  return [state, generate()];
}

const WRAPPERS = {
  'a generator': function* (items) {
    yield* items;
  },
  'an async generator': async function* (items) {
    yield* items;
  },
  'a stream': (items) => Readable.from(items),
  'a web stream': (items) => Readable.toWeb(Readable.from(items)),
};

describe("the builder's input", () => {
  const inFolder = useFolder();

  for (const [name, input] of Object.entries({
    'an array': TEXTS,
    'a Set': new Set(TEXTS),
    'a Map': new Map(TEXTS.entries()),
    'a plain object': { one: 'b a', two: 'b' },
    'an object with no prototype': Object.assign(Object.create(null), TEXTS),
  })) {
    it(`may be ${name}, run after run`, async () => {
      const builder = wordCount(input);
      expect(await resultsOf(builder)).to.eql(COUNTS);
      expect(await resultsOf(builder)).to.eql(COUNTS);
    });
  }

  for (const [name, wrap] of Object.entries(WRAPPERS)) {
    it(`may be ${name}, for one run`, async () => {
      const builder = wordCount(wrap(TEXTS));
      expect(await resultsOf(builder)).to.eql(COUNTS);
      expect((await rejectionOf(resultsOf(builder))).code).to.equal('SPILLWAY_NO_INPUT');
    });

    it(`fails with the error of ${name}`, async () => {
      function* failing() {
        yield 'a';
        throw new Error('connection lost');
      }
      expect((await rejectionOf(resultsOf(wordCount(wrap(failing()))))).message).to.equal('connection lost');
    });

    it(`as ${name}, is pulled only as the mapper keeps up, and closed when the results are`, async () => {
      const [state, words] = endless();
      const stalled = new EventTarget();
      const mapper = () => (stalled.dispatchEvent(new Event('call')), new Promise(() => {}));
      const results = wordCount(wrap(words)).map(mapper).execute().resume();
      await once(stalled, 'call');
      for (let before; before !== state.pulled; await setTimeout(30)) before = state.pulled;
      expect(state.pulled).to.be.below(50_000);
      await closed(results.destroy());
      while (!state.closed) await setTimeout(1);
    });
  }

  it('may be empty', async () => {
    for (const input of [[], {}]) expect(await resultsOf(wordCount(input).partitionBy(() => 0))).to.eql([]);
  });

  it('is not touched until results are asked for', async () => {
    let opened = 0;
    const iterable = { [Symbol.iterator]: () => (opened++, TEXTS.values()) };
    const stream = new Readable({ objectMode: true, read: () => opened++ });
    const reader = readLines(inFolder('later.txt'));
    const jobs = [iterable, stream, reader].map((input) => wordCount(input).execute());
    for (const job of jobs) job.explain();
    await setTimeout(20);
    expect(opened).to.equal(0);
    fs.writeFileSync(inFolder('later.txt'), TEXTS.join('\n'));
    expect(await jobs[2].toArray()).to.eql(COUNTS);
    await closed(jobs[1].destroy());
    expect([stream.destroyed, opened]).to.eql([true, 0]);
  });

  it('is closed by a signal that was already aborted', async () => {
    const input = Readable.from(TEXTS);
    const error = await rejectionOf(resultsOf(wordCount(input), { signal: AbortSignal.abort() }));
    expect([error.name, input.destroyed]).to.eql(['AbortError', true]);
  });

  it('keeps an error that its stream has before the first read', async () => {
    const input = fs.createReadStream(inFolder('missing.txt'));
    const results = wordCount(input).execute();
    await closed(input);
    expect((await rejectionOf(results.toArray())).code).to.equal('ENOENT');
  });

  it('counts and reports a null value', async () => {
    const results = wordCount(['a', null]).execute();
    const [[warning], counts] = await Promise.all([once(results, 'warning'), results.toArray()]);
    expect([warning.code, results.stats.skipped, counts]).to.eql(['SPILLWAY_NULL_RECORD', 1, [['a', 1]]]);
  });

  it('may be a paged source', async () => {
    const fetchPage = async (page) => (await setTimeout(1), { items: TEXTS, next: page < 5 ? page + 1 : undefined });
    async function* allPages() {
      for (let page = 1, items; page; yield* items) ({ items, next: page } = await fetchPage(page));
    }
    expect(await resultsOf(wordCount(allPages()))).to.eql([
      ['a', 5],
      ['b', 10],
    ]);
  });

  describe('from a reader', () => {
    beforeEach(() => fs.writeFileSync(inFolder('texts.txt'), TEXTS.join('\n')));

    it('fuses with it, and with what follows', async () => {
      const reader = readLines(inFolder('texts.txt'));
      const results = wordCount(reader.pipe(filter((line) => line !== '')))
        .concurrent(2)
        .execute();
      expect(results.explain()).to.include('fused: readLines → filter → map → reduce');
      await pipeline(results, writeJsonl(inFolder('counts.jsonl')));
      expect(fs.readFileSync(inFolder('counts.jsonl'), 'utf8')).to.equal('["a",1]\n["b",2]\n');
      expect(results.explain()).to.include('fused: readLines → filter → map → reduce → writeJsonl');
      expect(reader.stats.recordsOut).to.equal(2);
      expect(reader.stats.workers).to.be.above(0);
    });

    it('may be a folder of files', async () => {
      fs.writeFileSync(inFolder('more.txt'), 'abc');
      const builder = new MapReduceBuilder().input(readFiles(inFolder())).map(({ text }) => [['size', text.length]]);
      expect(await resultsOf(builder.reduce(agg.collect()))).to.eql([['size', [3, 5]]]);
    });

    it("may be another builder's results", async () => {
      const counts = wordCount(readLines(inFolder('texts.txt'))).execute();
      const results = new MapReduceBuilder()
        .input(counts)
        .map(([, count]) => [['words', count]])
        .reduce(sum)
        .execute();
      expect(await results.toArray()).to.eql([['words', 3]]);
      expect(results.explain()).to.include('fused: readLines → map → reduce → map → reduce');
    });

    it("fails with the reader's error, and its place", async () => {
      const missing = await rejectionOf(resultsOf(wordCount(readLines(inFolder('missing.txt')))));
      expect(missing.code).to.equal('SPILLWAY_NO_INPUT');
      const broken = await rejectionOf(resultsOf(wordCount(readJsonl(inFolder('texts.txt')))));
      expect(broken).to.include({ file: inFolder('texts.txt'), line: 1 });
    });

    it('belongs to the first job that reads it', async () => {
      const builder = wordCount(readLines(inFolder('texts.txt')));
      const [counts, error] = await Promise.all([resultsOf(builder), rejectionOf(resultsOf(builder))]);
      expect([counts, error.code]).to.eql([COUNTS, 'SPILLWAY_NO_INPUT']);
      const used = readLines(inFolder('texts.txt'));
      await used.toArray();
      expect((await rejectionOf(resultsOf(wordCount(used)))).code).to.equal('SPILLWAY_NO_INPUT');
    });

    it('is closed by a break', async () => {
      fs.writeFileSync(inFolder('texts.txt'), Array.from({ length: 5000 }, (_, n) => n).join('\n'));
      const reader = readLines(inFolder('texts.txt'));
      const results = wordCount(reader).shuffleChunkSize(1000).execute();
      for await (const pair of results) {
        expect(pair).to.eql(['0', 1]);
        break;
      }
      await Promise.all([closed(results), closed(reader)]);
    });
  });
});
