// Usage: node benchmarks/everyday/spillway.js JOB INPUT... OUTPUT
// Each job gives the stages after its first input's reader, as a user would write them.
import { pipeline } from 'node:stream/promises';
import * as spillway from '../../dist/index.js';
import { threads } from '../harness/threads.js';
import { tableOf } from './tables.js';

const {
  agg,
  aggregate,
  distinct,
  filter,
  flatMap,
  join,
  lookup,
  map,
  readCsv,
  readJsonl,
  readParquet,
  reduce,
  sort,
  writeCsv,
  writeJsonl,
  writeParquet,
} = spillway;
const [name, input, ...others] = process.argv.slice(2);
const output = others.pop();

/** The reader is told what DuckDB is told. */
function read(path) {
  if (path.endsWith('.parquet')) return readParquet(path, threads);
  if (!path.endsWith('.csv')) return readJsonl(path, threads);
  const { columns, delimiter, header = true } = tableOf(path);
  const numbers = Object.keys(columns).filter((column) => columns[column] !== 'VARCHAR');
  const types = Object.fromEntries(numbers.map((column) => [column, 'number']));
  return readCsv(path, { types, delimiter, ...(!header && { header, columns: Object.keys(columns) }), ...threads });
}

const each = (aggregator, ...fields) => Object.fromEntries(fields.map((field) => [field, aggregator(field)]));
const joining = (leftOn, rightOn, type) => [join(read(others[0]), { leftOn, rightOn, type }), writeJsonl(output)];

const windows = (key, shape) => [
  aggregate({ count: agg.count(), ms: agg.max('ms') }, { by: { key }, window: { time: 'time', ...shape } }),
  writeJsonl(output),
];

const SLOW_MS = 1000;
const areaOf = (path) => path.split('/')[1];

/** Of v1 and v2. They are whole, so the sums are exact. */
const squaredCorrelation = {
  init: () => ({ n: 0, x: 0, y: 0, xx: 0, yy: 0, xy: 0 }),
  add(sums, { v1, v2 }) {
    sums.n++;
    sums.x += v1;
    sums.y += v2;
    sums.xx += v1 * v1;
    sums.yy += v2 * v2;
    sums.xy += v1 * v2;
    return sums;
  },
  merge: (a, b) => ({ n: a.n + b.n, x: a.x + b.x, y: a.y + b.y, xx: a.xx + b.xx, yy: a.yy + b.yy, xy: a.xy + b.xy }),
  // One is added, because the answers are compared by their leading digits.
  finish: ({ n, x, y, xx, yy, xy }) => 1 + ((n * xy - x * y) ** 2 / ((n * xx - x * x) * (n * yy - y * y)) || 0),
};

