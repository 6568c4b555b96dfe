// What must work under every toolchain. Each one runs these from source, in a folder that has the package installed.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import streams, { type Duplex, PassThrough, Readable, type Stream } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import * as s from 'spillway';
import { label, Money, RATES } from './money';
import type priced from './priced';

const isBundle = process.env.TOOLCHAIN === 'esbuild';
const workers = isBundle ? 0 : 2;
/** Deno's threads share no files, so none can take part in a shuffle. */
const shuffleWorkers = 'deno' in process.versions ? 0 : workers;
/** Without it, a function that names a built-in stays on the calling thread. */
const hasInspector = !('bun' in process.versions || 'deno' in process.versions);

const COUNT = 100_000;
const range = <T>(count: number, item: (at: number) => T) => Array.from({ length: count }, (_, at) => item(at));
const recordsIn = (file: string): unknown => JSON.parse(`[${fs.readFileSync(file, 'utf8').trim().split('\n').join()}]`);
/** Under Jest, the array that `toArray` makes is not of the test's own class. */
const all = async (stream: Readable): Promise<unknown[]> => [...(await stream.toArray())];

/** A test runner would take minutes to show how two long texts differ. */
function assertText(file: string, expected: string): void {
  const text = fs.readFileSync(file, 'utf8');
  assert.ok(text === expected, `It has ${text.length} of ${expected.length} characters, from ${text.slice(0, 80)}`);
}

/** Gives the path, in a new folder. */
function write(name: string, content: string | Buffer): string {
  const file = `${fs.mkdtempSync('data-')}/${name}`;
  fs.writeFileSync(file, content);
  return file;
}

export const cases: Record<string, () => Promise<void>> = {
  async "runs the README's job, fused"() {
    const book = write('book.txt', 'The water, over the dam.\n'.repeat(COUNT));
    const words = s.map(function* (line: string) {
      for (const word of line.toLowerCase().match(/[a-z]+/g) ?? []) yield [word, 1] as [string, number];
    });
    await pipeline(s.readLines(book.replace('book', '*')), words, s.reduce(s.agg.sum()), s.writeJsonl(`${book}.out`));
    const counts = { dam: COUNT, over: COUNT, the: 2 * COUNT, water: COUNT };
    assert.deepEqual(recordsIn(`${book}.out`), Object.entries(counts));
    assert.match(words.explain(), /^fused: readLines → map → reduce → writeJsonl/);
    assert.equal(words.stats.workers > 0, shuffleWorkers > 0 && os.availableParallelism() > 1, words.explain());
  },

  async 'reads a large CSV file on workers'() {
    const file = write('a.csv', `id,text\n${range(COUNT, (id) => `${id},"two\nlines, of text"\n`).join('')}`);
    const reader = s.readCsv(file, { types: { id: 'number' }, workers });
    await pipeline(reader, s.writeJsonl(`${file}.out`));
    assertText(`${file}.out`, range(COUNT, (id) => `{"id":${id},"text":"two\\nlines, of text"}\n`).join(''));
    assert.equal(reader.stats.workers, workers, reader.explain());
  },

  async 'sorts with spill'() {
    const lines = range(COUNT, (at) => `${(at * 7919) % 100_003} is the number of this line`);
    const file = write('a.txt', lines.join('\n'));
    const sorting = s.sort({ memory: '1MB', workers });
    await pipeline(s.readLines(file), sorting, s.writeLines(`${file}.out`));
    assertText(`${file}.out`, `${lines.sort().join('\n')}\n`);
    assert.ok(sorting.stats.spilledBytes > 0);
    assert.equal(sorting.stats.workers, shuffleWorkers, sorting.explain());
  },

  async 'reads gzip, JSON and a code page'() {
    const file = write('a.json.gz', gzipSync(Buffer.from('{"names":[{"name":"\xdf\xed"}]}', 'latin1')));
    assert.deepEqual(await all(s.readJson(file, { pick: 'names', encoding: 'windows-1251' })), [{ name: 'Ян' }]);
  },

  async 'writes and reads Parquet and zstd'() {
    const records = Array.from({ length: 3000 }, (_, id) => ({ id, at: new Date(id), tags: new Map([['a', [id]]]) }));
    const file = write('a.parquet', '');
    for (const compression of ['snappy', 'zstd'] as const) {
      await pipeline(Readable.from(records), s.writeParquet(file, { compression }));
      assert.deepEqual(await all(s.readParquet(file, { workers })), records);
    }
    await pipeline(s.readParquet(file, { columns: ['id'], workers }), s.writeJsonl(`${file}.zst`));
    assert.deepEqual((await all(s.readJsonl(`${file}.zst`))).at(-1), { id: 2999 });
  },

  async "gives a worker's records and errors this program's own classes"() {
    const dated = s.map((at: number) => ({ at: new Date(at), tags: new Set([[at]]) }), {
      workers: hasInspector ? workers : 0,
    });
    assert.deepEqual(await all(Readable.from([5]).pipe(dated)), [{ at: new Date(5), tags: new Set([[5]]) }]);
    const reader = s.readJsonl(write('a.jsonl', '{}\n{'), { workers });
    await assert.rejects(reader.toArray(), (error) => error instanceof s.SpillwayError && error.line === 2);
  },

  async 'ends cleanly inside compose'() {
    const { compose } = streams as unknown as { compose: (...parts: Stream[]) => Readable };
    const file = write('a.jsonl', '');
    await pipeline(
      compose(
        Readable.from([1, 2]),
        s.map((n: number) => n * 2),
        s.toJsonl(),
      ),
      fs.createWriteStream(file),
    );
    assert.deepEqual(recordsIn(file), [2, 4]);
  },

  async 'says why a reader with two destinations is not fused'() {
    const reader = s.readLines(write('a.txt', 'a line\n'.repeat(COUNT)));
    const lengths = s.map((line: string) => line.length);
    const results = await Promise.all([
      all(reader.pipe(lengths)),
      all(reader.pipe(new PassThrough({ objectMode: true }))),
    ]);
    assert.deepEqual(results, [range(COUNT, () => 6), range(COUNT, () => 'a line')]);
    assert.match(lengths.explain(), /not fused with readLines, because readLines has more than one reader/);
    assert.doesNotMatch(lengths.explain(), /too little work/);
  },
};

