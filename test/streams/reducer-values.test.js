// A reducer's values come once. Going on with the rest is right; starting again must not silently find nothing.
import { expect } from 'chai';
import { group, mapReduce, MapReduceBuilder, reduce } from '../../build/streams/index.js';
import { cleanFolder } from '../faults/support.js';
import { failureOf, gap, range, run } from '../stages/support.js';

const groups = { few: [3, 1, 4, 1, 5], one: [9] };
const pairs = Object.entries(groups).flatMap(([key, values]) => values.map((value) => [key, value]));
const hasHelpers = typeof [].values().toArray === 'function';
const minAndMax = (_, values) => [Math.min(...values), Math.max(...values)];

function expectRefusal(error, problem = 'only once') {
  expect(error).to.include({ code: 'SPILLWAY_BAD_RECORD' });
  expect(error.message).to.include(problem).and.include('[...values]');
}

const secondPasses = {
  'two spreads': minAndMax,
  'two loops'(_, values) {
    let sum = 0;
    for (const value of values) sum += value;
    for (const value of values) sum -= value;
    return sum;
  },
  'a Set and an array': (_, values) => new Set(values).size / Array.from(values).length,
  'a spread and the first': (_, values) => Math.max(...values) - values.next().value,
  'the first and two spreads': (_, values) => [values.next().value, [...values], [...values]],
  'a count by next and a spread'(_, values) {
    let count = 0;
    while (!values.next().done) count++;
    return Math.max(...values) / count;
  },
  'a pass inside a loop': (_, values) => Array.from(values, (value) => value / Math.max(...values)),
  *'two passes of a generator'(_, values) {
    yield* values;
    yield* values;
  },
  async 'a pass after an await'(_, values) {
    return [await Math.min(...values), Math.max(...values)];
  },
  'a spread and the values as the result': (_, values) => (Math.min(...values), values),
  ...(hasHelpers && {
    'two helpers': (_, values) => values.reduce((a, b) => a + b) / values.toArray().length,
    'two lazy helpers': (_, values) => [values.filter((n) => n > 3), values.map(String)].map((part) => [...part]),
    'a search that stops early and a spread': (_, values) => [values.some((n) => n > 0), [...values]],
    'a find and a helper': (_, values) => [values.find((n) => n > 0), values.toArray()],
    'a spread and a take': (_, values) => [[...values], values.take(1).toArray()],
  }),
};

/** Each gives the first value and the rest. */
const continuations = {
  next: (_, values) => [values.next().value, [...values]],
  destructuring(_, values) {
    const [first] = values;
    return [first, [...values]];
  },
  'a loop with a break'(_, values) {
    for (const first of values) return [first, Array.from(values)];
  },
  'an iterator'(_, values) {
    const iterator = values[Symbol.iterator]();
    return [iterator.next().value, [...iterator, ...iterator]];
  },
  'a loop that takes two at a time'(_, values) {
    const all = [];
    for (const value of values) all.push(value, values.next().value);
    return [all[0], all.slice(1).filter((value) => value !== undefined)];
  },
  ...(hasHelpers && {
    'next and a helper': (_, values) => [values.next().value, values.map((n) => n).toArray()],
    'take, in turns'(_, values) {
      const all = [];
      for (let some; (some = values.take(2).toArray()).length > 0;) all.push(...some);
      return [all[0], all.slice(1)];
    },
  }),
};

describe("a reducer's values", () => {
  const folder = cleanFolder();

  for (const [name, reducer] of Object.entries(secondPasses)) {
    it(`refuse ${name}`, async () => {
      expectRefusal(await failureOf(pairs, reduce(reducer)));
      const alone = await failureOf([['one', 9]], reduce(reducer));
      expectRefusal(alone);
      expect(alone).to.include({ stage: 'reduce', key: 'one' });
    });
  }

  for (const [name, reducer] of Object.entries(continuations)) {
    it(`go on after ${name}`, async () => {
      const expected = Object.entries(groups).map(([key, [first, ...rest]]) => [key, [first, rest]]);
      expect(await run(pairs, reduce(reducer))).to.deep.equal(expected);
    });
  }

  it('refuse a second pass on workers, from disk, after group and in a builder', async () => {
    const many = range(20_000, (at) => [at % 3, `${at}`.padStart(100, '0')]);
    for (const workers of [0, 2]) {
      const spilling = reduce(minAndMax, { workers, memory: '1MB', tmpDir: folder.path });
      expectRefusal(await failureOf(many, spilling));
      expect(spilling.stats.spilledBytes).to.be.above(0);
      for (const between of [[], [gap()]])
        expectRefusal(await failureOf(pairs, group(), ...between, reduce(minAndMax, { workers })));
    }
    expectRefusal(await failureOf(pairs, new MapReduceBuilder().reduce(minAndMax).stream()));
  });

  it('may be passed over any number of times if there are none', async () => {
    const twice = (_, values) => [values.next().done, [...values], [...values]];
    expect(await run([{ key: 'none', values: [] }], reduce(twice))).to.deep.equal([['none', [true, [], []]]]);
  });

  it('refuse to be taken for an array', async () => {
    const [first, asJson] = [(_, values) => values[0], (_, values) => JSON.stringify(values)];
    expectRefusal(await failureOf(pairs, reduce(first)), 'no indexes');
    expectRefusal(await failureOf(pairs, reduce(asJson)), 'JSON');
  });

  it('are an array in the emitter style', async () => {
    const stage = mapReduce(
      ([key, value], _, mr) => mr.emitIntermediate(value, key),
      (values, key, mr) => mr.emit(minAndMax(key, values), key),
    );
    expect(Object.fromEntries(await run(pairs, stage))).to.deep.equal({ few: [1, 5], one: [9, 9] });
  });
});
