import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { drain, map, partition, sort } from 'spillway';
import { failureOf, range, run } from './support.js';

async function branchesOf(input, options) {
  const branches = range(options.count, () => []);
  const to = (index) => [map((record) => record), drain((record) => branches[index].push(record))];
  await pipeline(Readable.from(input), partition({ ...options, to }));
  return branches;
}

describe('partition', () => {
  for (const workers of [0, 2]) {
    it(`emits partition after partition, in input order inside each, with workers: ${workers}`, async () => {
      const partitioner = (key, count, shift) => (key + shift) % count;
      const stage = partition({ count: 3, partitioner, context: 1, workers, batchSize: 2 });
      expect(await run([5, 4, 3, 2, 1, 0], stage)).to.deep.equal([5, 2, 3, 0, 4, 1]);
    });

    for (const count of [3, 20]) {
      it(`gives ${count} branches what it would have emitted, with workers: ${workers}`, async () => {
        const rows = range(500, (id) => ({ id, k: `key ${id % 70}` }));
        const options = { count, by: 'k', workers };
        const branches = await branchesOf(rows, options);
        expect(branches.flat()).to.deep.equal(await run(rows, partition(options)));
        expect(branches.filter((branch) => branch.length > 0).length).to.be.above(count / 2);
      });
    }
  }

  it('hashes a key to the same partition in every run, on every machine', async () => {
    const keys = [
      null,
      true,
      0,
      1,
      -2.5,
      2n ** 70n,
      new Date(0),
      '',
      'apple',
      'é😀',
      Buffer.from('ab'),
      [1, 'a'],
      { a: 1 },
    ];
    const branches = await branchesOf(
      keys.map((key, at) => [key, at]),
      { count: 16 },
    );
    const indexes = keys.map((_, at) => branches.findIndex((branch) => branch.some((pair) => pair[1] === at)));
    expect(indexes.join()).to.equal('7,4,13,10,12,11,10,2,4,0,6,4,4');
  });

  it('puts equal keys in one partition', async () => {
    for (const twins of [
      [1, 1n],
      [0, -0],
      [null, undefined],
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
    ]) {
      const branches = await branchesOf(
        twins.map((key) => [key]),
        { count: 16 },
      );
      expect(branches.filter((branch) => branch.length > 0)).to.have.length(1);
    }
  });

  it('refuses a partition out of range, also when a later stage makes its pass needless', async () => {
    for (const result of [-1, 2, 0.5, '1', undefined]) {
      for (const after of [[], [sort()]]) {
        const error = await failureOf(['a'], partition({ count: 2, partitioner: () => result }), ...after);
        expect(error).to.include({ code: 'SPILLWAY_BAD_PARTITION', stage: 'partition', index: 0 });
        expect(error.message).to.include("'a'").and.include('0 to 1');
      }
    }
  });
});
