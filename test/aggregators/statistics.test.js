import { Readable } from 'node:stream';
import { expect } from 'chai';
import { agg, aggregate, reduce } from 'spillway';
import { range, run } from '../stages/support.js';

async function resultOf(aggregator, values, options) {
  const [[, result]] = await run(Readable.from(values.map((value) => ['key', value])), reduce(aggregator, options));
  return result;
}

describe('quantiles', () => {
  it('interpolate, and read values as sum does', async () => {
    expect(await resultOf(agg.median(), [4, '1', null, '', 2n, 3])).to.equal(2.5);
    expect(await resultOf(agg.quantile([1, 0.25, 0]), [10, 20, 50])).to.eql([50, 15, 10]);
    expect(await resultOf(agg.quantile([0.5]), [null])).to.equal(null);
    expect(await resultOf(agg.median(), ['n/a']).catch(({ message }) => message)).to.include(
      'agg.median needs numbers',
    );
  });

  it("take more of one key's values than fit in memory", async () => {
    const values = range(60_001, (at) => ({ v: ((at * 7919) % 60_001) - 30_000.5 }));
    const stage = aggregate({ parts: agg.quantile([0.5, 0.99], 'v') }, { memory: '64KB' }).on('warning', expect.fail);
    expect(await run(Readable.from(values), stage)).to.eql([{ parts: [-0.5, 29_399.5] }]);
    expect(stage.stats.spilledBytes).to.be.above(60_000 * 20);
  });
});

describe('variance', () => {
  it('loses nothing to a large mean, with kernels or without', async () => {
    for (const repeats of [1, 3000]) {
      const values = range(repeats, () => [4, 7, 13, 16].map((value) => value + 1e15)).flat();
      expect(await resultOf(agg.variance(), values)).to.equal((90 * repeats) / (4 * repeats - 1));
    }
  });

  it('takes values whose squares are out of range', async () => {
    expect(await resultOf(agg.variance(), [1e200, 1e200, 1e200])).to.equal(0);
    expect(await resultOf(agg.stddev(), [2 ** -480, 2 ** -479, 3 * 2 ** -480])).to.equal(2 ** -480);
    expect(await resultOf(agg.stddev(), [1, Infinity])).to.be.NaN;
    expect(await resultOf(agg.stddev(), [1, null])).to.equal(null);
  });
});

describe('top and bottom', () => {
  it('give the best first, and ties in input order', async () => {
    const values = ['9', '10', null, '10', '9'].map((v, id) => ({ v, id }));
    expect((await resultOf(agg.top(3, 'v'), values)).map(({ id }) => id)).to.eql([1, 3, 0]);
    expect(
      (
        await resultOf(
          agg.bottom(9, ({ v }) => v),
          values,
        )
      ).map(({ id }) => id),
    ).to.eql([0, 4, 1, 3]);
    expect(await resultOf(agg.top(2), [1, 3, 2])).to.eql([3, 2]);
  });
});

describe('the aggregators with a first argument', () => {
  it('check it at the call', () => {
    for (const wrong of [1.5, -0.1, NaN, [], '0.5']) expect(() => agg.quantile(wrong, 'v')).to.throw('from 0 to 1');
    for (const wrong of [0, 1.5, 'v']) expect(() => agg.top(wrong)).to.throw('a whole number, 1 or more');
  });

  it('have methods that can be called', () => {
    const apply = ({ init, add, finish }) =>
      finish([{ v: 1 }, { v: 3 }].reduce((state, value) => add(state, value), init()));
    expect([agg.quantile(0.5, 'v'), agg.variance('v'), agg.top(1, 'v')].map(apply)).to.eql([2, 2, [{ v: 3 }]]);
  });
});
