import { Readable } from 'node:stream';
import { expect } from 'chai';
import { agg, aggregate, distinct, group, reduce, sort } from 'spillway';
import { ByteWriter } from '../../build/lib/base/bytes.js';
import { pastKey, writeKey } from '../../build/lib/codec/key.js';
import { range, run } from './support.js';

const through = (records, ...stages) => run(Readable.from(records), ...stages);

describe('natural order', () => {
  it('compares runs of digits as numbers, of any length', async () => {
    const names = [
      'f',
      'f-1',
      'f0',
      'f9',
      'f09b',
      'f10',
      `f${'9'.repeat(9)}`,
      `f1${'0'.repeat(30)}`,
      'f:',
      'fa',
      'g2.9',
      'g2.10',
    ];
    expect(await through(names.toReversed(), sort({ natural: true }))).to.eql(names);
    expect(await through(names, sort({ natural: true, order: 'desc' }))).to.eql(names.toReversed());
  });

  it('leaves ties in the order that an earlier sort gave them', async () => {
    expect(await through(['f9', 'f09'], sort(), sort({ natural: true }))).to.eql(['f09', 'f9']);
  });
});

describe("the option 'nulls'", () => {
  it('places null and missing keys whatever the direction', async () => {
    const rows = [{ v: 2 }, {}, { v: 1 }, { v: null }];
    const order = async (options) => (await through(rows, sort({ by: 'v', ...options }))).map(({ v }) => v);
    expect(await order({ nulls: 'last' })).to.eql([1, 2, undefined, null]);
    expect(await order({ nulls: 'first', order: 'desc' })).to.eql([undefined, null, 2, 1]);
    expect(await order({ order: 'desc' })).to.eql([2, 1, undefined, null]);
  });
});

describe("the option 'sortBy'", () => {
  it('orders the values of pairs and of groups, and keeps an empty group', async () => {
    const listed = () => reduce((_, values) => [...values].join(), { sortBy: { by: (value) => value, order: 'desc' } });
    const records = [['a', 1], { key: 'b', values: [] }, { key: 'a', values: [3, 2] }];
    expect(await through(records, listed())).to.eql([
      ['a', '3,2,1'],
      ['b', ''],
    ]);
  });

  it('shares one shuffle between group and reduce', async () => {
    const rows = range(3000, (id) => ({ user: id % 2, time: (id * 7) % 3001 }));
    const last = reduce(agg.last('time'), { memory: '16KB' });
    expect(await through(rows, group({ by: 'user', sortBy: 'time' }), last)).to.eql(
      [0, 1].map((user) => [user, Math.max(...rows.filter((row) => row.user === user).map(({ time }) => time))]),
    );
    expect(last.explain()).to.include('group + reduce (one shuffle)');
  });

  it('keeps each key whole where workers share the merge', async () => {
    const keys = [-2.5, 0, 1e30, 2n ** 70n + 1n, new Date(5), 'x'.repeat(300), 'x\0', [1, ['a']], { a: null }];
    const rows = range(9000, (id) => ({ key: keys[id % keys.length], id }));
    const latest = distinct({ by: 'key', sortBy: { by: 'id', order: 'desc' }, workers: 2, memory: '64KB' });
    expect(await through(rows, latest)).to.have.deep.members(rows.slice(-keys.length));
    for (const key of keys) {
      const out = new ByteWriter();
      writeKey(out, key);
      const { length } = out;
      writeKey(out, 'next');
      expect(range(out.length, (cut) => pastKey(out.bytes, 0, cut + 1))).to.eql(
        range(out.length, (cut) => Math.min(cut + 1, length)),
      );
    }
  });

  it('is checked at the call', () => {
    expect(() => group({ sortBy: { by: 'a', order: 'down' } })).to.throw("option 'sortBy' must be");
    expect(() => distinct({ sortBy: 'a' })).to.throw("option 'sortBy' needs 'by'");
    expect(() => sort({ nulls: 'middle' })).to.throw("option 'nulls' must be");
    expect(() => sort((a, b) => a - b, { natural: true })).to.throw("unknown option 'natural'");
  });
});

describe("aggregate's named keys", () => {
  it('gives each part of the key under its name', async () => {
    const by = { size: (row) => row.name.length, team: 'owner.team' };
    const rows = ['ab', 'c', 'de'].map((name) => ({ name, owner: { team: 'x' } }));
    expect(await through(rows, aggregate({ n: agg.count() }, { by }))).to.eql([
      { size: 1, team: 'x', n: 1 },
      { size: 2, team: 'x', n: 2 },
    ]);
    expect(() => aggregate({ size: agg.count() }, { by })).to.throw("two fields named 'size'");
    expect(() => aggregate({ n: agg.count() }, { by: {} })).to.throw("option 'by' must be");
  });
});
