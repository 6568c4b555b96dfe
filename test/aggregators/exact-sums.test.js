import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { agg, aggregate, readCsv, readJsonl, reduce, toJsonl } from 'spillway';
import { check } from '../codec/helpers.js';
import { exactTotals } from '../differential/exact.js';
import { AMOUNTS } from '../differential/tables.js';
import { Random, seeds } from '../model/random.js';
import { range, run, temporaryFiles } from '../stages/support.js';

const TOTALS = { sum: agg.sum('v'), mean: agg.mean('v') };
const SETTINGS = [{ workers: 0 }, { workers: 3 }, { workers: 2, memory: '200KB' }];

/** In two parts, which are then merged. */
function byHand({ init, add, merge, finish }, values, cut = 0) {
  const stateOf = (part) => part.reduce((state, value) => add(state, value), init());
  return finish(merge(stateOf(values.slice(0, cut)), stateOf(values.slice(cut))));
}

describe('sums and means', () => {
  const pathOf = temporaryFiles();

  it('add money as money', () => {
    for (const [values, sum, mean] of [
      [[0.1, 0.2], 0.3, 0.15],
      [['0.70', '0.79', '1.00', '1.10'], 3.59, 0.8975],
      [[0.1, 0.2, -0.3], 0, 0],
      [[0.1, 0.1, 0.1], 0.3, 0.1],
      [[0.000001, 0.000002], 0.000003, 0.0000015],
      [[12345678901.23, 0.07, -12345678901], 0.3, 0.1],
      [[1e308, 1e308, -1e308, 1e308], Infinity, 5e307],
      [[5e-324, 5e-324, 5e-324], 1.5e-323, 5e-324],
      [[Infinity, 0.1, -Infinity], NaN, NaN],
    ]) {
      expect([byHand(agg.sum(), values), byHand(agg.mean(), values)], String(values)).to.deep.equal([sum, mean]);
    }
  });

  it('are the exact ones, rounded once, for any doubles and bigints', () => {
    const decimal = fc.tuple(fc.maxSafeInteger(), fc.nat(20)).map(([digits, places]) => Number(`${digits}e-${places}`));
    const near = fc.double({ min: 1, max: 4, noNaN: true });
    const kinds = [fc.double(), near, decimal, fc.oneof(fc.double({ noNaN: true }), near, decimal, fc.bigInt())];
    check(3000, fc.oneof(...kinds.map((kind) => fc.array(kind))), fc.nat(5), (values, cut) => {
      expect({ sum: byHand(agg.sum(), values, cut), mean: byHand(agg.mean(), values, cut) }).to.deep.equal(
        exactTotals(values),
      );
    });
  });

  for (const [name, values, sum] of [
    ['tenths between two large values', [4e15, ...range(150000, () => 0.1), -4e15], 15000],
    ['large values between two vast ones', [1e40, ...range(20000, () => 1e20), -1e40], 2e24],
    ['halves near 2^53', [2 ** 53 - 2, ...range(20000, () => 0.5)], 2n ** 53n + 9998n],
  ]) {
    it(`give one value for ${name}`, async () => {
      const lines = values.flatMap((v, at) => [
        `{"k":"a","v":${v === 1e20 ? '1e20' : v}}`,
        `{"k":"k${at % 3000}","v":1}`,
      ]);
      const path = pathOf('values.jsonl', lines.join('\n'));
      for (const settings of SETTINGS) {
        const [first] = await run(readJsonl(path), reduce(agg.sum('v'), { by: 'k', ...settings }));
        expect(first).to.deep.equal(['a', sum]);
      }
    });
  }

  it('are exact in the kernels, for each kind of amount', async function () {
    this.timeout(0);
    for (const seed of seeds(1)) {
      const random = new Random(seed);
      const kinds = Object.entries(AMOUNTS).filter(([name]) => name !== 'edge' && name !== 'vast');
      const groups = range(2500, (at) =>
        range(at < 14 ? 500 : 1 + random.below(4), () => kinds[at % kinds.length][1](random)),
      );
      const records = random.shuffled(groups.flatMap((values, k) => values.map((v) => ({ k, v }))));
      const expected = groups.map((values, k) => {
        const { sum, mean } = exactTotals(values);
        return `{"k":${k},"sum":${sum},"mean":${mean}}\n`;
      });
      for (const settings of SETTINGS) {
        const chunks = await run(records, aggregate(TOTALS, { by: 'k', ...settings }), toJsonl());
        expect(Buffer.concat(chunks).toString().split(/^/m)).to.deep.equal(expected);
      }
    }
  });

  for (const [name, values, sum] of [
    ['more bits than two doubles have', [4e15, 1 / 3, 1e-30, -1 / 3, -4e15], 1e-30],
    ['more millionths than one double has', [...range(5, () => 8000000000.000001), ...range(5, () => -8e9)], 0.000005],
    ['cents past 2^33', [12345678901.23, -12345678901], 0.23],
  ]) {
    it(`lose nothing in the kernels' table with ${name}`, async () => {
      const others = range(5000, (n) => ({ k: `k${n}`, v: 1 }));
      const records = [...others, ...values.map((v) => ({ k: 'a', v })), ...others];
      const path = pathOf('late.jsonl', records.map((record) => JSON.stringify(record)).join('\n'));
      for (const source of [records, readJsonl(path)]) {
        const [first] = await run(source, reduce(agg.sum('v'), { by: 'k', workers: 0 }));
        expect(first).to.deep.equal(['a', sum]);
      }
    });
  }

  it("take each CSV file's own columns", async () => {
    const paths = [pathOf('a.csv', 'product,qty,price\ntea,1,100\n'), pathOf('b.csv')];
    for (const [header, row] of [
      ['product,price,qty', 'tea,100,1'],
      ['qty,product,price', '1,tea,100'],
    ]) {
      fs.writeFileSync(paths[1], `${header}\n${`${row}\n`.repeat(10000)}`);
      for (const settings of SETTINGS) {
        expect(await run(readCsv(paths), reduce(agg.sum('qty'), { by: 'product', ...settings }))).to.deep.equal([
          ['tea', 10001],
        ]);
      }
    }
  });
});
