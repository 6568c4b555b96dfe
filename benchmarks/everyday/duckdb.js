// Usage: node benchmarks/everyday/duckdb.js JOB INPUT... OUTPUT
// The jobs of spillway.js in SQL. DuckDB is told each file's columns, and orders its output as Spillway does.
import { copyTo, literal } from '../peers/duckdb-copy.js';
import { tableOf } from './tables.js';

const [name, ...inputs] = process.argv.slice(2);
const output = inputs.pop();

function read(path) {
  if (path.endsWith('.parquet')) return `read_parquet(${literal(path)})`;
  const { columns, delimiter = ',', header = true } = tableOf(path);
  const types = Object.entries(columns).map(([column, type]) => `"${column}": '${type}'`);
  const source = `${literal(path)}, columns = {${types.join()}}`;
  if (!path.endsWith('.csv')) return `read_json(${source}, format = 'newline_delimited')`;
  return `read_csv(${source}, auto_detect = false, header = ${header}, delim = '${delimiter}', quote = '"', escape = '"')`;
}

const [first, second] = inputs.map(read);
const CSV = 'FORMAT csv';
const JSONL = 'FORMAT json';

const grouped = (keys, results, where = 'true') =>
  `SELECT ${keys}, ${results} FROM ${first} WHERE ${where} GROUP BY ALL ORDER BY ${keys.split(', ').map((_, at) => at + 1)}`;

function joining(left, right, type = '') {
  const matched = type ? 'CASE WHEN r.id IS NOT NULL THEN r END' : 'r';
  return `SELECT l.${left} AS key, l AS "left", ${matched} AS "right"
    FROM ${first} l ${type} JOIN ${second} r ON l.${left} = r.${right} ORDER BY key, l.row`;
}

function windows(query) {
  const iso = (column) => `strftime(w.${column}, '%Y-%m-%dT%H:%M:%S.%gZ')`;
  return `SELECT ${iso('start')} AS start, ${iso('stop')} AS "end", key, count, ms FROM (${query}) w ORDER BY w.stop, w.start, key`;
}

const twoLargest = [
  `SELECT id6, unnest(top) AS v3 FROM (${grouped('id6', 'max(v3, 2) AS top')})`,
  `${CSV}, HEADER false`,
];

const queries = {
  'h2o-1': [grouped('id1', 'sum(v1) AS v1'), CSV],
  'h2o-2': [grouped('id1, id2', 'sum(v1) AS v1'), CSV],
  'h2o-3': [grouped('id3', 'sum(v1) AS v1, avg(v3) AS v3'), CSV],
  'h2o-4': [grouped('id4', 'avg(v1) AS v1, avg(v2) AS v2, avg(v3) AS v3'), CSV],
  'h2o-5': [grouped('id6', 'sum(v1) AS v1, sum(v2) AS v2, sum(v3) AS v3'), CSV],
  'h2o-7': [grouped('id3', 'max(v1) - min(v2) AS range'), CSV],
  'h2o-10': [grouped('id1, id2, id3, id4, id5, id6', 'sum(v3) AS v3, count(*) AS count'), CSV],
  'join-1': [joining('id1', 'id'), JSONL],
  'join-2': [joining('id2', 'id'), JSONL],
  'join-3': [joining('id2', 'id', 'LEFT'), JSONL],
  'join-4': [joining('id5', 'name'), JSONL],
  'join-5': [joining('id3', 'id'), JSONL],
  convert: [`FROM ${first}`, JSONL],
  'to-parquet': [`FROM ${first}`, 'FORMAT parquet'],
  'gzip-mean': [grouped('request.path AS "request.path"', 'avg(ms) AS ms'), JSONL],
  'first-of-each': [`SELECT DISTINCT ON (user) * FROM ${first} ORDER BY user, id`, JSONL],
  'top-100': [`FROM ${first} ORDER BY v3 DESC, id3 LIMIT 100`, CSV],
  'three-keys': [`FROM ${first} ORDER BY id1, id6 DESC, v3`, CSV],
  'count-distinct': [grouped('id1', 'count(DISTINCT id3) AS count'), CSV],
  stations: [grouped('station', 'min(degrees) AS min, avg(degrees) AS mean, max(degrees) AS max'), CSV],

  'h2o-6': [grouped('id4, id5', 'quantile_cont(v3, 0.5) AS median, stddev_samp(v3) AS sd'), CSV],
  'h2o-8-top': twoLargest,
  'h2o-9': [grouped('id2, id4', "1 + coalesce(nullif(pow(corr(v1, v2), 2), 'nan'), 0) AS r2"), CSV],
  percentiles: [
    `SELECT path, hour, ms[1] AS p50, ms[2] AS p95, ms[3] AS p99
      FROM (${grouped('request.path AS path, time[:13] AS hour', 'quantile_cont(ms, [0.5, 0.95, 0.99]) AS ms')})`,
    JSONL,
  ],
  latest: [`SELECT DISTINCT ON (user) * FROM ${first} ORDER BY user, time DESC`, JSONL],
  'anti-join': [`SELECT l.* FROM ${first} l ANTI JOIN ${second} r ON l.id3 = r.id ORDER BY l.id3, l.row`, JSONL],
  lookup: [`SELECT l.row, l.v1, r.name FROM ${first} l JOIN ${second} r ON l.id2 = r.id ORDER BY l.row`, CSV],

  'windows-file': [
    windows(`SELECT start, start + INTERVAL 10 MINUTES AS stop, level AS key, count(*) AS count, max(ms) AS ms
      FROM (SELECT level, ms, time_bucket(INTERVAL 5 MINUTES, time::TIMESTAMP) - to_minutes(unnest([0, 5])) AS start FROM ${first})
      GROUP BY start, level`),
    JSONL,
  ],
  'sessions-file': [
    windows(`SELECT min(t) AS start, max(t) + INTERVAL 2 MINUTES AS stop, key, count(*) AS count, max(ms) AS ms
      FROM (SELECT *, count_if(is_new) OVER (PARTITION BY key ORDER BY t) AS session
        FROM (SELECT *, coalesce(t - lag(t) OVER (PARTITION BY key ORDER BY t) >= INTERVAL 2 MINUTES, true) AS is_new
          FROM (SELECT request.path AS key, time::TIMESTAMP AS t, ms FROM ${first})))
      GROUP BY key, session`),
    JSONL,
  ],

  'filter-sum': [grouped('id1', 'sum(v2 * v3) AS total', 'v1 > 2'), CSV],
  'filter-jsonl': [`FROM ${first} WHERE level = 'error'`, JSONL],
  reshape: [`SELECT id, user, request.path, ms FROM ${first}`, CSV],
  'filter-nested': [
    grouped('request.path AS "request.path"', 'count(*) AS count, avg(ms) AS ms', 'request.status >= 500'),
    JSONL,
  ],
  'h2o-8': twoLargest,
  'join-total': [
    `SELECT l.id4 AS "left.id4", sum(l.v1 * r.v2) AS total FROM ${first} l JOIN ${second} r ON l.id2 = r.id GROUP BY 1 ORDER BY 1`,
    JSONL,
  ],
  closure: [grouped("split_part(request.path,'/',2) AS key", 'count(*) AS count', 'ms > 1000'), JSONL],
};

await copyTo(output, ...queries[name]);
