// Usage: node benchmarks/peers/duckdb.js QUERY INPUT... OUTPUT
// DuckDB is told each file's columns, which spares it a look at the file first.
import { copyTo, literal } from './duckdb-copy.js';

const [name, ...inputs] = process.argv.slice(2);
const output = inputs.pop();

const EVENT = "{id: 'BIGINT', user: 'VARCHAR', product: 'VARCHAR', amount: 'DOUBLE', ts: 'BIGINT', note: 'VARCHAR'}";
const USER = "{user: 'VARCHAR', name: 'VARCHAR', country: 'VARCHAR', age: 'INTEGER'}";

function table(path, columns) {
  const source = `${literal(path)}, columns = ${columns}`;
  if (path.endsWith('.csv'))
    return `read_csv(${source}, auto_detect = false, header = true, quote = '"', escape = '"')`;
  if (path.endsWith('.txt')) return `read_csv(${source}, auto_detect = false, delim = '\x01', quote = '', escape = '')`;
  return `read_json(${source}, format = '${path.endsWith('.json') ? 'array' : 'newline_delimited'}')`;
}

const queries = {
  'word-count': (text) => `
    SELECT word, count(*) AS count
    FROM (SELECT unnest(regexp_extract_all(lower(line), '[a-z]+')) AS word FROM ${table(text, "{line: 'VARCHAR'}")})
    GROUP BY word ORDER BY word`,
  aggregate: (events) => `SELECT user, sum(amount) AS total FROM ${table(events, EVENT)} GROUP BY user ORDER BY user`,
  'sort-events': (events) => `SELECT * FROM ${table(events, EVENT)} ORDER BY ts`,
  join: (events, users) => `
    SELECT e.user AS key, e AS "left", u AS "right"
    FROM ${table(events, EVENT)} e JOIN ${table(users, USER)} u ON e.user = u.user
    ORDER BY e.user, e.id`,
};

const limit = name === 'sort-events' ? { memory_limit: '256MiB' } : {};
await copyTo(output, queries[name](...inputs), 'FORMAT json', limit);
