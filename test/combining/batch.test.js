import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { batch, map, readJsonl } from '../../build/streams/index.js';
import { cleanFolder, collector, failureOf, levelOf, stalledSink, until } from '../faults/support.js';
import { generate, range, run } from '../stages/support.js';

const inArrays = (items, size) =>
  range(Math.ceil(items.length / size), (at) => items.slice(at * size, (at + 1) * size));

describe('batch', () => {
  const folder = cleanFolder();

  it('gives full arrays and a shorter last one, and none that is empty', async () => {
    for (const [count, size] of [
      [0, 3],
      [5, 1],
      [6, 3],
      [20_000, 7],
      [20_000, 9000],
    ]) {
      expect(await run(range(count), batch(size))).to.deep.equal(inArrays(range(count), size));
    }
  });

  it('is not cut where tasks on workers are, and counts records in and arrays out', async () => {
    const stage = batch(333);
    const source = readJsonl(folder.file('in.jsonl', range(10_000).join('\n')), { workers: 2 });
    const output = await run(
      source,
      map((n) => n + 1),
      stage,
      map((items) => items.join()),
    );
    expect(output).to.deep.equal(
      inArrays(
        range(10_000, (n) => n + 1),
        333,
      ).map(String),
    );
    expect(stage.stats).to.include({ recordsIn: 10_000, recordsOut: 31 });
    expect(stage.explain()).to.include('fused: readJsonl → map → batch → map');
  });

  it('gives a shorter array after `wait`, and goes on', async () => {
    const [source, sink] = [new PassThrough({ objectMode: true }), collector()];
    const done = pipeline(
      source,
      map((n) => n),
      batch(3, { wait: 5 }),
      sink,
    );
    for (const n of range(4)) source.write(n);
    await until(() => sink.records.flat().length === 4);
    source.end(4);
    await done;
    expect(sink.records.flat()).to.deep.equal(range(5));
    expect(sink.records.at(-1)).to.deep.equal([4]);
  });

  it('holds an endless source back, and leaves no timer when it fails', async () => {
    let pulled = 0;
    const [sink, planted] = [stalledSink(), new Error('planted')];
    const failure = failureOf(
      pipeline(Readable.from(generate(Infinity, () => pulled++)), batch(7, { wait: 1e9 }), sink),
    );
    await levelOf(() => pulled, 30_000);
    sink.destroy(planted);
    expect(await failure).to.equal(planted);
  });

  it('checks its arguments at the call', () => {
    expect(() => batch(0)).to.throw('batch: the size must be a whole number');
    expect(() => batch(2, { wait: '5s' })).to.throw("option 'wait' must be a number of milliseconds");
  });
});
