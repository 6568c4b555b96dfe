import { expect } from 'chai';
import { select } from '../../build/lib/base/select.js';
import { Random, seeds } from '../model/random.js';

const ORDERS = {
  random: (random) => random.below(1e6) / 8 - 1000,
  few: (random) => random.below(3),
  unusual: (random) => random.pick([NaN, Infinity, -Infinity, 0, 1, 2.5]),
  rising: (_, at) => at,
  falling: (_, at) => -1 - at,
  // The first, the middle and the last of such a list are among its least.
  waves: (_, at, count) => (at % Math.ceil(count / 2)) % Math.ceil(count / 4),
  peak: (_, at, count) => Math.min(at, count - at),
};

describe('quickselect', () => {
  for (const [name, numberAt] of Object.entries(ORDERS)) {
    it(`finds what a sort does, in ${name} numbers`, () => {
      for (const seed of seeds(60)) {
        const random = new Random(seed);
        const count = 1 + random.below(random.pick([20, 3000]));
        const numbers = Float64Array.from({ length: count + 2 }, (_, at) => numberAt(random, at, count));
        const sorted = numbers.slice(0, count).sort();
        const drawn = [0, random.below(count), random.below(count), count >> 1, count - 1];
        const places = [...new Set(drawn.filter(() => !random.oneIn(3)))].sort((a, b) => a - b);
        select(numbers, count, places);
        expect(
          places.map((place) => numbers[place]),
          `seed ${seed}`,
        ).to.eql(places.map((place) => sorted[place]));
      }
    });
  }
});
