import { expect } from 'chai';
import { agg, aggregate, distinct, group, join, partition, reduce, sort } from 'spillway';
import { spell } from '../codec/helpers.js';
import { failureOf, range, run } from './support.js';

const pairsOf = (keys) => keys.map((key, at) => [key, at]);

describe('keys', () => {
  it('order by type, then by value, and strings by code point', async () => {
    const keys = [null, false, true, -Infinity, -(2n ** 70n), -1.5, 0, 1n, 2 ** 53, 2n ** 53n + 1n, Infinity, NaN];
    keys.push(new Date(-1), new Date(0), '', '1', 'B', 'a', 'a\0', 'é', '\ud800', '\udc00', '\uffff', '😀');
    keys.push(Buffer.from([]), Buffer.from([0]), Buffer.from([255]), [], [1], [1, null], ['a'], {}, { a: 1 });
    const output = await run(pairsOf(keys).reverse(), sort());
    expect(output).to.deep.equal(pairsOf(keys));
  });

  for (const workers of [0, 2]) {
    it(`are equal by value, and come out as the first record had them, with workers: ${workers}`, async () => {
      const twins = [
        [-0, 0],
        [1n, 1],
        [NaN, NaN],
        [new Date(7), new Date(7)],
        [new Uint8Array([1]), Buffer.from([1])],
        [
          [2n, undefined],
          [2, null],
        ],
        [
          { b: 1, a: 2 },
          { a: 2, b: 1 },
        ],
      ];
      const options = { workers, batchSize: 3 };
      const stages = [
        () => [reduce(agg.count(), options), ([key]) => key],
        () => [reduce(() => 0, options), ([key]) => key],
        () => [group(options), ({ key }) => key],
        () => [aggregate({ n: agg.count() }, { by: [0], ...options }), (row) => row[0]],
        () => [distinct({ by: 0, ...options }), ([key]) => key],
      ];
      for (const [first, second] of [
        [0, 1],
        [1, 0],
      ]) {
        const input = pairsOf([first, second, second].flatMap((side) => twins.map((twin) => twin[side])));
        for (const [stage, keyOf] of stages.map((make) => make())) {
          expect(spell((await run(input, stage)).map(keyOf))).to.equal(spell(twins.map((twin) => twin[first])));
        }
      }
    });
  }

  it("keep 1 from '1', and take undefined as null", async () => {
    const output = await run(pairsOf(['1', undefined, 1, null]), reduce(agg.collect()));
    expect(output).to.deep.equal([
      [null, [1, 3]],
      [1, [2]],
      ['1', [0]],
    ]);
  });

  it('are chosen by a name, a path, an index, a function or a list', async () => {
    const keysBy = async (by, input) => (await run(input, group({ by, context: 10 }))).map(({ key }) => key);
    const rows = [{ user: { id: 2 } }, { user: { id: 9 }, 'user.id': 1 }, { user: null }];
    expect(await keysBy('user.id', rows)).to.deep.equal([null, 1, 2]);
    expect(
      await keysBy(1, [
        ['a', 2],
        ['b', 1],
      ]),
    ).to.deep.equal([1, 2]);
    expect(await keysBy([0, (list, context) => list[1] * context], [['a', 2]])).to.deep.equal([['a', 20]]);
    expect(await keysBy(undefined, [[3, 0, 0], { a: 1 }, 'text'])).to.deep.equal([3, 'text', { a: 1 }]);
  });

  it('must be of a type that has an order', async () => {
    const error = await failureOf([{ k: 1 }, { k: [new Map()] }], sort({ by: 'k' }));
    expect(error).to.include({ code: 'SPILLWAY_BAD_KEY', stage: 'sort', index: 1 });
    expect(error.message).to.include('Map');
  });

  describe('that name a field', () => {
    const rows = range(40, (id) => ({ id, User: { name: 'a' }, ...(id === 39 && { rare: null }) }));

    for (const workers of [0, 2]) {
      it(`fail if no record has it, and list the fields seen, with workers: ${workers}`, async () => {
        const options = { workers, onError: 'skip' };
        for (const stage of [
          sort({ by: ['id', 'user'], ...options }),
          partition({ by: 'user', count: 2, ...options }),
          group({ by: 'user', ...options }),
          distinct({ by: 'user', ...options }),
          reduce(agg.sum('user'), { by: 'id', ...options }),
          aggregate({ n: agg.count('user') }, options),
          join([{ user: 1 }], { on: 'user', ...options }),
          join(rows, { leftOn: 'id', rightOn: 'user', ...options }),
        ]) {
          const error = await failureOf(rows, stage);
          expect(error.code).to.equal('SPILLWAY_UNKNOWN_FIELD');
          expect(error.message).to.include("'user'. Did you mean 'User'? Fields seen: id, User, User.name");
        }
      });

      it(`are content if one record has it, or there are none, with workers: ${workers}`, async () => {
        expect(await run(rows, sort({ by: 'rare', workers, batchSize: 2 }))).to.deep.equal(rows);
        expect(await run([], sort({ by: 'rare', workers }))).to.deep.equal([]);
      });
    }

    it('count a field that holds undefined, at any depth', async () => {
      expect(await run([{ a: undefined, b: { c: undefined } }], sort({ by: ['a', 'b.c'] }))).to.have.length(1);
    });

    it("do not take a string's characters for fields", async () => {
      expect((await failureOf(['b', 'a'], sort({ by: 0 }))).code).to.equal('SPILLWAY_UNKNOWN_FIELD');
    });
  });
});
