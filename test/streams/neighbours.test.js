import { once } from 'node:events';
import { compose, Duplex, PassThrough, Readable, Writable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import { chain, many, none } from 'stream-chain';
import { streamArray } from 'stream-json/streamers/stream-array.js';
import * as through2 from 'through2';
import { agg, drain, filter, map, readLines, reduce, sort, toJson, writeLines } from '../../build/streams/index.js';
import { cleanFolder, closed, collector, failureOf, outputOf, startProgram } from '../faults/support.js';
import { range, run } from '../stages/support.js';

const input = range(3000, (at) => (at * 7) % 3000);
const doubled = range(3000, (at) => at * 2);

/** Records that pass between the streams of two stages are written to the second. */
function countWrites(stage) {
  const { write } = stage;
  stage.writes = 0;
  stage.write = (...args) => (stage.writes++, write.apply(stage, args));
  return stage;
}

describe('a stage among other streams', () => {
  const folder = cleanFolder();

  it("is an instance of Node's own classes", () => {
    expect(sort()).to.be.instanceOf(Duplex);
    expect(readLines('a')).to.be.instanceOf(Readable);
    expect(writeLines('a')).to.be.instanceOf(Writable);
  });

  const ways = {
    pipeline: (a, b) => run(input, a, b),
    pipe: (a, b) => Readable.from(input).pipe(a).pipe(b).toArray(),
    compose: (a, b) => run(input, compose(a, b)),
    chain: (a, b) => run(input, chain([a, b])),
    'Readable.from': (a, b) => Readable.from(Readable.from(input).pipe(a).pipe(b)).toArray(),
    async 'for await'(a, b) {
      const records = [];
      for await (const record of Readable.from(input).pipe(a).pipe(b)) records.push(record);
      return records;
    },
    async 'async generators'(a, b) {
      async function* pass(records) {
        yield* records;
      }
      return pipeline(input, pass, a, b, pass, (records) => Readable.from(records).toArray());
    },
  };
  for (const [name, connect] of Object.entries(ways)) {
    for (const workers of [0, 2]) {
      it(`fuses under ${name}, with workers: ${workers}`, async () => {
        const second = countWrites(sort());
        expect(
          await connect(
            map((n) => n * 2, { workers }),
            second,
          ),
        ).to.deep.equal(doubled);
        expect(second.writes).to.equal(0);
        expect(second.stats).to.include({ recordsIn: 3000, recordsOut: 3000, workers });
        folder.expectNothingLeft();
      });
    }
  }

  it('works through Duplex.toWeb', async () => {
    const web = Readable.toWeb(Readable.from(input))
      .pipeThrough(Duplex.toWeb(map((n) => n * 2)))
      .pipeThrough(Duplex.toWeb(sort()));
    expect(await Readable.fromWeb(web, { objectMode: true }).toArray()).to.deep.equal(doubled);
  });

  it('finishes as a writable while a paused reader holds the sorted records back', async () => {
    const records = [];
    const last = sort()
      .on('data', (n) => records.push(n))
      .pause();
    await pipeline(Readable.from(doubled), last);
    await finished(last.resume());
    expect(records).to.deep.equal(doubled);
  });

  it("honours stream-chain's many and none, on workers too", async () => {
    const outer = (n) => (n % 2 ? none : many([n, n]));
    const stages = chain([outer, map(outer), map((n) => [n, 1], { workers: 2 }), reduce(agg.sum())]);
    expect(await run(range(5), stages)).to.deep.equal([0, 2, 4].map((n) => [n, 4]));
  });

  it('works beside through2 and stream-json', async () => {
    const double = through2.objectTransform(({ value }, _, done) => done(null, value * 2));
    expect(await run(input, toJson(), streamArray.withParserAsStream(), double, sort())).to.deep.equal(doubled);
  });

  it('resolves a pipeline that ends in an unread shuffle, and gives the records later', async () => {
    for (const source of [Readable.from(input), readLines(folder.file('in', input.join('\n')))]) {
      const last = sort();
      await pipeline(
        source,
        map((n) => n * 2),
        last,
      );
      await turn();
      expect(await last.toArray()).to.deep.equal(doubled);
    }
  });

  it('does not resolve a pipeline that ends in an unread map while records wait for the function', async () => {
    let calls = 0;
    const last = map((n) => (calls++, n));
    const callsAtTheEnd = pipeline(Readable.from(range(900)), last).then(() => calls);
    for (let turns = 0; turns < 50; turns++) await turn();
    last.resume();
    expect(await callsAtTheEnd).to.equal(900);
    await closed(last);
  });

  it('stays open after a pipe with end: false', async () => {
    const [first, second] = [map((n) => n * 2), sort()];
    Readable.from([2, 0]).pipe(first).pipe(second, { end: false });
    await once(first, 'end');
    expect(await second.end(1).toArray()).to.deep.equal([0, 1, 4]);
  });

  it('takes several pipelines in turn with end: false', async () => {
    const sink = writeLines(folder.file('out'));
    for (const text of ['a', 'b']) await pipeline(Readable.from([text]), map(String), sink, { end: false });
    await finished(sink.end());
    expect(folder.read('out')).to.equal('a\nb\n');
  });

  it('takes several stages at once', async () => {
    const all = sort();
    const sources = [0, 1].map((rest) => Readable.from(doubled).pipe(filter((n) => (n / 2) % 2 === rest)));
    for (const source of sources) source.pipe(all, { end: false });
    await Promise.all(sources.map((source) => once(source, 'end')));
    expect(await all.end().toArray()).to.deep.equal(doubled);
  });

  it('feeds several stages at once', async () => {
    const source = Readable.from(input).pipe(map((n) => n * 2));
    const outputs = [sort(), sort({ order: 'desc' })].map((stage) => source.pipe(stage).toArray());
    expect(await Promise.all(outputs)).to.deep.equal([doubled, doubled.toReversed()]);
  });

  it('loses nothing when it is piped late, from either end', async () => {
    for (const order of [
      [0, 1, 2],
      [2, 1, 0],
      [1, 0, 2],
      [1, 2, 0],
      [0, 2, 1],
    ]) {
      const streams = [Readable.from(input), map((n) => n * 2), sort(), collector()];
      for (const at of order) await turn(streams[at].pipe(streams[at + 1]));
      await finished(streams[3]);
      expect(streams[3].records, String(order)).to.deep.equal(doubled);
    }
  });

  it('shows every record to a listener that is there from the start', async () => {
    const seen = [];
    const first = map((n) => n * 2).on('data', (n) => seen.push(n));
    expect(await run(input, first, sort())).to.deep.equal(doubled);
    expect(seen).to.deep.equal(input.map((n) => n * 2));
  });

  const meddlings = {
    'a listener': (first) => first.on('data', () => {}),
    'a second destination': (first) => first.pipe(collector()),
    'an unpipe': (first, second) => first.unpipe(second),
    'a second source': (_, second) => new PassThrough({ objectMode: true }).pipe(second),
    'a write': (_, second) => second.write(1),
  };
  for (const [name, meddle] of Object.entries(meddlings)) {
    it(`refuses ${name} once it is fused`, async () => {
      const [source, first, second] = [new PassThrough({ objectMode: true }), map((n) => n), map((n) => n)];
      const failure = failureOf(run(source, first, second));
      source.write(1);
      await once(second, 'data');
      meddle(first, second);
      expect(await failure).to.include({ code: 'SPILLWAY_ALREADY_FUSED' });
      expect((await failure).message).to.include('fuse: false');
    });
  }

  it('takes a late listener with fuse: false', async () => {
    const [source, first, second] = [
      new PassThrough({ objectMode: true }),
      map((n) => n, { fuse: false }),
      map((n) => n),
    ];
    const output = run(source, first, second);
    source.write(1);
    await once(second, 'data');
    const heard = once(first, 'data');
    source.end(2);
    expect([await heard, await output]).to.deep.equal([[2], [1, 2]]);
  });

  it('gives an error to whichever fused stage has a listener', async () => {
    for (const at of [0, 1, 2]) {
      const stages = [map((n) => n), map((n) => n.no.such), drain()];
      const failure = once(stages[at], 'error');
      Readable.from([1]).pipe(stages[0]).pipe(stages[1]).pipe(stages[2]);
      expect((await failure)[0]).to.be.instanceOf(TypeError);
      await closed(...stages);
    }
  });

  it('throws an error that nobody listens for, once', async () => {
    const failing = `Readable.from([1]).pipe(map((n) => n.no.such)).pipe(sort()).pipe(drain());`;
    const [counted, fatal] = await Promise.all([
      outputOf(`process.on('uncaughtException', (error) => console.log(error.name)); ${failing}`),
      startProgram(failing).ended,
    ]);
    expect(counted).to.equal('TypeError');
    expect(fatal.status).to.equal(1);
    expect(fatal.stderr).to.include("reading 'such'");
  });

  it('fails with what a listener or an onError function throws, even if that is null', async () => {
    const planted = new Error('planted');
    const throwing = (value) => () => {
      throw value;
    };
    expect(await failureOf(run(input, map((n) => n).on('data', throwing(planted))))).to.equal(planted);
    const error = await failureOf(run(input, map(throwing(planted), { onError: throwing(null) })));
    expect(error).to.include({ code: 'SPILLWAY_FUNCTION_THREW', cause: null });
  });

  it('passes a record whose getter throws, as long as nothing reads the field', async () => {
    const record = Object.defineProperty({ n: 1 }, 'lazy', { enumerable: true, get: () => expect.fail('read') });
    expect(
      await run(
        [record],
        map(({ n }) => n),
      ),
    ).to.deep.equal([1]);
  });

  it('fails, and does not end early, if a codec decodes a record to null', async () => {
    const codec = { encode: (n) => n, decode: (n) => (n === 2 ? null : n) };
    expect(await failureOf(run([1, 2, 3], sort({ codec })))).to.include({ code: 'SPILLWAY_BAD_RECORD' });
  });
});