// A bundle is deployed without its sources.
for (const workers of isBundle ? [] : ([0, 'auto', 2] as const)) {
  cases[`takes a function from a TypeScript module, with workers: ${workers}`] = async () => {
    const file = write('a.txt', 'tea, a pot of it for two\n'.repeat(COUNT));
    const pricing = s.map(s.fromModule<typeof priced>('src/priced.ts'), { workers });
    await pipeline(s.readLines(file), pricing, s.writeLines(`${file}.out`));
    const onWorkers = workers === 'auto' ? os.availableParallelism() > 1 : workers > 0;
    assertText(`${file}.out`, '3 EUR\n'.repeat(COUNT));
    assert.equal(pricing.stats.workers > 0, onWorkers, pricing.explain());
  };
}

if (hasInspector && !isBundle) {
  const LEAST = 1;
  const twoOf = (stage: Duplex) => all(Readable.from([1, 2]).pipe(stage));

  cases["takes constants and imported helpers along, by the rules of 'auto'"] = async () => {
    const labels = s.map((n: number) => (n > LEAST ? label(n) : `${RATES.EUR}`));
    const onWorkers = s.filter((text: string) => text !== '', { workers: 1 });
    assert.deepEqual(await all(Readable.from([1, 2]).pipe(labels).pipe(onWorkers)), ['2', '4 EUR']);
    assert.equal(labels.stats.workers, 1, labels.explain());
  };

  cases['has each worker import a class'] = async () => {
    const amounts = s.map((n: number) => String(new Money(n)), { workers: true });
    assert.deepEqual(await twoOf(amounts), ['0.01', '0.02']);
    assert.ok(amounts.stats.workers > 0, amounts.explain());
  };

  cases['takes an imported helper beside preload'] = async () => {
    const labels = s.map((n: number) => label(n), { preload: 'src/money.ts', workers: 1 });
    assert.deepEqual(await twoOf(labels), ['2 EUR', '4 EUR']);
    assert.equal(labels.stats.workers, 1, labels.explain());
  };
}
