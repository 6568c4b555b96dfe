import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import {
  agg,
  aggregate,
  filter,
  join,
  map,
  merge,
  readCsv,
  readJsonl,
  sort,
  writeJsonl,
} from '../../build/streams/index.js';
import { cleanFolder, closed, collector, failureOf, levelOf, stalledSink, until } from '../faults/support.js';
import { Random } from '../model/random.js';
import { generate, range, run } from '../stages/support.js';

const jsonl = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const byKey = (a, b) => a.key - b.key;

describe('merge', () => {
  const folder = cleanFolder();

  it('gives what a stable sort of all the sources gives', async () => {
    for (const seed of range(12, (at) => at + 1)) {
      const random = new Random(seed);
      const [keys, sign] = [random.pick([1, 5, 1e6]), random.pick([1, -1])];
      const sorted = (rows) => rows.toSorted((a, b) => sign * byKey(a, b));
      const lists = range(random.below(6), (source) =>
        sorted(range(random.pick([0, 1, 50, 6000]), (at) => ({ key: random.below(keys), source, at }))),
      );
      const forms = [
        (rows) => rows,
        (rows) => Readable.from(rows),
        (rows, at) => readJsonl(folder.file(`${at}`, jsonl(rows))),
      ];
      const sources = lists.map((rows, at) => random.pick(forms)(rows, at));
      const merged = merge(sources, { by: 'key', order: sign > 0 ? 'asc' : 'desc', workers: random.pick([0, 2]) });
      expect(await run(merged), `seed ${seed}`).to.deep.equal(sorted(lists.flat()));
      expect(merged.stats).to.include({
        recordsIn: lists.flat().length,
        recordsOut: lists.flat().length,
        spilledBytes: 0,
      });
    }
  });

  it('fuses with its sources and with what follows, and nests', async () => {
    const file = folder.file('in.csv', 'Key,n\nb,1\na,2\nc,3\n');
    const inner = merge([readCsv(file).pipe(sort({ by: 'key' })), [{ Key: 'b', n: '4' }]], { by: 'Key' });
    const merged = merge([inner, readCsv(file).pipe(filter((row) => row.Key > 'a'))], { by: 'Key' });
    const output = await run(merged, aggregate({ n: agg.collect('n') }, { by: 'Key' }));
    expect(output.map(({ n }) => n.join())).to.deep.equal(['2', '1,4,1', '3,3']);
    expect(merged.explain()).to.include('readCsv → filter → merge (keys of sources[1])');
    const matches = await run([2, 3], join(merge([[1, 3], [2]]), { on: (n) => n }));
    expect(matches.map(({ right }) => right)).to.deep.equal([2, 3]);
  });

  it('sends the closures after it to workers with their tables, if all its sources are files', async () => {
    const file = folder.file('in', jsonl(range(4)));
    const names = ['a', 'b', 'c', 'd'];
    for (const [other, workers] of [
      [readJsonl(file), 2],
      [range(4), 0],
    ]) {
      const naming = map((n) => names[n]);
      const output = await run(merge([readJsonl(file), other], { workers: 2 }), naming);
      expect([output.join(''), naming.stats.workers]).to.deep.equal(['aabbccdd', workers]);
    }
  });

  it('names the source and the line that is out of order, wherever tasks are cut', async () => {
    for (const [at, workers] of [
      [1, 0],
      [7, 2],
      [5000, 0],
      [9999, 2],
    ]) {
      const file = folder.file('bad', jsonl(range(10_000, (n) => ({ key: n === at ? -1 : n }))));
      const merged = merge([[{ key: 0 }], readJsonl(file)], { by: 'key', workers, onError: 'skip' });
      const error = await failureOf(pipeline(merged, writeJsonl(folder.file('out'))));
      expect(error).to.include({ code: 'SPILLWAY_NOT_SORTED', stage: 'merge', file, line: at + 1, index: at });
      expect(error.message).to.include('sources[1] is out of order');
      expect(folder.list()).to.deep.equal(['bad']);
    }
    for (const at of range(12, (n) => n + 1)) {
      const error = await failureOf(run(merge([range(20, (n) => (n === at ? -1 : n))], { batchSize: 4 })));
      expect(error).to.include({ code: 'SPILLWAY_NOT_SORTED', index: at });
    }
  });

  it('emits what it can while its sources stay open', async () => {
    const [a, b] = range(2, () => new PassThrough({ objectMode: true }));
    const sink = collector();
    const done = pipeline(merge([a, b]), sink);
    for (const n of [1, 3, 9]) a.write(n);
    for (const n of [2, 4]) b.write(n);
    await until(() => sink.records.length === 4);
    b.end(5);
    a.end();
    await done;
    expect(sink.records).to.deep.equal([1, 2, 3, 4, 5, 9]);
  });

  it('emits all of a burst when its source falls silent', async () => {
    const [source, sink] = [new PassThrough({ objectMode: true }), collector()];
    const done = pipeline(merge([source], { by: 'key' }), sink);
    for (const key of range(40)) {
      source.write({ key, pad: 'x'.repeat(100_000) });
      if (key % 10 === 9) await until(() => sink.records.length > key);
    }
    source.end();
    await done;
    expect(sink.records.map(({ key }) => key)).to.deep.equal(range(40));
  });

  it('holds endless sources back, and closes them when it fails', async () => {
    let pulled = 0;
    const sources = range(3, () => Readable.from(generate(Infinity, () => pulled++)));
    const [sink, planted] = [stalledSink(), new Error('planted')];
    const failure = failureOf(pipeline(merge(sources), sink));
    await levelOf(() => pulled, 90_000);
    sources[1].destroy(planted);
    expect(await failure).to.equal(planted);
    await closed(...sources);
  });

  it('checks its arguments at the call', () => {
    const stream = Readable.from([]);
    expect(() => merge(stream)).to.throw('must be an array of streams or iterables');
    expect(() => merge([[], 'a.jsonl'])).to.throw('sources[1] must be a stream or an iterable');
    expect(() => merge([stream, stream])).to.throw('sources[1] is also sources[0]');
    expect(() => merge([], { order: 'up' })).to.throw("option 'order'");
  });
});
