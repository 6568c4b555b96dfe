import { expect } from 'chai';
import { agg, aggregate, distinct, group, join, map, partition, reduce, sort } from 'spillway';
import { Money } from './functions.js';
import { failureOf, gap, range, run } from './support.js';

const preload = new URL('./functions.js', import.meta.url);

describe('values', () => {
  it('come through workers and disk unchanged', async () => {
    const cycle = { name: 'loop' };
    cycle.self = cycle;
    const values = [undefined, null, -0, NaN, 2n ** 80n, '\ud800', new Date(3), /a/giu, Buffer.from('ab'), cycle];
    values.push(new Uint8Array([1]), new Float32Array([0.5]), new Map([[{}, new Set([1])]]), new Array(3));
    const input = range(4000, (id) => [id, { value: values[id % values.length] }]);
    const stage = sort({ workers: 2, memory: '100KB' });
    expect(await run(input.toReversed(), stage)).to.deep.equal(input);
    expect(stage.stats.spilledBytes).to.be.above(0);
  });

  it('may be instances of a class without methods', async () => {
    class Row {
      id = 1;
    }
    expect(await run([new Row()], sort({ by: 'id' }))).to.deep.equal([{ id: 1 }]);
  });

  const shuffles = {
    sort: (options) => sort({ by: 'id', limit: 1, ...options }),
    comparator: (options) => sort((a, b) => a.id - b.id, options),
    partition: (options) => partition({ by: 'id', count: 1, ...options }),
    group: (options) => group({ by: 'id', ...options }),
    reduce: (options) => reduce((id, rows) => [...rows], { by: 'id', ...options }),
    aggregate: (options) => aggregate({ rows: agg.collect() }, { by: 'id', ...options }),
    distinct: (options) => distinct({ by: 'id', ...options }),
    join: (options) => join([{ id: 1 }], { on: 'id', ...options }),
  };

  for (const workers of [0, 2]) {
    it(`that are other instances, or functions, fail at once, with workers: ${workers}`, async () => {
      for (const make of Object.values(shuffles)) {
        for (const [price, named] of [
          [new Money(5), 'Money'],
          [() => 5, 'function'],
        ]) {
          const error = await failureOf([{ id: 1 }, { id: 1, items: [{ price }] }], make({ workers }));
          expect(error).to.include({ code: 'SPILLWAY_NOT_STORABLE', index: 1 });
          expect(error.message).to.include(named).and.include('items[0].price').and.include('codec');
        }
      }
    });

    it(`that are instances go through a codec, with workers: ${workers}`, async () => {
      const codec = {
        encode: ({ id, price }) => [id, price?.cents],
        decode: ([id, cents]) => ({ id, price: new Money(cents) }),
      };
      const pricesIn = (value) =>
        value instanceof Money
          ? [value.dollars]
          : typeof value === 'object'
            ? Object.values(value).flatMap(pricesIn)
            : [];
      for (const [name, make] of Object.entries(shuffles)) {
        for (const between of [[], [gap()]]) {
          const source = map((id) => ({ id, price: new Money(250) }), {
            preload,
            workers: between.length ? 0 : workers,
          });
          const output = await run([1], source, ...between, make({ workers, codec, preload }));
          expect(pricesIn(output)[0], name).to.equal(2.5);
        }
      }
    });

    it(`that a codec decodes come out whole from a spill, with workers: ${workers}`, async () => {
      const codec = { encode: ({ cents }) => cents, decode: (cents) => new Money(cents) };
      const stage = sort({ by: 'dollars', codec, preload, workers, memory: '100KB' });
      const output = await run(
        range(20000).reverse(),
        map((cents) => new Money(cents), { preload, workers }),
        stage,
      );
      expect(output.map((money) => Math.round(money.dollars * 100)).join()).to.equal(range(20000).join());
      expect(stage.stats.spilledBytes).to.be.above(0);
    });
  }

  it('that are skipped for being instances are the same ones with workers', async () => {
    const input = range(30, (id) => ({ id, price: id % 10 === 4 ? new Money(id) : id }));
    for (const workers of [0, 2]) {
      const indexes = [];
      const output = await run(input, sort({ by: 'id', workers, onError: ({ index }) => indexes.push(index) }));
      expect([output.length, indexes]).to.deep.equal([27, [4, 14, 24]]);
    }
  });

  it('are safe from a source that reuses one object', async () => {
    const row = {};
    const reusing = () => map((id) => Object.assign(row, { id, k: 0 }));
    expect(await run(range(3), reusing(), sort({ by: 'k' }))).to.deep.equal(range(3, (id) => ({ id, k: 0 })));
    const [{ rows }] = await run(range(3), reusing(), aggregate({ rows: agg.collect() }));
    expect(rows).to.deep.equal(range(3, (id) => ({ id, k: 0 })));
  });
});
