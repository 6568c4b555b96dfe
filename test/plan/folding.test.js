import { expect } from 'chai';
import { agg, group, map, partition, reduce, sort } from 'spillway';
import { gap, range, run } from '../stages/support.js';

const spilledBy = (stages) => stages.reduce((sum, { stats }) => sum + stats.spilledBytes, 0);
const shufflesOf = (stage) => stage.explain().match(/\(merge\)/g).length;

describe('neighbouring shuffles', () => {
  const input = range(8000);
  const toPairs = () => map((n) => [`key ${(n * 7919) % 900}`, `${n}`.padEnd(200)]);
  const ids = (key, values) => Array.from(values, Number);

  for (const workers of [0, 2]) {
    it(`cost one shuffle as the five stages, and give what reduce gives, with workers: ${workers}`, async () => {
      const last = () => reduce(ids, { workers, memory: '1MB' });
      const five = [toPairs(), partition({ count: 4 }), sort(), group(), last()];
      const two = [toPairs(), last()];
      expect(await run(input, ...five)).to.deep.equal(await run(input, ...two));
      expect(five[0].explain()).to.include('partition + sort + group + reduce (one shuffle)');
      expect(shufflesOf(five[0])).to.equal(1);
      expect(spilledBy(five))
        .to.be.above(0)
        .and.below(spilledBy(two) * 1.5);
      expect(five.map(({ stats }) => stats.recordsOut)).to.deep.equal([8000, 8000, 8000, 900, 900]);
    });
  }

  it('aggregate before the one shuffle, so few keys spill nothing', async () => {
    const stages = [toPairs(), partition({ count: 4 }), sort(), group(), reduce(agg.count(), { memory: '1MB' })];
    expect(await run(input, ...stages)).to.have.length(900);
    expect(spilledBy(stages)).to.equal(0);
  });

  it('stay two on different keys, or when a limit comes first', async () => {
    const rows = range(20, (id) => ({ id, k: id % 2 }));
    const byIdDown = [sort({ by: 'id', order: 'desc' }), reduce(agg.first('id'), { by: 'k' })];
    const limited = [sort({ by: 'k', limit: 3 }), reduce(agg.count(), { by: 'k' })];
    expect(await run(rows, ...byIdDown)).to.deep.equal([
      [0, 18],
      [1, 19],
    ]);
    expect(await run(rows, ...limited)).to.deep.equal([[0, 3]]);
    expect([byIdDown[0], limited[0]].map(shufflesOf)).to.deep.equal([2, 2]);
  });

  it("keep one key's groups in input order, fused or not", async () => {
    const groups = range(20, (n) => ({ key: 'k', values: [19 - n] }));
    for (const between of [() => [], () => [gap()]]) {
      const output = await run(
        groups,
        partition({ count: 4 }),
        ...between(),
        sort(),
        ...between(),
        reduce(agg.collect()),
      );
      expect(output).to.deep.equal([['k', range(20).reverse()]]);
    }
  });

  it('are not fused past fuse: false, which a late listener can then hear', async () => {
    const [first, second] = [sort({ fuse: false }), group()];
    const heard = [];
    const running = run([2, 1], first, second);
    await Promise.resolve();
    first.on('data', (n) => heard.push(n));
    await running;
    expect([heard, second.explain().split('\n')[0]]).to.deep.equal([[1, 2], 'group, on its own']);
  });
});
