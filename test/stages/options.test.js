import fs from 'node:fs';
import { expect } from 'chai';
import { agg, aggregate, distinct, drain, filter, flatMap, group, join, map, partition, reduce, sort } from 'spillway';
import { SpillwayError } from 'spillway';
import { failureOf, range, run, temporaryFiles } from './support.js';

function expectRefusal(call, ...phrases) {
  const refusal = expect(call).to.throw(SpillwayError).that.includes({ code: 'SPILLWAY_BAD_OPTION' });
  const message = refusal.with.property('message');
  for (const phrase of phrases) message.that.includes(phrase);
}

describe('options', () => {
  const pathOf = temporaryFiles();
  const same = (record) => record;
  const stages = {
    map: (options) => map(same, options),
    flatMap: (options) => flatMap(same, options),
    filter: (options) => filter(same, options),
    drain: (options) => drain(same, options),
    partition: (options) => partition({ count: 2, ...options }),
    sort,
    group,
    distinct,
    reduce: (options) => reduce(same, options),
    aggregate: (options) => aggregate({ n: agg.count() }, options),
    join: (options) => join([], { on: 'id', ...options }),
  };
  const wrong = {
    workers: [-1, 1.5, '2', null],
    memory: [0, -5, 'lots', '64 MB!', NaN],
    maxDisk: ['big'],
    tmpDir: ['', 7],
    preload: [7],
    onError: ['ignore'],
    batchSize: [0],
    signal: [true],
    fuse: ['no'],
    worker: [2],
  };

  for (const [name, make] of Object.entries(stages)) {
    it(`of ${name} that are wrong or unknown throw at the call`, () => {
      for (const [option, values] of Object.entries(wrong)) {
        for (const value of values) expectRefusal(() => make({ [option]: value }), `${name}: `, `'${option}'`);
      }
    });
  }

  for (const [call, phrase] of [
    [() => map('name'), 'function'],
    [() => map(same, { concurrency: 0 }), 'concurrency'],
    [() => partition({}), 'count'],
    [() => sort('name'), 'object'],
    [() => sort({ by: [] }), "'by'"],
    [() => sort({ by: [{ by: 'a', order: 'down' }] }), "'by'"],
    [() => sort({ limit: -1 }), 'limit'],
    [() => sort((a, b) => a - b, { by: 'a' }), "'by'"],
    [() => sort((row) => row.id), 'sort({ by })'],
    [() => sort({ codec: { encode: same } }), 'codec'],
    [() => reduce(), 'aggregator'],
    [() => reduce({ init: same, add: same }), 'merge'],
    [() => reduce(agg.sum), 'agg.sum()'],
    [() => reduce(agg.countDistinct), 'agg.countDistinct()'],
    [() => aggregate({ total: agg.sum }), 'agg.sum()'],
    [() => aggregate(agg.sum()), 'total: agg.sum()'],
    [() => aggregate({ id: agg.count() }, { by: 'id' }), "two fields named 'id'"],
    [() => join([], { leftOn: 'a' }), 'rightOn'],
    [() => join([], { on: 'a', type: 'outer' }), 'type'],
    [() => join('users.jsonl', { on: 'a' }), 'right side'],
  ]) {
    it(`are refused in ${String(call).slice(6)}`, () => expectRefusal(call, phrase));
  }

  const rows = range(3000, (id) => [-id, 'x'.repeat(500)]);

  it('memory is bytes or a size, and input that fits is not spilled', async () => {
    const sorts = [2 ** 20, '1MB', '16mb'].map((memory) => sort({ memory, workers: 0 }));
    for (const stage of sorts) await run(rows, stage);
    const [bytes, text, ample] = sorts.map(({ stats }) => stats.spilledBytes);
    expect([bytes > 0, text > 0, ample]).to.deep.equal([true, true, 0]);
  });

  it('tmpDir is where spill goes, and maxDisk how much may', async () => {
    const notAFolder = pathOf('file', '');
    const error = await failureOf(rows, sort({ memory: '1MB', tmpDir: notAFolder }));
    expect(error.code).to.equal('SPILLWAY_SPILL_FAILED');
    expect(error.message).to.include(notAFolder);
    const limited = await failureOf(rows, sort({ memory: '1MB', tmpDir: pathOf(''), maxDisk: '100KB' }));
    expect(limited).to.include({ code: 'SPILLWAY_DISK_LIMIT', stage: 'sort' });
    expect(fs.readdirSync(pathOf(''))).to.deep.equal(['file']);
  });
});