const jobs = {
  'h2o-1': () => [aggregate(each(agg.sum, 'v1'), { by: 'id1' }), writeCsv(output)],
  'h2o-2': () => [aggregate(each(agg.sum, 'v1'), { by: ['id1', 'id2'] }), writeCsv(output)],
  'h2o-3': () => [aggregate({ v1: agg.sum('v1'), v3: agg.mean('v3') }, { by: 'id3' }), writeCsv(output)],
  'h2o-4': () => [aggregate(each(agg.mean, 'v1', 'v2', 'v3'), { by: 'id4' }), writeCsv(output)],
  'h2o-5': () => [aggregate(each(agg.sum, 'v1', 'v2', 'v3'), { by: 'id6' }), writeCsv(output)],
  'h2o-7': () => [
    aggregate({ most: agg.max('v1'), least: agg.min('v2') }, { by: 'id3' }),
    map(({ id3, most, least }) => ({ id3, range: most - least })),
    writeCsv(output),
  ],
  'h2o-10': () => [
    aggregate({ v3: agg.sum('v3'), count: agg.count() }, { by: ['id1', 'id2', 'id3', 'id4', 'id5', 'id6'] }),
    writeCsv(output),
  ],
  'join-1': () => joining('id1', 'id'),
  'join-2': () => joining('id2', 'id'),
  'join-3': () => joining('id2', 'id', 'left'),
  'join-4': () => joining('id5', 'name'),
  'join-5': () => joining('id3', 'id'),
  convert: () => [writeJsonl(output)],
  'to-parquet': () => [writeParquet(output)],
  'gzip-mean': () => [aggregate({ ms: agg.mean('ms') }, { by: 'request.path' }), writeJsonl(output)],
  'first-of-each': () => [distinct({ by: 'user' }), writeJsonl(output)],
  'top-100': () => [sort({ by: [{ by: 'v3', order: 'desc' }, 'id3'], limit: 100 }), writeCsv(output)],
  'three-keys': () => [sort({ by: ['id1', { by: 'id6', order: 'desc' }, 'v3'] }), writeCsv(output)],
  'count-distinct': () => [aggregate({ count: agg.countDistinct('id3') }, { by: 'id1' }), writeCsv(output)],
  stations: () => [
    aggregate({ min: agg.min('degrees'), mean: agg.mean('degrees'), max: agg.max('degrees') }, { by: 'station' }),
    writeCsv(output),
  ],

  'h2o-6': () => [
    aggregate({ median: agg.median('v3'), sd: agg.stddev('v3') }, { by: ['id4', 'id5'] }),
    writeCsv(output),
  ],
  'h2o-8-top': () => [
    aggregate({ top: agg.top(2, 'v3') }, { by: 'id6' }),
    flatMap(({ id6, top }) => top.map(({ v3 }) => [id6, v3])),
    writeCsv(output),
  ],
  'h2o-9': () => [aggregate({ r2: squaredCorrelation }, { by: ['id2', 'id4'] }), writeCsv(output)],
  percentiles: () => [
    aggregate(
      { ms: agg.quantile([0.5, 0.95, 0.99], 'ms') },
      { by: { path: 'request.path', hour: (hit) => hit.time.slice(0, 13) } },
    ),
    map(({ path, hour, ms: [p50, p95, p99] }) => ({ path, hour, p50, p95, p99 })),
    writeJsonl(output),
  ],
  latest: () => [distinct({ by: 'user', sortBy: { by: 'time', order: 'desc' } }), writeJsonl(output)],
  'anti-join': () => joining('id3', 'id', 'anti'),
  lookup: () => [
    lookup(read(others[0]), { leftOn: 'id2', rightOn: 'id' }),
    map(({ left, right }) => ({ row: left.row, v1: left.v1, name: right.name })),
    writeCsv(output),
  ],

  'windows-file': () => windows('level', { size: '10m', every: '5m' }),
  'sessions-file': () => windows('request.path', { gap: '2m' }),

  'filter-sum': () => [
    filter((row) => row.v1 > 2),
    aggregate({ total: agg.sum((row) => row.v2 * row.v3) }, { by: 'id1' }),
    writeCsv(output),
  ],
  'filter-jsonl': () => [filter((hit) => hit.level === 'error'), writeJsonl(output)],
  reshape: () => [map((hit) => ({ id: hit.id, user: hit.user, path: hit.request.path, ms: hit.ms })), writeCsv(output)],
  'filter-nested': () => [
    filter((hit) => hit.request.status >= 500),
    aggregate({ count: agg.count(), ms: agg.mean('ms') }, { by: 'request.path' }),
    writeJsonl(output),
  ],
  'h2o-8': () => [
    reduce(
      (_, rows) =>
        Array.from(rows, (row) => row.v3)
          .sort((a, b) => b - a)
          .slice(0, 2)
          .values(),
      { by: 'id6' },
    ),
    writeCsv(output),
  ],
  'join-total': () => [
    join(read(others[0]), { leftOn: 'id2', rightOn: 'id' }),
    aggregate({ total: agg.sum(({ left, right }) => left.v1 * right.v2) }, { by: 'left.id4' }),
    writeJsonl(output),
  ],
  closure: () => [
    filter((hit) => hit.ms > SLOW_MS),
    aggregate({ count: agg.count() }, { by: (hit) => areaOf(hit.request.path) }),
    writeJsonl(output),
  ],
};

await pipeline(read(input), ...jobs[name]());
