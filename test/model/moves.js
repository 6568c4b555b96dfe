// The pieces of a random pipeline. Each takes rows and, if its last stage is kept, gives rows. A move pairs the making
// of one stage with what that stage does to an array. Functions are self-contained, so that workers can run them.
import { agg, aggregate, distinct, filter, flatMap, group, join, map } from '../../build/streams/index.js';
import { partition, reduce, sort } from '../../build/streams/index.js';
import { grouped, joined, keyFunction, sorted } from './oracle.js';
import { rowsOf } from './rows.js';

const SELECTORS = ['k', 'k', 'k', 'j', ['j', 'k'], ['k'], (row) => row.k, (row) => [row.k, row.j % 2]];

/** It changes the stored form, so a record that missed `decode` would show. */
const codec = { encode: (record) => ({ boxed: record }), decode: (stored) => stored.boxed };

/** A polynomial hash of the numbers: associative, and different for any other order. */
const inOrder = {
  init: () => ({ hash: 0, scale: 1 }),
  add: ({ hash, scale }, row) => ({ hash: (hash * 31 + row.n + 1000) % 999983, scale: (scale * 31) % 999983 }),
  merge: (a, b) => ({ hash: (a.hash * b.scale + b.hash) % 999983, scale: (a.scale * b.scale) % 999983 }),
  finish: ({ hash }) => hash,
};

const numbers = (rows) => rows.map((row) => row.n);
const total = (rows) => numbers(rows).reduce((sum, n) => sum + n, 0);
const orNull = (rows, compute) => (rows.length > 0 ? (compute() ?? null) : null);

const AGGREGATORS = [
  [agg.count(), (rows) => rows.length],
  [agg.sum('n'), total],
  [agg.mean((row) => row.n), (rows) => orNull(rows, () => total(rows) / rows.length)],
  [agg.min('n'), (rows) => orNull(rows, () => Math.min(...numbers(rows)))],
  [agg.max('n'), (rows) => orNull(rows, () => Math.max(...numbers(rows)))],
  [agg.first('v'), (rows) => orNull(rows, () => rows[0].v)],
  [agg.last(), (rows) => orNull(rows, () => rows.at(-1))],
  [agg.collect('n'), numbers],
  [agg.countDistinct((row) => row.k ?? 'none'), (rows) => grouped(rows, (row) => row.k ?? 'none').length],
  [inOrder, (rows) => inOrder.finish(rows.reduce(inOrder.add, inOrder.init()))],
];

const REDUCERS = [
  ...AGGREGATORS.map(([aggregator, model]) => [aggregator, (rows) => [model(rows)]]),
  [(key, rows) => Array.from(rows, (row) => row.id), (rows) => [rows.map((row) => row.id)]],
  [async (key, [first]) => first, (rows) => [rows[0]]],
  [() => null, () => [null]],
  [
    function* (key, rows) {
      for (const row of rows) if (row.n % 2 === 0) yield row;
    },
    (rows) => rows.filter((row) => row.n % 2 === 0),
  ],
];

const mapping = (fn) => ({ name: `map ${fn}`, make: (options) => map(fn, options), model: (all) => all.map(fn) });
const toPairs = mapping((row) => [row.k, row]);
const fromPairs = mapping(([k, v]) => ({ id: 0, k, j: typeof k === 'string' ? k.length % 5 : 1, n: v?.n ?? 7, v }));

function shuffling(random, stage, leading, own, model) {
  const options = { ...own, codec: random.oneIn(5) ? codec : undefined };
  return { name: [stage.name, leading, options], make: (more) => stage(...leading, { ...options, ...more }), model };
}

function sorting(random, by, limit) {
  const order = random.pick([undefined, 'asc', 'desc']);
  return shuffling(random, sort, [], { by, order, limit }, (all) => sorted(all, by, order).slice(0, limit));
}

function partitioning(random, by) {
  const count = 1 + random.below(6);
  const partitioner = (key, count) => (typeof key === 'string' ? key.length : Number(key === null)) % count;
  const indexOf = (record) => partitioner(keyFunction(by)(record), count);
  return shuffling(random, partition, [], { by, count, partitioner }, (all) => sorted(all, indexOf));
}

/** Orders that the next stage, on the same key, undoes. So the hash's own order need not be modelled. */
function undone(random, by) {
  const hashing = shuffling(random, partition, [], { by, count: 4 }, (all) => all);
  return [
    ...(random.oneIn(2) ? [random.oneIn(3) ? partitioning(random, by) : hashing] : []),
    ...(random.oneIn(2) ? [sorting(random, by)] : []),
  ];
}

function grouping(random, by) {
  const model = (all) => grouped(all, by, by === undefined ? (pair) => pair[1] : undefined);
  return { ...shuffling(random, group, [], { by }, model), buildsArrays: true };
}

function reducing(random, by, toGroups) {
  const [reducer, model] = random.pick(REDUCERS);
  const results = ({ key, values }) => model(values).map((result) => [key, result]);
  return shuffling(random, reduce, [reducer], { by }, (all) => toGroups(all).flatMap(results));
}

