import { expect } from 'chai';
import { agg, aggregate, distinct, fromModule, group, reduce } from 'spillway';
import { Money } from './functions.js';
import { failureOf, gap, range, run } from './support.js';

const functions = new URL('./functions.js', import.meta.url);
const pairs = [
  ['b', 1],
  ['a', 2],
  ['b', 3],
  ['a', 4],
  ['b', 5],
];

for (const workers of [0, 2]) {
  describe(`group, reduce, aggregate and distinct, with workers: ${workers}`, () => {
    const options = { workers, batchSize: 2 };

    it("group gives each key's values in input order", async () => {
      const expected = [
        { key: 'a', values: [2, 4] },
        { key: 'b', values: [1, 3, 5] },
      ];
      expect(await run(pairs, group(options))).to.deep.equal(expected);
      expect((await run(pairs, group({ by: 0, ...options })))[0].values).to.deep.equal([
        ['a', 2],
        ['a', 4],
      ]);
    });

    it('refuses the length of values, which would make a mean NaN', async () => {
      const error = await failureOf(
        pairs,
        reduce((key, values) => 10 / values.length, options),
      );
      expect(error.message).to.include('have no length').and.include("key 'a'");
    });

    it('skips a record whose key cannot be stored, and keeps the keys around it', async () => {
      const input = [
        ['a', 1],
        [Object.assign([1n], { hidden() {} }), 2],
        ['b', 3],
        [[1n], 4],
        ['a', 5],
      ];
      const stage = reduce(agg.sum(), { workers: 0, onError() {} });
      expect(await run(input, stage)).to.deep.equal([
        ['a', 6],
        ['b', 3],
        [[1n], 4],
      ]);
      expect(stage.stats.skipped).to.equal(1);
    });

    it('reduce takes pairs and groups, mixed too', async () => {
      const input = [['a', 1], { key: 'a', values: [2, 3] }, { key: 'b', values: [] }, ['a', 4]];
      for (const reducer of [(key, values) => [...values], agg.collect()]) {
        expect(await run(input, reduce(reducer, options))).to.deep.equal([
          ['a', [1, 2, 3, 4]],
          ['b', []],
        ]);
      }
    });

    it('reduce names a record that is neither', async () => {
      for (const record of ['word', [1], [1, 2, 3], { key: 1 }]) {
        for (const reducer of [() => 0, agg.count()]) {
          const error = await failureOf([...pairs, record], reduce(reducer, options));
          expect(error).to.include({ code: 'SPILLWAY_NOT_A_PAIR', stage: 'reduce', index: 5 });
          expect(error.message).to.include("'by'");
        }
      }
    });

    it('a reducer may be async, be a generator, or give null', async () => {
      const later = async (key, values, context) => {
        await new Promise((resolve) => setTimeout(resolve));
        return key === 'a' ? null : [...values].join(context);
      };
      const large = async function* (key, values) {
        for (const value of values) if (value > 2) yield value;
      };
      expect(await run(pairs, reduce(later, { ...options, context: '+' }))).to.deep.equal([
        ['a', null],
        ['b', '1+3+5'],
      ]);
      expect(await run(pairs, reduce(large, options))).to.deep.equal([
        ['a', 4],
        ['b', 3],
        ['b', 5],
      ]);
    });

    it("a reducer's values are one pass", async () => {
      const twice = (key, values) => [[...values].length, [...values].length];
      const error = await failureOf(pairs, reduce(twice, options));
      expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD', stage: 'reduce', key: 'a' });
      expect(error.message).to.include('only once').and.include('[...values]');
    });

    it("an aggregator's methods get the context, and finish the key", async () => {
      const aggregator = {
        init: ({ none }) => none,
        add: (text, value, { after }) => text + value + after,
        merge: (a, b, { none }) => a + none + b,
        finish: (text, key, { after }) => key + after + text,
      };
      const stage = reduce(aggregator, { ...options, context: { none: '', after: ';' } });
      expect(await run(pairs, stage)).to.deep.equal([
        ['a', 'a;2;4;'],
        ['b', 'b;1;3;5;'],
      ]);
    });

    it("a module's export may be a reducer or an aggregator", async () => {
      for (const name of ['joinValues', 'concatenate']) {
        for (const before of [[], [group()]]) {
          const output = await run(pairs, ...before, reduce(fromModule(functions, name), options));
          expect(output).to.deep.equal([
            ['a', '24'],
            ['b', '135'],
          ]);
        }
      }
    });

    it('aggregate names its key fields after `by`', async () => {
      const rows = [
        { a: 1, b: { c: 2 }, n: '3' },
        { a: 1, b: { c: 2 }, n: 4 },
        { a: 1, b: { c: 2 }, n: '' },
      ];
      const totals = (by) => run(rows, aggregate({ total: agg.sum('n'), mean: agg.mean('n') }, { by, ...options }));
      expect(JSON.stringify(await totals(['b.c', 'a']))).to.equal('[{"b.c":2,"a":1,"total":7,"mean":3.5}]');
      expect(await totals((row) => -row.a)).to.deep.equal([{ key: -1, total: 7, mean: 3.5 }]);
      expect(await totals(undefined)).to.deep.equal([{ total: 7, mean: 3.5 }]);
    });

    it('aggregate gives one object for no input, unless it has a key', async () => {
      const aggregators = { n: agg.count(), total: agg.sum('x'), most: agg.max('x') };
      expect(await run([], aggregate(aggregators, options))).to.deep.equal([{ n: 0, total: 0, most: null }]);
      expect(await run([], aggregate(aggregators, { by: 'k', ...options }))).to.deep.equal([]);
    });

    it('a sum of whole numbers is exact', async () => {
      const input = [2 ** 53 - 1, 2, 2 ** 53 - 1, 1].map((n) => ['k', n]);
      expect(await run(input, reduce(agg.sum(), options))).to.deep.equal([['k', 2n ** 54n + 1n]]);
    });

    it('a skipped record counts in none of the aggregators', async () => {
      const stage = aggregate({ rows: agg.count(), total: agg.sum(1) }, { by: 0, onError: () => {}, ...options });
      const output = await run(
        [
          ['a', 1],
          ['a', 'n/a'],
          ['b', 'n/a'],
        ],
        stage,
      );
      expect([output, stage.stats.skipped]).to.deep.equal([[{ 0: 'a', rows: 1, total: 1 }], 2]);
    });

    it('a value that an aggregator refuses is blamed on reduce, whether or not group is fused with it', async () => {
      for (const between of [[], [gap()]]) {
        const error = await failureOf(
          [
            ['a', 1],
            ['b', 'n/a'],
          ],
          group(),
          ...between,
          reduce(agg.sum(), options),
        );
        expect(error).to.include({ code: 'SPILLWAY_NOT_A_NUMBER', stage: 'reduce', key: 'b' });
      }
    });

    it('distinct keeps the first record of each key, or of each whole record', async () => {
      expect(await run(pairs, distinct({ by: 0, ...options }))).to.deep.equal([
        ['a', 2],
        ['b', 1],
      ]);
      const input = [{ b: 1, a: 2 }, [1, 2], { a: 2, b: 1 }, [1, 3], [1, 2]];
      expect(JSON.stringify(await run(input, distinct(options)))).to.equal('[[1,2],[1,3],{"b":1,"a":2}]');
    });
  });
}

describe('reducers on the calling thread', () => {
  it('may not keep their values for later', async () => {
    const kept = [];
    const error = await failureOf(
      pairs,
      reduce((key, values) => kept.push(values) && [...kept[0]]),
    );
    expect(error.message).to.include('only while it runs');
  });

  it('may be an instance whose methods use `this`', async () => {
    class Weighted {
      weight = 10;
      init() {
        return 0;
      }
      add(sum, value) {
        return sum + value * this.weight;
      }
      merge(a, b) {
        return a + b;
      }
    }
    expect(await run(pairs, reduce(new Weighted()))).to.deep.equal([
      ['a', 60],
      ['b', 90],
    ]);
  });

  it('fail at once on a state that could not be spilled', async () => {
    const aggregator = { init: () => new Money(0), add: (money) => money, merge: (a) => a };
    const error = await failureOf(
      range(3, (n) => [n, n]),
      reduce(aggregator),
    );
    expect(error.code).to.equal('SPILLWAY_NOT_STORABLE');
    expect(error.message).to.include('Money');
  });
});
