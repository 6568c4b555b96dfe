import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { agg, aggregate, map, readCsv, readJsonl, sort, toCsv } from '../../build/streams/index.js';
import { cleanFolder, collector, failureOf, levelOf, stalledSink, until } from '../faults/support.js';
import { Random } from '../model/random.js';
import { windowed } from '../model/windows.js';
import { generate, range, run } from './support.js';

const counting = (window, options) => aggregate({ n: agg.count() }, { window: { time: 't', ...window }, ...options });
const at = (...times) => times.map((t) => ({ t }));
const brief = (rows) => rows.map((row) => Object.values(row).map((value) => (value instanceof Date ? +value : value)));

function live(...stages) {
  const [source, sink] = [new PassThrough({ objectMode: true }), collector()];
  const done = pipeline(source, ...stages, sink);
  const write = (...times) => at(...times).forEach((record) => source.write(record));
  return { write, rows: () => brief(sink.records), end: () => (source.end(), done), done };
}

describe('windows', () => {
  const folder = cleanFolder();

  it('are aligned to the epoch, leave out their end, and come by end, start and key', async () => {
    const records = [-1, 0, 59_999, 60_000, 1].map((t, index) => ({ t, k: index % 2 ? 'a' : 'b' }));
    const rows = await run(records, counting({ size: '1m', lateness: '1s' }, { by: 'k' }));
    expect(rows[0]).to.deep.equal({ start: new Date(-60_000), end: new Date(0), k: 'b', n: 1 });
    expect(brief(rows.slice(1)).join(' ')).to.equal('0,60000,a,1 0,60000,b,2 60000,120000,a,1');
    expect(brief(await run(at(4, 5), counting({ size: 10, every: 5 }))).join(' ')).to.equal('-5,5,1 0,10,2 5,15,1');
    expect(brief(await run(at(0, 9, 19), counting({ gap: 10 }))).join(' ')).to.equal('0,19,2 19,29,1');
  });

  it('give no row for no input, but a CSV header', async () => {
    expect((await run([], counting({ size: 5 }), toCsv())).join('')).to.equal('start,end,n\n');
  });

  it('read each spelling of a time, in UTC unless it has an offset', async () => {
    const time = Date.UTC(2024, 0, 31, 12);
    const spellings = [new Date(time), time, time + 0.5, `${time}`, BigInt(time), '2024-01-31T12:00:00Z'];
    spellings.push('2024-01-31 12:00', '2024-01-31T13:30:00.000999+01:30', ' 2024-01-31t07:00-05 ');
    expect(brief(await run(at(...spellings), counting({ size: 1 })))).to.deep.equal([[time, time + 1, 9]]);
  });

  it('refuse a time that is missing or unreadable', async () => {
    for (const t of [undefined, null, '', NaN, 1e16, new Date(NaN), '01/02/2024', '2024-02-30', true, [5]]) {
      const error = await failureOf(run([{ t: 1 }, { t }], counting({ size: 5 })));
      expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD', index: 1 });
      expect(error.message).to.match(/ISO 8601 text, but field 't' (is missing|holds)/);
    }
    const error = await failureOf(run([{ T: 1 }], counting({ size: 5 }, { onError: 'skip' })));
    expect(error.message).to.include("No record has the field 't'. Did you mean 'T'?");
  });

  for (const shape of [{ size: '1m' }, { gap: '1m' }]) {
    it(`point to a wild time from the records after it, with ${Object.keys(shape)}`, async () => {
      const lines = (...years) => years.map((year) => `{"t":"${year}-01-01T00:00:00Z"}\n`).join('');
      const paths = [folder.file('a.jsonl', lines(2024, 2024, 2099)), folder.file('b.jsonl', lines(2099, 2024))];
      for (const workers of [0, 2]) {
        const error = await failureOf(run(readJsonl(paths), counting(shape, { workers })));
        expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD', file: paths[1], line: 2, index: 4 });
        expect(error.message).to.include(`27394d late`).and.include(`but ${paths[0]}:3 had 2099-01-01T00:00:00.000Z`);
        expect(error.message).to.match(/lateness \(now 0ms\).*onError/);
      }
    });
  }

  it('refuse a record if any of its overlapping windows has closed', async () => {
    const stage = counting({ size: 10, every: 5 }, { onError: 'skip' }).on('warning', () => {});
    expect(brief(await run(at(10, 9, 10), stage)).join(' ')).to.equal('5,15,2 10,20,2');
    expect(stage.stats).to.include({ recordsIn: 3, recordsOut: 2, skipped: 1 });
  });

  it('let a record bridge two sessions only while both are open', async () => {
    const times = at(0, 15, 8);
    expect(brief(await run(times, counting({ gap: 10, lateness: 6 })))).to.deep.equal([[0, 25, 3]]);
    const failures = [];
    const rows = await run(times, counting({ gap: 10, lateness: 5 }, { onError: (failure) => failures.push(failure) }));
    expect(brief(rows).join(' ')).to.equal('0,10,1 15,25,1');
    expect(failures.map(({ record, index }) => [record, index])).to.deep.equal([[{ t: 8 }, 2]]);
  });

  it('take a record that is far behind, if its session is open', async () => {
    expect(brief(await run(at(100, 108, 116, 101, 95), counting({ gap: 10 })))).to.deep.equal([[95, 126, 5]]);
  });

  it("give an aggregator's finish the key alone, and find CSV columns in any case", async () => {
    const key = { init: () => 0, add: () => 0, merge: () => 0, finish: (_, key) => key };
    const source = readCsv(folder.file('in.csv', 'T,K,V\n1,a,2\n3,a,4\n'));
    const stage = aggregate({ key, sum: agg.sum('v') }, { by: 'k', window: { time: 't', gap: 5 } });
    expect(brief(await run(source, stage))).to.deep.equal([[1, 8, 'a', 'a', 6]]);
  });

  it('equal the model, wherever the input pauses', async () => {
    for (const seed of range(60)) {
      const random = new Random(seed);
      const behind = random.pick([3, 30, 300]);
      const records = range(300, (id) => ({ id, k: random.below(4), t: id * 3 - random.below(behind) }));
      const shape = random.pick([{ gap: 7 }, { gap: 20 }, { gap: 20 }, { size: 20, every: 7 }]);
      const window = { ...shape, lateness: random.pick([0, 5, 40, Infinity]) };
      const [late, reported] = [[], []];
      const expected = windowed(records, { ...window, time: ({ t }) => t, key: ({ k }) => k }, (id) => late.push(id));
      const stage = aggregate(
        { ids: agg.collect('id'), ...(seed % 2 && { n: agg.countDistinct('k') }) },
        {
          by: 'k',
          window: { time: 't', ...window },
          batchSize: random.pick([1, 10, 100]),
          onError: ({ record }) => reported.push(record.id),
        },
      );
      const rows = await run(records, stage);
      expect(rows.map(({ start, end, k, ids }) => [start, end, k, ids])).to.deep.equal(
        expected.map(({ start, end, key, values }) => [start, end, key, values.map(({ id }) => id)]),
        `seed ${seed}`,
      );
      expect(reported).to.deep.equal(late, `seed ${seed}`);
    }
  });

  for (const shape of [{ size: 1000 }, { gap: 1000 }]) {
    const name = Object.keys(shape);

    it(`close as a slow source goes on, and not before, with ${name}`, async () => {
      const { write, rows, end } = live(
        map((record) => record),
        counting({ ...shape, lateness: 500 }),
      );
      write(0, 0, 1499);
      await sleep(30);
      expect(rows()).to.deep.equal([]);
      write(1500);
      await until(() => rows().length > 0);
      expect(rows()).to.deep.equal([[0, 1000, 2]]);
      await end();
      expect(rows().map((row) => row[2])).to.deep.equal([2, 2]);
    });

    it(`close by the clock when idle, with ${name}`, async () => {
      const { write, rows, done } = live(counting({ [name]: 40, idle: 10 }));
      write(0, 0);
      await until(() => rows().length > 0);
      expect(rows()).to.deep.equal([[0, 40, 2]]);
      write(1);
      expect((await failureOf(done)).message).to.match(/record 0 had 1970.*, and idle has added/);
    });

    it(`spill while open, with ${name}`, async () => {
      const keys = 20_000;
      const records = generate(keys * 3, (id) => ({ k: id % keys, t: Math.floor(id / 40) }));
      const stage = counting({ ...shape, lateness: 100 }, { by: 'k', memory: '256KB', tmpDir: folder.path });
      const rows = await run(records, stage);
      expect(stage.stats.spilledBytes).to.be.above(256 * 1024);
      expect(rows.map(({ n }) => n)).to.deep.equal(
        range(keys, () => (shape.gap ? 3 : 2)).concat(shape.gap ? [] : range(keys, () => 1)),
      );
    });

    it(`hold an endless source back, and leave no timer, with ${name}`, async () => {
      let pulled = 0;
      const [sink, planted] = [stalledSink(), new Error('planted')];
      const source = Readable.from(generate(Infinity, () => ({ t: pulled++ * 1000 })));
      const failure = failureOf(pipeline(source, counting({ ...shape, idle: '100d' }), sink));
      await levelOf(() => pulled, 100_000);
      sink.destroy(planted);
      expect(await failure).to.equal(planted);
    });
  }

  it('find times and keys on workers, and say so', async () => {
    const stage = counting({ time: ({ t }) => t * 2, size: 5 }, { workers: 2 });
    expect(brief(await run(readJsonl(folder.file('in.jsonl', '{"t":3}\n')), stage))).to.deep.equal([[5, 10, 1]]);
    expect(stage.explain()).to.match(/\(times and keys\)\n +on 2 workers[^]*reads t\n.*\(windows\)\n +on the calling/);
  });

  it('get their fields through a large sort before them', async () => {
    const lines = range(30_000, (id) => JSON.stringify({ id: -id, t: id, k: id % 2, pad: 'x'.repeat(60) }));
    const source = readJsonl(folder.file('in.jsonl', lines.join('\n')));
    let calls = 0;
    const stage = counting({ size: '1m' }, { by: ({ k }) => (calls++, k) });
    const rows = await run(source, sort({ by: 'id', order: 'desc' }), stage);
    expect(brief(rows).join(' ')).to.equal('0,60000,0,15000 0,60000,1,15000');
    expect(calls).to.equal(30_000);
  });

  it('check their options at the call', () => {
    const refused = [
      [{ time: undefined, size: 5 }, "'window.time' must be"],
      [{}, "either option 'window.size'"],
      [{ size: 5, gap: 5 }, "either option 'window.size'"],
      [{ size: '5 minutes' }, "'window.size' must be whole milliseconds"],
      [{ size: 0 }, "'window.size' must be"],
      [{ gap: Infinity }, "'window.gap' must be"],
      [{ gap: 5, every: 1 }, "'window.every' goes with"],
      [{ size: 5, every: 6 }, "'window.every' must not exceed"],
      [{ size: 1001, every: 1 }, 'at most 1000 times'],
      [{ size: 5, lateness: -1 }, "'window.lateness' must be"],
      [{ size: 5, idle: '0.5ms' }, "'window.idle' must be"],
      [{ size: 5, late: 1 }, "unknown option 'window.late'"],
    ];
    for (const [window, message] of refused) expect(() => counting(window)).to.throw(message);
    expect(() => counting({ size: '1s', every: 1 }, { by: 'end' })).to.throw("two fields named 'end'");
    expect(() => aggregate({ n: agg.count() }, { window: '1m' })).to.throw("option 'window' must be an object");
  });
});
