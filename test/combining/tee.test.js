import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import {
  agg,
  aggregate,
  batch,
  drain,
  filter,
  map,
  partition,
  readCsv,
  readJsonl,
  sort,
  tee,
  toJsonl,
  writeCsv,
  writeJsonl,
  writeLines,
} from '../../build/streams/index.js';
import { cleanFolder, closed, collector, failureOf, levelOf, stalledSink } from '../faults/support.js';
import { gap, generate, range } from '../stages/support.js';

const planted = new Error('planted');
const jsonl = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

describe('tee', () => {
  const folder = cleanFolder();
  const rows = range(30_000, (n) => ({ n, a: n % 2, b: n % 3, pad: 'x'.repeat(60) }));

  it('reads once, on the workers of its branches, and stores only what they read', async () => {
    const source = readJsonl(folder.file('in', jsonl(rows)), { workers: 2 });
    const [counts, sums] = [aggregate({ n: agg.count() }, { by: 'a' }), aggregate({ n: agg.max('n') }, { by: 'b' })];
    const sink = tee(
      [counts, writeCsv(folder.file('a'))],
      [filter((row) => row.n < 9), sums, writeCsv(folder.file('b'))],
    );
    expect(sink.explain()).to.include('branch 2:\n   fused: tee → filter → aggregate → writeCsv');
    await pipeline(source, sink);
    expect([folder.read('a'), folder.read('b')]).to.deep.equal(['a,n\n0,15000\n1,15000\n', 'b,n\n0,6\n1,7\n2,8\n']);
    for (const { stats } of [source, sink, counts]) expect(stats).to.include({ recordsIn: rows.length, workers: 2 });
    expect(sums.stats).to.include({ recordsIn: 9, workers: 2 });
  });

  it("sends a branch's closure to workers with its table, unless a function before the tee fills that", async () => {
    const file = folder.file('in', jsonl(rows));
    const names = new Map([[1, 'odd']]);
    const naming = (name) => [map((row) => names.get(row[name]) ?? ''), writeLines(folder.file(name))];
    const least = 0;
    const moving = naming('a');
    await pipeline(
      readJsonl(file, { workers: 2 }),
      filter((row) => row.n >= least),
      tee(moving),
    );
    expect(moving[0].stats.workers).to.equal(2);
    expect(folder.read('a')).to.equal('\nodd\n'.repeat(rows.length / 2));

    const staying = naming('n');
    const sink = tee(tee(staying));
    await pipeline(
      readJsonl(file, { workers: 2 }),
      filter((row) => names.set(row.n, `${row.n}`)),
      sink,
    );
    expect(sink.explain()).to.include('data that an earlier function may change');
    expect(folder.read('n')).to.equal(jsonl(range(rows.length)));
  });

  it('gives each kind of branch records of its own', async () => {
    const given = range(2000, (n) => ({ inner: { n } }));
    const [plain, nested, after] = range(3, () => collector());
    const [iterated, bytes] = [[], []];
    await pipeline(
      Readable.from(given),
      tee(
        drain((record) => (record.inner.n = -1)),
        plain,
        [
          map((record) => record.inner),
          tee(
            [batch(2000), nested],
            drain((inner) => delete inner.n),
          ),
        ],
        [gap(), sort({ by: 'inner.n', order: 'desc' }), after],
        async (records) => {
          for await (const record of records) iterated.push(record);
        },
        [toJsonl(), new Writable({ write: (chunk, _, done) => done(void bytes.push(chunk)) })],
      ),
    );
    const expected = range(2000, (n) => ({ inner: { n } }));
    for (const records of [given, plain.records, iterated, after.records.reverse()])
      expect(records).to.deep.equal(expected);
    expect(nested.records).to.deep.equal([expected.map(({ inner }) => inner)]);
    expect(Buffer.concat(bytes).toString()).to.equal(jsonl(expected));
  });

  it("keeps a table's columns and their order, with rows or without", async () => {
    for (const text of ['name,2024\nann,1\n', 'name,2024\n']) {
      await pipeline(
        readCsv(folder.file('in.csv', text)),
        tee(writeCsv(folder.file('a')), [sort({ by: 'name' }), writeCsv(folder.file('b'))]),
      );
      expect([folder.read('a'), folder.read('b')]).to.deep.equal([text, text]);
    }
  });

  const writable = (write, more) => new Writable({ objectMode: true, write, ...more });
  const early = { code: 'SPILLWAY_BRANCH_CLOSED' };
  const faults = {
    'fails to write': [() => writable((_, __, done) => done(planted)), planted],
    'fails at its very end': [() => collector({ final: (done) => setTimeout(done, 30, planted) }), planted],
    'has a stage that fails': [() => [sort({ by: 'n' }), drain(() => Promise.reject(planted))], planted],
    'has a stage that fails after another stream': [
      () => [gap(), sort({ by: 'n' }), drain(() => Promise.reject(planted))],
      planted,
    ],
    'fails before the job starts': [() => collector().destroy(planted), planted],
    'is destroyed': [
      () =>
        writable(function () {
          this.destroy();
        }),
      early,
    ],
    'has a stage that is destroyed': [
      () => {
        const stage = drain(() => stage.destroy());
        return stage;
      },
      early,
    ],
    'is closed from the start': [() => collector().destroy(), early],
    'stops iterating': [
      () => async (records) => {
        for await (const row of records) if (row) break;
      },
      early,
    ],
    'returns without reading': [() => async () => {}, early],
    'takes bytes': [() => new PassThrough().resume(), { code: 'SPILLWAY_BAD_RECORD' }],
    'names a field that no record has': [() => [sort({ by: 'm' }), drain()], { code: 'SPILLWAY_UNKNOWN_FIELD' }],
  };
  for (const [name, [make, expected]] of Object.entries(faults)) {
    it(`fails, and leaves no file, if a branch ${name}`, async () => {
      const writers = [
        writeJsonl(folder.file('a')),
        writeJsonl(folder.file('b')),
        writeJsonl(folder.file('c/{}'), { splitBy: 'a' }),
      ];
      const sink = tee(writers[0], make(), [gap(), writers[1]], tee(writers[2]));
      const error = await failureOf(pipeline(Readable.from(rows.slice(0, 3000)), sink));
      if (expected === planted) expect(error).to.equal(planted);
      else expect(error).to.include(expected);
      await closed(sink, ...writers);
      expect(folder.list()).to.deep.equal([]);
    });
  }

  it('holds an endless source back while one branch is stalled', async () => {
    let pulled = 0;
    const stalled = stalledSink();
    const failure = failureOf(pipeline(Readable.from(generate(Infinity, () => pulled++)), tee(drain(), stalled)));
    await levelOf(() => pulled, 30_000);
    stalled.destroy(planted);
    expect(await failure).to.equal(planted);
  });

  it('fails, as partition does, where a branch ends in a stream that nobody reads', async () => {
    const unread = [gap, () => map((n) => n), () => [toJsonl()], () => new TransformStream()];
    const sinks = unread.flatMap((to) => [
      tee(drain(), to()),
      partition({ count: 2, to }),
      partition({ count: 17, to }),
    ]);
    sinks.push(tee(writeJsonl(folder.file('a')), sort()));
    const errors = await Promise.all(
      sinks.map((sink) => failureOf(pipeline(Readable.from(range(4000, (n) => `${n}`.padEnd(900))), sink))),
    );
    expect(errors.map(({ code }) => code)).to.deep.equal(sinks.map(() => 'SPILLWAY_BRANCH_UNREAD'));
    expect(folder.list()).to.deep.equal([]);
  });

  it('refuses a record that cannot be copied, as splitBy does, without advising an option that neither has', async () => {
    for (const sink of [tee(drain()), writeJsonl(folder.file('{}'), { splitBy: 'n' })]) {
      const error = await failureOf(pipeline(Readable.from([{ n: 1, act() {} }]), sink));
      expect(error).to.include({ code: 'SPILLWAY_NOT_STORABLE', index: 0 });
      expect(error.message).to.match(/field 'act'.* Turn it into plain data$/);
    }
  });

  it('checks its branches at the call', () => {
    const sink = drain();
    expect(() => tee()).to.throw('tee: give at least one branch');
    expect(() => tee(sink, { workers: 2 })).to.throw('branch 2 must be a Writable or an array of streams');
    expect(() => tee(sink, [sort(), sink])).to.throw('branch 2 has a stream that is given twice');
    expect(() => tee(writeJsonl('a'), tee([sort(), writeCsv('./a')]))).to.throw('tee: two branches write');
  });
});
