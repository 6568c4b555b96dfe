import { expect } from 'chai';
import sortStream from 'sort-stream2';
import { fromModule, partition, sort } from 'spillway';
import { failureOf, generate, range, run } from './support.js';

const functions = new URL('./functions.js', import.meta.url);
const idsOf = (rows) => rows.map(({ id }) => id);

describe('sort', () => {
  const rows = [
    { id: 0, a: 2, b: 'x' },
    { id: 1, a: 1, b: 'y' },
    { id: 2, a: 2, b: 'xy' },
    { id: 3, a: 1, b: 'y' },
    { id: 4, b: 'x' },
  ];

  for (const [options, ids] of [
    [{ by: 'a' }, [4, 1, 3, 0, 2]],
    [{ by: 'a', order: 'desc' }, [0, 2, 1, 3, 4]],
    [{ by: ['a', { by: 'b', order: 'desc' }] }, [4, 1, 3, 2, 0]],
    [{ by: ['b', { by: 'a', order: 'asc' }], order: 'desc' }, [1, 3, 2, 4, 0]],
    [{ by: 'a', order: 'desc', limit: 3 }, [0, 2, 1]],
    [{ by: 'a', limit: 0 }, []],
    [{ by: 'a', limit: 99 }, [4, 1, 3, 0, 2]],
  ]) {
    it(`is stable with ${JSON.stringify(options)}`, async () => {
      expect(idsOf(await run(rows, sort(options)))).to.deep.equal(ids);
    });
  }

  for (const options of [{ workers: 0 }, { workers: 2, memory: '100KB' }]) {
    it(`gives what sort-stream2 gives for a comparator, with ${JSON.stringify(options)}`, async () => {
      const input = range(2000, (id) => ({ id, name: `N${(id * 7919) % 301}`[id % 2 ? 'toLowerCase' : 'trim']() }));
      const compare = (a, b) => a.name.toLowerCase().localeCompare(b.name.toLowerCase());
      expect(await run(input, sort(compare, options))).to.deep.equal(await run(input, sortStream(compare)));
    });

    it(`takes booleans, NaN and undefined from a comparator, with ${JSON.stringify(options)}`, async () => {
      const input = range(3000, (id) => ({ id, n: (id * 7919) % 13 }));
      for (const compare of [
        (a, b) => a.n > b.n,
        (a, b) => a.n - b.n || NaN,
        (a, b) => (a.n === b.n ? undefined : BigInt(a.n - b.n)),
      ]) {
        expect(idsOf(await run(input, sort(compare, options)))).to.deep.equal(
          idsOf(input.toSorted((a, b) => a.n - b.n)),
        );
      }
    });

    it(`rejects with a comparator's error, whatever onError says, with ${JSON.stringify(options)}`, async () => {
      const compare = (a, b) => {
        if (a === 4000 || b === 4000) throw Object.assign(new RangeError('no order'), { code: 'MINE' });
        return a - b;
      };
      for (const more of [{}, { limit: 3 }, { onError: 'skip' }]) {
        const error = await failureOf(range(5000), sort(compare, { ...options, ...more }));
        expect(error).to.include({ name: 'RangeError', message: 'no order', code: 'MINE', stage: 'sort' });
      }
    });
  }

  it('takes a comparator from a module, with an order and a limit', async () => {
    const stage = sort(fromModule(functions, 'descending'), { order: 'desc', limit: 2, workers: 1 });
    expect(await run([3, 1, 2], stage)).to.deep.equal([1, 2]);
  });

  it('refuses an async comparator, key, codec or partitioner', async () => {
    const [same, later] = [(n) => n, () => Promise.reject(new Error('late'))];
    for (const stage of [
      sort(later),
      sort({ by: later }),
      sort({ codec: { encode: later, decode: same } }),
      sort({ codec: { encode: same, decode: later } }),
      partition({ count: 2, partitioner: later }),
    ]) {
      expect((await failureOf([1, 2], stage)).message).to.include('must be synchronous');
    }
  });

  it('spills nothing with a limit, even when every record beats the last', async () => {
    const options = { limit: 10, memory: '1MB', maxDisk: 0 };
    for (const stage of [sort({ by: 'id', order: 'desc', ...options }), sort((a, b) => b.id - a.id, options)]) {
      const output = await run(
        generate(30000, (id) => ({ id, text: 'x'.repeat(200) })),
        stage,
      );
      expect(idsOf(output)).to.deep.equal(range(10, (at) => 29999 - at));
      expect(stage.stats).to.include({ recordsIn: 30000, recordsOut: 10, spilledBytes: 0 });
    }
  });
});
