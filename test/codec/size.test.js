import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { estimateSize } from '../../build/lib/codec/size.js';
import { nest } from './helpers.js';

describe('estimateSize', () => {
  it('is within a factor of two of the heap that a state takes', () => {
    const script = `import { estimateSize } from '${new URL('../../build/lib/codec/size.js', import.meta.url)}';
      const list = (item) => Array.from({ length: 30000 }, (_, index) => item(index));
      const word = (index) => Buffer.from('word number ' + index).toString();
      const makers = {
        numbers: () => list((index) => index),
        records: () => list((id) => ({ id, name: word(id), tags: [word(id)] })),
        set: () => new Set(list(word)),
        map: () => new Map(list((index) => [word(index), { count: index }])),
        dictionary: () => Object.fromEntries(list((index) => [word(index), index])),
      };
      const heap = () => (gc(), gc(), process.memoryUsage().heapUsed);
      const kept = [];
      heap();
      console.log(JSON.stringify(Object.entries(makers).map(([name, make]) => {
        const before = heap();
        kept.push(make());
        const taken = heap() - before;
        return [name, estimateSize(kept.at(-1)) / taken];
      })));`;
    // Sweeping and compiling on other threads would change the heap's size between two readings.
    const ratios = JSON.parse(
      execFileSync(process.execPath, ['--expose-gc', '--single-threaded', '--input-type=module'], { input: script }),
    );
    expect(ratios).to.have.length(5);
    for (const [name, ratio] of ratios) expect(ratio, name).to.be.within(0.5, 2);
  });

  it('counts bytes and long strings', () => {
    expect(estimateSize({ data: Buffer.alloc(1e5) })).to.be.within(1e5, 1.1e5);
    expect(estimateSize(['語'.repeat(1e4)])).to.be.within(2e4, 2.2e4);
  });

  it('ends on cycles, depth and sharing, and runs no getter or trap', () => {
    const refuse = () => expect.fail('It ran code of the value');
    const cycle = Object.defineProperty({ proxy: new Proxy({}, { ownKeys: refuse }) }, 'lazy', {
      get: refuse,
      enumerable: true,
    });
    cycle.self = cycle;
    const values = [
      cycle,
      nest(1e5, (inner) => [inner]),
      nest(100, (inner) => [inner, inner]),
      Symbol(),
      -(2n ** 900n),
    ];
    for (const value of values) expect(estimateSize(value)).to.be.within(8, Number.MAX_SAFE_INTEGER);
  });
});
