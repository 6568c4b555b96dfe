import { expect } from 'chai';
import { builtInOf } from '../../build/lib/aggregators/built-in.js';
import { createModuleRef } from '../../build/lib/functions/module-ref.js';
import { agg } from '../../build/streams/agg.js';
import { errorOf } from '../codec/helpers.js';

function byHand({ init, add, merge, finish }, values, context) {
  return finish(values.map((value) => add(init(context), value, context)).reduce((a, b) => merge(a, b), init(context)));
}

describe('agg', () => {
  const orders = [{ price: { net: 2 } }, { price: { net: '4' } }, {}, { price: { net: 2 } }];

  it('gives aggregators that work by hand', () => {
    const answers = {
      count: 3,
      sum: 8,
      mean: 8 / 3,
      min: 2,
      max: 4,
      first: 2,
      last: 2,
      collect: [2, '4', null, 2],
      countDistinct: 2,
      median: 2,
      variance: 4 / 3,
      stddev: Math.sqrt(4 / 3),
    };
    expect(agg).to.have.all.keys([...Object.keys(answers), 'quantile', 'top', 'bottom']);
    for (const [name, answer] of Object.entries(answers)) {
      expect(byHand(agg[name]('price.net'), orders), name).to.deep.equal(answer);
    }
  });

  it('takes no selector, an index or a function with context', () => {
    expect(byHand(agg.count(), [null, 1])).to.equal(2);
    expect(
      byHand(agg.sum(0), [
        [1, 5],
        [2, 5],
      ]),
    ).to.equal(3);
    expect(
      byHand(
        agg.sum((value, { rate }) => value * rate),
        [1, 2],
        { rate: 10 },
      ),
    ).to.equal(30);
  });

  it('is recognised by the engine, but a copy is not', () => {
    const reference = createModuleRef(import.meta.url, 'default');
    expect(builtInOf(agg.sum('a'))).to.deep.equal({ name: 'sum', selector: 'a' });
    expect(builtInOf(agg.max(reference)).selector).to.equal(reference);
    expect(() => byHand(agg.max(reference), [1])).to.throw('only a stage can load');
    const copy = { ...agg.sum(), finish: (sum) => sum * 2 };
    expect(builtInOf(copy)).to.equal(undefined);
    expect(byHand(copy, [1, 2])).to.equal(6);
  });

  it('refuses a wrong selector at the call', () => {
    for (const selector of [null, '', -1, 1.5, ['a'], { by: 'a' }, true]) {
      const error = errorOf(() => agg.sum(selector));
      expect(error.code).to.equal('SPILLWAY_BAD_OPTION');
      expect(error.message).to.include('agg.sum: the selector must be');
    }
  });
});
