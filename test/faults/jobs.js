// The jobs of the sweep, each with what it must write, worked out from plain arrays.
import {
  agg,
  aggregate,
  batch,
  flatMap,
  join,
  lookup,
  map,
  merge,
  partition,
  readJsonl,
  reduce,
  sort,
  tee,
  writeJsonl,
} from '../../build/streams/index.js';

const COUNT = 4000;
export const left = Array.from({ length: COUNT }, (_, at) => ({ id: (at * 7919) % 1500, at, pad: 'x'.repeat(80) }));
export const right = Array.from({ length: 1500 }, (_, at) => ({ id: (at * 7) % 1500, pad: 'y'.repeat(150) }));
const sorted = left.toSorted((a, b) => a.id - b.id);
const rightById = new Map(right.map((row) => [row.id, row]));

/** The `map` is there to bring the saboteur into the workers. */
function reading(file, { workers, onError }) {
  const preload = new URL('./saboteur.js', import.meta.url);
  return [readJsonl(file('left'), { onError }), map((row) => row, { workers, onError, preload })];
}

function partitionJob(count, branch, arrange) {
  const parts = Array.from({ length: count }, (_, part) => arrange.filter(({ id }) => id % count === part));
  return {
    expected: Object.fromEntries(parts.map((rows, part) => [`out${part}`, rows])),
    streams(file, options) {
      const to = (part) => [...branch(options), writeJsonl(file(`out${part}`))];
      const partitioner = (id, parts) => id % parts;
      return { piped: [...reading(file, options), partition({ ...options, count, by: 'id', partitioner, to })] };
    },
  };
}

export const jobs = {
  sort: {
    expected: { out: sorted },
    streams: (file, options) => ({
      piped: [...reading(file, options), sort({ ...options, by: 'id' }), writeJsonl(file('out'))],
    }),
  },
  reduce: {
    expected: { out: right.map((_, id) => [id, left.filter((row) => row.id === id).map(({ at }) => at)]) },
    streams(file, options) {
      const reducer = reduce((_, rows) => Array.from(rows, ({ at }) => at), { ...options, by: 'id' });
      return { piped: [...reading(file, options), reducer, writeJsonl(file('out'))] };
    },
  },
  join: {
    expected: { out: sorted.map((row) => ({ key: row.id, left: row, right: rightById.get(row.id) })) },
    streams(file, options) {
      const side = readJsonl(file('right'));
      return {
        side,
        piped: [...reading(file, options), join(side, { ...options, on: 'id' }), writeJsonl(file('out'))],
      };
    },
  },
  'lookup and sortBy': {
    expected: { out: [{ median: (COUNT - 1) / 2, last: 0 }] },
    streams(file, options) {
      const side = readJsonl(file('right'));
      const aggregators = { median: agg.median('left.at'), last: agg.last('left.at') };
      const totals = aggregate(aggregators, { ...options, sortBy: { by: 'left.at', order: 'desc' } });
      const looking = lookup(side, { ...options, on: 'id', memory: '300KB' });
      return { side, piped: [...reading(file, options), looking, totals, writeJsonl(file('out'))] };
    },
  },
  windows: {
    expected: { out: [{ n: COUNT * 2 }] },
    streams(file, options) {
      const counting = (window) => aggregate({ n: agg.count() }, { ...options, by: 'at', window });
      const sessions = counting({ time: 'at', gap: 5, lateness: COUNT / 2 });
      const overlapping = counting({ time: 'start', size: 10, every: 5, lateness: COUNT / 2 });
      const total = aggregate({ n: agg.sum('n') });
      return { piped: [...reading(file, options), sessions, overlapping, total, writeJsonl(file('out'))] };
    },
  },
  'merge and batch': {
    expected: { out: [...left, ...right].sort((a, b) => a.id - b.id) },
    streams(file, options) {
      const [side, mapped] = reading(file, options);
      const sources = [side.pipe(mapped), readJsonl(file('right'))].map((source) =>
        source.pipe(sort({ ...options, by: 'id' })),
      );
      const merged = merge(sources, { ...options, by: 'id' });
      return { side: sources[0], piped: [merged, batch(7), flatMap((rows) => rows), writeJsonl(file('out'))] };
    },
  },
  splitBy: {
    expected: Object.fromEntries([0, 1, 2].map((part) => [`out${part}`, left.filter(({ id }) => id % 3 === part)])),
    streams: (file, options) => ({
      piped: [...reading(file, options), writeJsonl(file('out{}'), { ...options, splitBy: ({ id }) => id % 3 })],
    }),
  },
  tee: {
    expected: { out0: left, out1: sorted },
    streams(file, options) {
      const side = sort({ ...options, by: 'id' });
      return {
        side,
        piped: [...reading(file, options), tee(writeJsonl(file('out0')), [side, writeJsonl(file('out1'))])],
      };
    },
  },
  'partition at once': partitionJob(2, (options) => [sort({ ...options, workers: 0, by: 'id' })], sorted),
  'partition in turn': partitionJob(17, () => [], left),
};
