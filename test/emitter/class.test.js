import { Readable } from 'node:stream';
import { expect } from 'chai';
import { MapReduce, SpillwayError } from 'spillway';

const byParity = (number, _key, mr) => mr.emitIntermediate(number, number % 2 ? 'odd' : 'even');
const emitValues = (values, bucket, mr) => mr.emit(values, bucket);
const passOn = (value, key, mr) => mr.emit(value, key);

/** The positions of the names, grouped by the bucket that each falls in. */
function groupsOf(names) {
  const job = new MapReduce(names, (name, at, mr) => mr.emitIntermediate(at, name), emitValues);
  return [...job].map(([, positions]) => positions);
}

function failureOf(job) {
  try {
    Array.from(job);
  } catch (error) {
    return error;
  }
  return expect.fail('The job did not fail');
}

describe('the MapReduce class', () => {
  it('reduces buckets in first-seen order', () => {
    expect([...new MapReduce([1, 2, 3, 4, 5], byParity, emitValues)]).to.eql([
      ['odd', [1, 3, 5]],
      ['even', [2, 4]],
    ]);
  });

  it('gives the mapper the key that fits the data', () => {
    const entriesOf = (data) => [...new MapReduce(data, passOn)];
    expect(entriesOf(['a', null])).to.eql([
      [0, 'a'],
      [1, null],
    ]);
    expect(entriesOf(new Set(['a', 'b']))).to.eql([
      [0, 'a'],
      [1, 'b'],
    ]);
    expect(
      entriesOf(
        new Map([
          ['x', 1],
          [7, 2],
        ]),
      ),
    ).to.eql([
      ['x', 1],
      [7, 2],
    ]);
    expect(entriesOf({ x: 1, y: undefined })).to.eql([
      ['x', 1],
      ['y', undefined],
    ]);
    expect(entriesOf([])).to.eql([]);
  });

  it('stacks', () => {
    const first = new MapReduce([1, 2, 3], byParity, emitValues);
    const second = new MapReduce(first, (numbers, parity, { emit }) => emit(numbers.length, parity.toUpperCase()));
    expect(Object.fromEntries(second)).to.eql({ ODD: 2, EVEN: 1 });
  });

  it('numbers results by a counter that rises on every emit, in both functions', () => {
    const job = new MapReduce(
      ['a'],
      (value, _key, mr) => {
        mr.emit('first');
        mr.emit('named', 'name');
        mr.emit('renamed', 'name');
        mr.emitIntermediate(value, 'bucket');
        mr.emit('under null', null);
      },
      (_values, _bucket, mr) => mr.emit('last'),
    );
    expect([...job]).to.eql([
      [0, 'first'],
      ['name', 'renamed'],
      [null, 'under null'],
      [4, 'last'],
    ]);
  });

  it('replaces a value in its bucket in place', () => {
    const job = new MapReduce(
      [['a', 'x'], ['b'], ['c', 'y'], ['d', 'x']],
      ([value, key], _at, mr) => mr.emitIntermediate(value, 'all', key),
      (values, _bucket, mr, keys) => mr.emit({ values, keys }),
    );
    expect([...job]).to.eql([[0, { values: ['d', 'b', 'c'], keys: ['x', undefined, 'y'] }]]);
  });

  it('compares keys by value, without coercion', () => {
    expect(groupsOf([1, '1', true, 1n, 1.5])).to.eql([[0, 3], [1], [2], [4]]);
    expect(groupsOf([null, '', undefined, NaN, NaN, 0, -0])).to.eql([[0, 2], [1], [3, 4], [5, 6]]);
    expect(groupsOf([{ a: 1, b: [2] }, [1, 2], { b: [2], a: 1 }, [1, 2], '__proto__'])).to.eql([[0, 2], [1, 3], [4]]);
    expect(groupsOf([new Date(5), Buffer.from('a'), new Date(5), Uint8Array.of(97), 5])).to.eql([[0, 2], [1, 3], [4]]);
  });

  it('compares by identity the keys that a stage would refuse', () => {
    class Account {
      close() {}
    }
    const cycle = () => {
      const node = {};
      return Object.assign(node, { left: node, right: node });
    };
    for (const make of [
      () => new Account(),
      () => new Map(),
      () => Symbol(),
      () => () => 1,
      () => new Float64Array(1),
      cycle,
    ]) {
      const [a, b] = [make(), make()];
      expect(groupsOf([a, b, a])).to.eql([[0, 2], [1]]);
    }
    const [a, b] = [new Account(), new Account()];
    expect(groupsOf([[a, 1], [b, 1], [a, 1], { a }, { a }, [1, 0], a])).to.eql([[0, 2], [1], [3, 4], [5], [6]]);
  });

  it('passes any value through as itself', () => {
    const value = () => 1;
    const key = new URL('file:///key');
    const [[resultKey, [result]]] = new MapReduce(
      [value],
      (fn, _at, mr) => mr.emitIntermediate(fn, key, key),
      emitValues,
    );
    expect(resultKey).to.equal(key);
    expect(result).to.equal(value);
  });

  it('runs at the first iteration, once', () => {
    let calls = 0;
    const job = new MapReduce([5, 6].values(), (value, _key, mr) => (calls++, mr.emit(value)));
    expect(calls).to.equal(0);
    const [first] = job;
    first[1] = 'changed';
    expect([...job]).to.eql([
      [0, 5],
      [1, 6],
    ]);
    expect(calls).to.equal(2);
  });

  it('starts clean after a throw, which names the key', () => {
    const problem = new RangeError('not yet');
    let ready = false;
    const job = new MapReduce([1, 2, 3], byParity, (values, bucket, mr) => {
      mr.emit(values);
      if (bucket === 'even' && !ready) throw problem;
    });
    expect(failureOf(job)).to.equal(problem).and.include({ message: 'not yet', key: 'even' });
    ready = true;
    expect([...job]).to.eql([
      [0, [1, 3]],
      [1, [2]],
    ]);
  });

  it('does not answer from what a throw left of an iterator', () => {
    const job = new MapReduce([1, 2].values(), (value) => {
      if (value === 1) throw new Error('bad value');
    });
    expect(failureOf(job).message).to.equal('bad value');
    expect(failureOf(job).code).to.equal('SPILLWAY_NO_INPUT');
  });

  it('refuses what would lose values silently', () => {
    expect(failureOf(new MapReduce([1], byParity)).code).to.equal('SPILLWAY_NO_REDUCER');
    const regroups = (values, _bucket, mr) => mr.emitIntermediate(values, 'again');
    expect(failureOf(new MapReduce([1], byParity, regroups)).message).to.include('A reducer cannot');
    const awaits = async (value, _key, mr) => mr.emit(await value);
    expect(failureOf(new MapReduce([1], awaits)).message).to.include('use the mapReduce stage');
    const yields = function* (value) {
      yield value;
    };
    expect(failureOf(new MapReduce([1], yields)).message).to.include('is a generator');
    const [[, kept]] = new MapReduce([1], (_value, _key, mr) => mr.emit(mr));
    expect(() => kept.emit(1)).to.throw(SpillwayError, 'after its mapper or reducer had returned');
  });

  it('checks its arguments', () => {
    expect(() => new MapReduce('text', passOn)).to.throw(SpillwayError, 'the data must be');
    expect(() => new MapReduce(Readable.from([]), passOn)).to.throw(SpillwayError, 'mapReduce stage');
    expect(() => new MapReduce([])).to.throw(SpillwayError, 'the mapper must be');
    expect(() => new MapReduce([], passOn, 'sum')).to.throw(SpillwayError, 'the reducer must be');
  });
});
