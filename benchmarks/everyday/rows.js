// Everyday jobs beside DuckDB. The group `everyday` only names fields, `verbs` orders and ranks, and `functions`
// runs the user's own code.
import { OUTPUT, program } from '../harness/program.js';

const numbersIn = (line) =>
  line.split(',').map((cell) => (cell === '' || Number.isNaN(Number(cell)) ? cell : Number(cell)));

/** `fractions` are the columns that hold sums of fractions, by index. */
const csv = (...fractions) => ({ parse: numbersIn, fractions: fractions.map(String) });
const jsonl = (...fractions) => ({ fractions });

function row(job, title, inputs, answer, name = job) {
  const args = [job, ...inputs, OUTPUT];
  return {
    name,
    title,
    answer,
    ours: program('Spillway', 'everyday/spillway.js', args),
    peer: program('DuckDB', 'everyday/duckdb.js', args),
  };
}

export function everydayRows({ table }) {
  const groups = [table('groups', 3e6, 'csv')];
  const joined = (right) => [table('facts', 3e6, 'csv'), table(right, 3e6, 'csv')];
  const stations = (count) => [table('weather', count, 'csv')];
  return [
    row('h2o-1', 'Sum by one key (H2O 1)', groups, csv()),
    row('h2o-2', 'Sum by two keys (H2O 2)', groups, csv()),
    row('h2o-3', 'Sum and mean by 30,000 keys (H2O 3)', groups, csv(2)),
    row('h2o-4', 'Three means by a number (H2O 4)', groups, csv(1, 2, 3)),
    row('h2o-5', 'Three sums by 30,000 numbers (H2O 5)', groups, csv(3)),
    row('h2o-7', 'Max less min (H2O 7)', groups, csv()),
    row('h2o-10', 'Sum and count by six keys (H2O 10)', groups, csv(6)),
    row('join-1', 'Join to 10 rows (H2O join 1)', joined('small'), jsonl()),
    row('join-2', 'Join to 3,000 rows (H2O join 2)', joined('medium'), jsonl()),
    row('join-3', 'Left join to 3,000 rows (H2O join 3)', joined('medium'), jsonl()),
    row('join-4', 'Join to 3,000 rows on text (H2O join 4)', joined('medium'), jsonl()),
    row('join-5', 'Join to 3M rows (H2O join 5)', joined('big'), jsonl()),
    row('convert', 'Convert CSV to JSONL', groups, jsonl()),
    row('gzip-mean', 'Mean by a nested key, gzipped JSONL', [table('logs', 15e5, 'jsonl.gz')], jsonl('ms')),
    row('first-of-each', 'First log record of each user', [table('logs', 15e5, 'jsonl')], jsonl()),
    row('top-100', 'Top 100 rows of a CSV file', groups, csv()),
    row('three-keys', 'Sort a CSV file by three keys', groups, csv()),
    row('count-distinct', 'Count distinct values by key', groups, csv()),
    row('stations', 'Min, mean and max by station, 10M rows', stations(1e7), csv(2)),
    row('stations', 'Min, mean and max by station, 100M rows', stations(1e8), csv(2), 'stations-100m'),
  ].map((each) => ({ ...each, target: 1.3 }));
}

export function verbRows({ table }) {
  const [groups, logs] = [[table('groups', 3e6, 'csv')], [table('logs', 15e5, 'jsonl')]];
  const joined = (right) => [table('facts', 3e6, 'csv'), table(right, 3e6, 'csv')];
  return [
    row('h2o-6', 'Median and standard deviation (H2O 6)', groups, csv(2, 3)),
    row('h2o-8-top', 'Two largest of each key by agg.top (H2O 8)', groups, csv()),
    row('h2o-9', 'Squared correlation by a custom aggregator (H2O 9)', groups, csv(2)),
    row('percentiles', 'Three percentiles for each path and hour', logs, jsonl('p50', 'p95', 'p99')),
    row('latest', 'Latest log record of each user', logs, jsonl()),
    row('anti-join', 'Anti join to 3M rows', joined('big'), jsonl()),
    row('lookup', 'Look up 3,000 rows', joined('medium'), csv()),
  ].map((each) => ({ ...each, target: 1.6 }));
}

export function windowFileRows({ table }) {
  const logs = [table('logs', 15e5, 'jsonl')];
  return [
    row('windows-file', 'Overlapping windows for each level, JSONL', logs, jsonl()),
    row('sessions-file', 'Sessions of each path, JSONL', logs, jsonl()),
  ];
}

export function functionRows({ table }) {
  const [groups, logs] = [[table('groups', 3e6, 'csv')], [table('logs', 15e5, 'jsonl')]];
  return [
    row('filter-sum', 'Filter, then sum a product, CSV', groups, csv(1)),
    row('filter-jsonl', 'Filter JSONL to JSONL', logs, jsonl()),
    row('reshape', 'Reshape JSONL to CSV', logs, csv()),
    row('filter-nested', 'Filter, then aggregate, nested JSONL', logs, jsonl('ms')),
    row('h2o-8', 'Two largest of each key by a reducer (H2O 8)', groups, csv()),
    row(
      'join-total',
      'Join to 3,000 rows, then total',
      [table('facts', 3e6, 'csv'), table('medium', 3e6, 'csv')],
      jsonl('total'),
    ),
    row('closure', 'Filter with a constant, key by a helper', logs, jsonl()),
  ].map((each) => ({ ...each, target: 2 }));
}
