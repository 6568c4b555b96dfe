import { expect } from 'chai';
import { agg, aggregate, group, reduce } from 'spillway';
import { failureOf, range, run } from '../stages/support.js';

const listing = { init: () => [], add: (ids, { id }) => (ids.push(id), ids), merge: (a, b) => a.concat(b) };
const choosy = {
  init: () => ({ count: 0 }),
  add(state, { id }) {
    state.count++;
    if (id % 7 === 0) throw new Error('a multiple of seven');
    return state;
  },
  merge: (a, b) => ({ count: a.count + b.count }),
  finish: ({ count }) => count,
};

describe('a record that an aggregator refuses', () => {
  const records = range(20000, (id) => ({ id, k: id % 3 }));
  const kept = range(3, (k) => records.filter((record) => record.k === k && record.id % 7 > 0).map(({ id }) => id));
  const codec = { encode: (record) => record, decode: (record) => record };

  for (const settings of [{ workers: 0 }, { workers: 0, memory: '100KB' }, { workers: 2 }, { codec }]) {
    it(`is in no state, with ${JSON.stringify(settings)}`, async () => {
      const stage = aggregate(
        { ids: listing, rows: agg.count(), taken: choosy },
        { by: 'k', onError: () => {}, ...settings },
      );
      expect(await run(records, stage)).to.deep.equal(
        kept.map((ids, k) => ({ k, ids, rows: ids.length, taken: ids.length })),
      );
      expect(stage.stats.skipped).to.equal(2858);
    });
  }

  it('is in no state of a group', async () => {
    const counts = await run(records, group({ by: 'k' }), reduce(choosy, { onError: () => {} }));
    expect(counts).to.deep.equal(kept.map((ids, k) => [k, ids.length]));
  });

  it('does not upset a key that comes in several groups', async () => {
    const groups = [0, 100, 200].map((start) => ({ key: 'a', values: records.slice(start, start + 100) }));
    expect(await run(groups, reduce(listing, { onError: 'skip' }))).to.deep.equal([['a', range(300)]]);
  });

  it('costs one call of add, and no merge that grows with the input for each record', async () => {
    let [adds, copied] = [0, 0];
    const counting = {
      init: listing.init,
      add: (ids, record) => (adds++, listing.add(ids, record)),
      merge: (a, b) => ((copied += a.length + b.length), a.concat(b)),
    };
    await run(records, aggregate({ counting }, { onError: 'skip' }));
    expect(adds).to.equal(records.length);
    expect(copied).to.be.within(records.length, records.length * 100);
  });

  it('ends the job if merge throws, which nothing can undo', async () => {
    const failing = { ...listing, merge: () => JSON.parse('{') };
    const error = await failureOf(records, aggregate({ failing }, { by: 'k', onError: 'skip' }));
    expect(error).to.include({ name: 'SyntaxError', stage: 'aggregate' });
  });
});
