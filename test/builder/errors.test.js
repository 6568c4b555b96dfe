import { expect } from 'chai';
import { agg, MapReduceBuilder, SpillwayError } from 'spillway';
import { rejectionOf, resultsOf, sum, wordCount } from './support.js';

describe("the builder's errors", () => {
  it('a setter refuses a wrong value at the call', () => {
    const counts = ['concurrent', 'partitions', 'mapperBatchSize', 'shuffleChunkSize', 'bufferSize'];
    const wrong = {
      ...Object.fromEntries(counts.map((setter) => [setter, [0, -1, 1.5, '2', NaN, undefined]])),
      memory: [0, 'lots'],
      input: ['text', 5, null, Promise.resolve([]), function* () {}],
      map: [undefined, {}],
      reduce: [undefined, { add() {} }],
      partitionBy: ['id'],
      workingDirectory: ['', 5],
      autoload: [''],
    };
    for (const [setter, values] of Object.entries(wrong)) {
      for (const value of values) {
        expect(() => new MapReduceBuilder()[setter](value)).to.throw(SpillwayError, `MapReduceBuilder.${setter}: `);
      }
    }
  });

  it('execute() and stream() say what is missing or too much', () => {
    expect(() => new MapReduceBuilder().reduce(sum).execute()).to.throw(SpillwayError, 'Call input(data)');
    expect(() => new MapReduceBuilder().input([]).execute()).to.throw(SpillwayError, 'Call reduce(fn)');
    expect(() => new MapReduceBuilder().stream()).to.throw(SpillwayError, 'Call reduce(fn)');
    expect(() => wordCount([]).stream()).to.throw(SpillwayError, 'input() would be ignored');
    expect(() => wordCount([]).execute({ workers: 2 })).to.throw(SpillwayError, "unknown option 'workers'");
  });

  const mistakes = {
    'one bare pair': [(word) => [word, 1], "'ab'"],
    'three items': [(word) => [[word, 1, 2]], "[ 'ab', 1, 2 ]"],
    'a yielded word': [
      function* (word) {
        yield word;
      },
      "'ab'",
    ],
    'a word': [(word) => word, "'ab'"],
    'a number': [() => 5, '5'],
    'a null among its pairs': [(word) => [[word, 1], null], 'null'],
    'a group': [(key) => [{ key, values: [] }], "{ key: 'ab', values: [] }"],
  };
  for (const [name, [mapper, shown]] of Object.entries(mistakes)) {
    it(`a mapper that gives ${name} is told how to give pairs`, async () => {
      const builder = wordCount(['ab']).map(mapper);
      for (const change of [() => {}, () => builder.reduce(agg.sum()), () => builder.concurrent(2)]) {
        change();
        const error = await rejectionOf(resultsOf(builder));
        expect(error).to.include({ code: 'SPILLWAY_NOT_A_PAIR', stage: 'map', index: 0 });
        expect(error.message).to.include(`The mapper must give [key, value] pairs, but gave ${shown}.`);
        expect(error.message).to.include('[[key, value]]');
      }
    });
  }

  it('without a mapper, the input must be pairs', async () => {
    const error = await rejectionOf(resultsOf(new MapReduceBuilder().input([['a', 1], 'b']).reduce(sum)));
    expect(error).to.include({ code: 'SPILLWAY_NOT_A_PAIR', index: 1 });
    expect(error.message).to.include("not 'b'. A builder without map() takes pairs");
  });

  it("a function's own error keeps its message, and gains its place", async () => {
    const mapping = await rejectionOf(resultsOf(wordCount(['a', 'b', 7]).concurrent(2)));
    expect(mapping).to.include({ name: 'TypeError', stage: 'map', index: 2 });
    const reducer = (word) => {
      throw new RangeError(`no ${word}`);
    };
    const reducing = await rejectionOf(resultsOf(wordCount(['a']).reduce(reducer)));
    expect(reducing).to.include({ name: 'RangeError', message: 'no a', stage: 'reduce', key: 'a' });
  });
});
