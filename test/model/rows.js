// Random input. A row is { id, k, j, n, v }: any key, a small key, a whole number and any value.
import fc from 'fast-check';
import { keys } from '../codec/helpers.js';

/** Different values that are the same key. */
const TWINS = [
  [1, 1n, '1', true],
  [0, -0, 0n, false],
  [null, undefined, [null], [undefined], []],
  [
    { a: 1, b: [2] },
    { b: [2n], a: 1 },
  ],
  [Buffer.from('ab'), new Uint8Array([97, 98]), 'ab'],
  [new Date(5), 5, NaN, 2 ** 60, 2n ** 60n, 2n ** 60n + 1n],
].flat();

const VALUES = [
  undefined,
  null,
  -0,
  NaN,
  2n ** 70n,
  'lone \ud83d',
  new Date(0),
  Buffer.from([0, 255]),
  new Float64Array([1.5]),
  new Map([[{ a: 1 }, new Set([1n])]]),
  /a+/gi,
  { nested: [{ deep: [1, 'é', null] }] },
];

/** A function that gives the next row's key. */
export function keyMaker(random) {
  const sampled = fc.sample(keys, { seed: random.below(2 ** 30), numRuns: random.pick([3, 40, 300]) });
  const prefix = 'https://example.com/'.repeat(random.pick([1, 15]));
  return random.pick([
    () => random.pick(TWINS),
    () => random.pick(random.oneIn(3) ? TWINS : sampled),
    () => random.pick(sampled),
    () => (random.oneIn(20) ? random.pick(sampled) : 'hot'),
    () => prefix + random.below(500),
    () => random.below(4000) - 2000,
  ]);
}

export function rowsOf(random, count, nextKey) {
  const padding = random.pick([0, 10, 150]);
  return Array.from({ length: count }, (_, id) => ({
    id,
    k: nextKey(),
    j: random.below(5),
    n: random.below(2000) - 1000,
    v: random.oneIn(3) ? random.pick(VALUES) : 'x'.repeat(random.oneIn(1500) ? 70000 : random.below(padding + 1)),
  }));
}
