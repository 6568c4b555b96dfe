// Inputs that do not fit in memory, in the shapes that make that hard.
import { expect } from 'chai';
import { agg, distinct, group, join, map, reduce, sort } from 'spillway';
import { failureOf, generate, range, run } from '../stages/support.js';

/** Nineteen in twenty have the key 'hot'. About 3 MB in all. */
const skewed = () => map((id) => [id % 20 === 0 ? `k${id % 100}` : 'hot', `${id}`.padEnd(500)]);
const ids = range(6000);
const hotIds = ids.filter((id) => id % 20 !== 0);

for (const workers of [0, 2]) {
  describe(`shuffles in little memory, with workers: ${workers}`, () => {
    const options = { workers, memory: '1MB' };

    it('stream a hot key to a reducer in input order, also from a fused group', async () => {
      for (const before of [[], [group()]]) {
        const stage = reduce((key, values) => Array.from(values, Number).join(), options);
        expect((await run(ids, skewed(), ...before, stage))[0]).to.deep.equal(['hot', hotIds.join()]);
        expect(stage.stats.spilledBytes).to.be.above(2 ** 20);
      }
    });

    it('refuse a group that is too big, naming its key and reduce', async () => {
      const error = await failureOf(ids, skewed(), group(options));
      expect(error).to.include({ code: 'SPILLWAY_GROUP_TOO_BIG', stage: 'group', key: 'hot' });
      expect(error.message).to.include("'hot'").and.include('reduce');
    });

    it("hold a group to its own stage's memory, not to that of a sort folded into it", async () => {
      const [hot] = await run(ids, skewed(), sort(options), group());
      expect(hot.values).to.have.length(hotIds.length);
    });

    it('call a reducer that reads one value, or none, once a key', async () => {
      const reducer = (key, values) => (key === 'k20' ? 'unread' : Number(values[Symbol.iterator]().next().value));
      const expected = { hot: 1, k0: 0, k20: 'unread', k40: 40, k60: 60, k80: 80 };
      expect(await run(ids, skewed(), reduce(reducer, options))).to.deep.equal(Object.entries(expected));
    });

    it('join a hot key on either side', async () => {
      const few = [
        ['hot', '-1'],
        ['hot', '-2'],
      ];
      const brief = () => map(({ left, right }) => `${Number(left[1])} ${Number(right[1])}`);
      const hotLeft = await run(ids, skewed(), join(few, { on: 0, ...options }), brief());
      expect(hotLeft.join()).to.equal(hotIds.flatMap((id) => [`${id} -1`, `${id} -2`]).join());
      const hotRight = await run(few, join(await run(ids, skewed()), { on: 0, ...options }), brief());
      expect(hotRight.join()).to.equal([-1, -2].flatMap((n) => hotIds.map((id) => `${n} ${id}`)).join());
    });

    it('spill nothing for a small join', async () => {
      const rows = range(500, (id) => ({ id }));
      const stage = join(rows, { on: 'id', ...options, maxDisk: 0 });
      expect(await run(rows, stage)).to.have.length(500);
      expect(stage.stats.spilledBytes).to.equal(0);
    });

    it('spill 10,000 states of 10 KB in 8MB', async () => {
      const aggregator = {
        init: () => new Uint16Array(5000),
        add: (counts, at) => (counts[at]++, counts),
        merge: (a, b) => (b.forEach((count, at) => count && (a[at] += count)), a),
        finish: (counts) => `${counts.indexOf(1)} ${counts.lastIndexOf(1)}`,
      };
      const stage = reduce(aggregator, { workers, memory: '8MB' });
      const output = await run(
        generate(10500, (n) => [n % 10000, n < 10000 ? 7 : 4999]),
        stage,
      );
      expect(output.join()).to.equal(range(10000, (key) => [key, key < 500 ? '7 4999' : '7 7']).join());
      expect(stage.stats.spilledBytes).to.be.above(90e6);
    });

    it('carry a record, and a key, larger than memory', async () => {
      const huge = 'é'.repeat(2 ** 20);
      const input = [
        ['b', huge],
        [huge, 'x'],
        ['a', 'y'],
        [huge, 'z'],
      ];
      const lengths = async (stage) => (await run(input, stage)).map((pair) => pair.map(({ length }) => length).join());
      expect(await lengths(sort(options))).to.deep.equal(['1,1', '1,1048576', '1048576,1', '1048576,1']);
      expect(await lengths(distinct({ by: 0, ...options }))).to.deep.equal(['1,1', '1,1048576', '1048576,1']);
      expect(await lengths(reduce(agg.collect(), options))).to.deep.equal(['1,1', '1,1', '1048576,2']);
    });
  });
}

describe('a shuffle at the edge of a run', () => {
  const rows = (count) => range(count, (id) => [(id * 37) % 11, `${id}`.padEnd(2000)]);

  it('is right with 0 and 1 records, and on each side of the first spills', async () => {
    const spills = new Set();
    for (const count of range(50)) {
      const stages = [
        sort({ memory: '100KB', workers: 0 }),
        reduce((key, all) => [...all], { memory: '100KB', workers: 0 }),
      ];
      const expected = rows(count).sort(([a], [b]) => a - b);
      expect(await run(rows(count), stages[0])).to.deep.equal(expected);
      const reduced = await run(rows(count), stages[1]);
      expect(reduced.flatMap(([key, all]) => all.map((text) => [key, text]))).to.deep.equal(expected);
      spills.add(stages[0].stats.spilledBytes > 0);
    }
    expect([...spills]).to.deep.equal([false, true]);
  });
});

describe('a shuffle of twenty thousand keys', () => {
  const KEYS = 20000;
  const keyOf = (n) => (n * 7919) % KEYS;
  // Every key comes twice, and a few as a bigint the first or the second time.
  const toPair = (n) => [n % 997 === 0 ? BigInt((n * 7919) % 20000) : (n * 7919) % 20000, n];
  const firsts = range(KEYS).sort((a, b) => keyOf(a) - keyOf(b));
  const spelled = (pairs) => pairs.map(([key, value]) => `${typeof key} ${key} ${value}`).join('\n');
  const expected = (valueOf) => spelled(firsts.map((n) => [toPair(n)[0], valueOf(n)]));

  for (const options of [{ workers: 0 }, { workers: 2, memory: '8MB' }]) {
    it(`keeps each key's values together, with ${JSON.stringify(options)}`, async () => {
      for (const [stage, valueOf] of [
        [reduce(agg.sum(), options), (n) => n * 2 + KEYS],
        [reduce((key, values) => [...values], options), (n) => [n, n + KEYS]],
        [distinct({ by: 0, ...options }), (n) => n],
      ]) {
        const output = await run(range(KEYS * 2), map(toPair), stage);
        expect(spelled(output) === expected(valueOf), stage.explain()).to.equal(true);
      }
    });
  }
});
