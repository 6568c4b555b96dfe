import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';
import { createFold } from '../../build/lib/aggregators/folds.js';
import { copyValue } from '../../build/lib/codec/value.js';
import { check, errorOf, keys, numbers, plainCompare, spell } from '../codec/helpers.js';

/** Folds the values in pieces, as `cuts` says, and sends each piece's state through the codec. */
function run(name, values, cuts = [], selected = true) {
  const fold = createFold(name, selected ? 'amount' : undefined, selected);
  const stateOf = (part, [cut, ...rest]) => {
    if (cut === undefined)
      return copyValue(part.reduce((state, value) => fold.add(state, fold.read(value)), fold.init()));
    const middle = cut % (part.length + 1);
    return fold.merge(stateOf(part.slice(0, middle), rest), stateOf(part.slice(middle), rest.slice(1)));
  };
  return fold.finish(stateOf(values, cuts));
}

const cuts = fc.array(fc.nat(), { maxLength: 4 });
const isPresent = (value) => value !== null && value !== undefined;

describe('built-in folds', () => {
  it('sums whole numbers exactly, however they are split', () => {
    const wide = fc.bigInt(-(2n ** 63n), 2n ** 63n);
    const whole = fc.oneof(fc.integer(), fc.maxSafeInteger(), wide.map(Number), wide.map(String), wide);
    check(1000, fc.array(whole), fc.boolean(), cuts, (items, cancel, at) => {
      const values = cancel ? [...items, 3, ...items.map((item) => String(-BigInt(item)))] : items;
      const exact = values.reduce((sum, value) => sum + BigInt(value), 0n);
      const big = values.some((value) => typeof value === 'bigint') || !Number.isSafeInteger(Number(exact));
      expect(run('sum', values, at)).to.equal(big ? exact : Number(exact));
      expect(run('mean', values, at)).to.equal(values.length === 0 ? null : Number(exact) / values.length);
    });
  });

  it('sums fractions, measurements and numeric strings', () => {
    const cases = [
      [[0.5, ' 1.25 ', '+1e2', '.5', '-2.', null, undefined, '', ' '], 100.25],
      [[2 ** 64, 1], 2 ** 64],
      [['1e30', -1e30, 2 ** 60], 2 ** 60],
      [[1n, 0.5], 1.5],
      [[Infinity, 1n], Infinity],
      [['9007199254740993.00'], 9007199254740993n],
      [['-1.2345678901234567e17'], -123456789012345670n],
      [['100000000000000000001', 1], 100000000000000000002n],
      [[Number.MAX_SAFE_INTEGER, 2], 9007199254740993n],
    ];
    for (const [values, sum] of cases) expect(run('sum', values), spell(values)).to.equal(sum);
    expect(run('sum', [NaN, 1])).to.be.NaN;
    expect(run('mean', [1, null, '', '2'])).to.equal(1.5);
  });

  it('refuses to add what is not a number, naming the field and the value', () => {
    for (const name of ['sum', 'mean']) {
      for (const value of ['abc', '0x10', 'Infinity', '1_000', '.', '1e', '12,5', true, {}, [1]]) {
        const error = errorOf(() => createFold(name, 'amount', true).read(value));
        expect(error.code).to.equal('SPILLWAY_NOT_A_NUMBER');
        expect(error.message).to.include(`field 'amount' holds ${spell(value)}`);
      }
    }
    for (const text of ['12,5', '1,234.5']) expect(() => run('sum', [text])).to.throw("types: { amount: 'number' }");
  });

  it('gives an answer for no values', () => {
    const answers = {
      count: 0,
      sum: 0,
      mean: null,
      min: null,
      max: null,
      first: null,
      last: null,
      collect: [],
      countDistinct: 0,
    };
    for (const [name, answer] of Object.entries(answers)) expect(run(name, [], [0]), name).to.deep.equal(answer);
  });

  it('finds the least and greatest in key order, whatever the input order', () => {
    const ties = fc.constantFrom(0, -0, 0n, 1, 1n, { a: 1, b: 2 }, { b: 2, a: 1 }, null);
    const noText = keys.filter((key) => typeof key !== 'string');
    check(600, fc.oneof(fc.array(noText), fc.array(ties)), cuts, (values, at) => {
      const sorted = values.filter(isPresent).sort(plainCompare);
      for (const [name, expected] of [
        ['min', sorted[0]],
        ['max', sorted.at(-1)],
      ]) {
        expect(plainCompare(run(name, values, at), expected)).to.equal(0);
        expect(spell(run(name, values.toReversed()))).to.equal(spell(run(name, values, at)));
      }
    });
    expect(run('max', ['9', '10', ''])).to.equal(10);
    expect(run('max', ['9007199254740993', 9007199254740992])).to.equal(9007199254740993n);
    expect(run('min', ['2024-03-01', '', '2023-12-31'])).to.equal('2023-12-31');
  });

  it('counts, and keeps values in input order, however they are split', () => {
    check(300, fc.array(keys), cuts, fc.boolean(), (values, at, selected) => {
      const kept = selected ? values.map((value) => value ?? null) : values;
      expect(run('count', values, at, selected)).to.equal((selected ? values.filter(isPresent) : values).length);
      expect(spell(run('collect', values, at, selected))).to.equal(spell(kept));
      expect(spell(run('first', values, at, selected))).to.equal(spell(kept.length > 0 ? kept[0] : null));
      expect(spell(run('last', values, at, selected))).to.equal(spell(kept.length > 0 ? kept.at(-1) : null));
    });
  });

  it('counts distinct values by key equality', () => {
    const alike = fc.constantFrom(1, 1n, '1', 2 ** 60, 2n ** 60n, null, undefined, [], '\0\xc0\0', NaN, -0, 0);
    check(500, fc.array(fc.oneof(keys, numbers, alike, alike)), cuts, fc.boolean(), (values, at, selected) => {
      const counted = selected ? values.filter(isPresent) : values;
      const firsts = counted.filter((a, index) => counted.findIndex((b) => plainCompare(a, b) === 0) === index);
      expect(run('countDistinct', values, at, selected)).to.equal(firsts.length);
    });
  });

  it('refuses a value in read, before any state has it', () => {
    const codeOf = (name) => errorOf(() => createFold(name, undefined, false).read(new URL('file:///'))).code;
    for (const name of ['min', 'max', 'countDistinct']) expect(codeOf(name)).to.equal('SPILLWAY_BAD_KEY');
    for (const name of ['first', 'last', 'collect']) expect(codeOf(name)).to.equal('SPILLWAY_NOT_STORABLE');
  });

  it('does not keep alive the text that a value was cut from', () => {
    const script = `import { createFold } from '${new URL('../../build/lib/aggregators/folds.js', import.meta.url)}';
      const states = [];
      for (const name of ['countDistinct', 'collect', 'first', 'last', 'min']) {
        const fold = createFold(name, undefined, false);
        for (let index = 0; index < 40; index++) {
          states.push(fold.add(fold.init(), fold.read(Buffer.alloc(500000, 'text' + index).toString().slice(0, 40))));
        }
      }
      gc();
      console.log(states.length && process.memoryUsage().heapUsed);`;
    const heap = Number(execFileSync(process.execPath, ['--expose-gc', '--input-type=module'], { input: script }));
    expect(heap).to.be.within(1, 15e6);
  });
});