const TRANSFORMS = [
  mapping((row) => ({ ...row, n: (row.n * 7 + 1000) % 1000 || 1 })),
  // Slow enough that 'auto' moves to workers in the middle of the input.
  mapping((row) => {
    for (const end = Date.now() + (row.id % 128 === 5 ? 8 : 0); Date.now() < end;);
    return row;
  }),
  {
    name: 'generator',
    make: (options) =>
      map(function* (row) {
        for (let copy = 0; copy < row.j % 3; copy++) yield { ...row, n: copy };
      }, options),
    model: (all) => all.flatMap((row) => Array.from({ length: row.j % 3 }, (_, n) => ({ ...row, n }))),
  },
  {
    name: 'concurrent map',
    make: (options) => map(async (row) => (row.n % 5 === 0 ? null : row), { ...options, concurrency: 3 }),
    model: (all) => all.filter((row) => row.n % 5 !== 0),
  },
  {
    name: 'flatMap',
    make: (options) => flatMap((row) => (row.j === 0 ? [row, row] : [row]), options),
    model: (all) => all.flatMap((row) => (row.j === 0 ? [row, row] : [row])),
  },
  {
    name: 'filter with a context',
    make: (options) => filter((row, { least }) => row.n > least, { ...options, context: { least: -600 } }),
    model: (all) => all.filter((row) => row.n > -600),
  },
];

function closure(random) {
  const unwanted = random.below(5);
  const keep = (row) => row.j !== unwanted;
  return {
    name: 'closure',
    make: (options) => filter(keep, { ...options, workers: undefined }),
    model: (all) => all.filter(keep),
  };
}

const limitOf = (random) => random.pick([undefined, undefined, 0, 1, 17, 900]);

const PIECES = [
  (random) => [random.pick(TRANSFORMS)],
  (random) => [random.pick(TRANSFORMS), closure(random), random.pick(TRANSFORMS)],
  (random, by) => [...undone(random, by), sorting(random, by, limitOf(random))],
  (random) => [sorting(random, [{ by: 'j', order: 'desc' }, 'k', { by: (row) => row.n % 2 }], limitOf(random))],
  (random) => {
    const [order, limit] = [random.pick(['asc', 'desc']), limitOf(random)];
    const model = (all) => sorted(all, 'n', order).slice(0, limit);
    return [shuffling(random, sort, [(a, b) => a.n - b.n], { order, limit }, model)];
  },
  (random, by) => [partitioning(random, by)],
  (random, by) => {
    const model = (all) => grouped(all, by).map(({ values }) => values[0]);
    return [...undone(random, by), shuffling(random, distinct, [], { by }, model)];
  },
  (random, by) => [
    ...undone(random, by),
    grouping(random, by),
    mapping(({ key, values }) => ({ ...values.at(-1), k: key, n: values.length })),
  ],
  (random, by) => [...undone(random, by), reducing(random, by, (all) => grouped(all, by)), fromPairs],
  (random, by) => [...undone(random, by), grouping(random, by), reducing(random, undefined, (all) => all), fromPairs],
  (random) => [toPairs, ...undone(random), reducing(random, undefined, grouping(random).model), fromPairs],
  (random) => [toPairs, ...undone(random), grouping(random), reducing(random, undefined, (all) => all), fromPairs],
  (random) => {
    const by = random.pick([undefined, 'k', ['j', 'k'], (row) => row.k]);
    const chosen = random.shuffled(AGGREGATORS).slice(0, 1 + random.below(4));
    const named = (valueOf) => Object.fromEntries(chosen.map((item, at) => [`a${at}`, valueOf(item)]));
    const keyFields = (key) =>
      Array.isArray(by) ? { j: key[0], k: key[1] } : by && { [by === 'k' ? by : 'key']: key };
    const model = (all) =>
      (by ? grouped(all, by) : [{ values: all }]).map(({ key, values }) => ({
        ...keyFields(key),
        ...named(([, compute]) => compute(values)),
      }));
    return [
      shuffling(random, aggregate, [named(([aggregator]) => aggregator)], { by }, model),
      mapping((row) => ({ id: 0, k: row.k ?? row.key, j: row.j ?? 0, n: 1, v: row })),
    ];
  },
  (random, on, nextKey) => {
    const right = rowsOf(random, random.pick([0, 3, 12]), nextKey);
    const type = random.pick(['inner', 'left', 'right', 'full']);
    const move = shuffling(random, join, [right], { on, type }, (all) => joined(all, right, on, type));
    return [
      ...undone(random, on),
      { ...move, name: ['join', on, type, right.length] },
      mapping(({ key, left, right }) => ({ ...(left ?? right), k: key, n: right?.id ?? -1 })),
    ];
  },
];

export function randomPiece(random, nextKey) {
  return random.pick(PIECES)(random, random.pick(SELECTORS), nextKey);
}
