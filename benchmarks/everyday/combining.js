// Usage: node benchmarks/everyday/combining.js JOB OUTPUT INPUT...
// A job that writes several files makes OUTPUT a folder.
import { pipeline } from 'node:stream/promises';
import { threads } from '../harness/threads.js';

const [name, output, ...inputs] = process.argv.slice(2);

async function splitInDuckdb() {
  const { copyTo, literal } = await import('../peers/duckdb-copy.js');
  const { tables } = await import('./tables.js');
  const columns = Object.entries({ day: 'VARCHAR', ...tables.logs.columns }).map(
    ([column, type]) => `"${column}": '${type}'`,
  );
  const source = `read_json(${literal(inputs[0])}, columns = {${columns.join()}}, format = 'newline_delimited')`;
  // Its writer of partitions keeps no order, and cannot write JSON, so each record goes as the one cell of a row.
  const query = `SELECT day, to_json(hit) FROM ${source} hit`;
  await copyTo(output, query, "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', PARTITION_BY (day)");
}

async function runInSpillway() {
  const { agg, aggregate, merge, readJsonl, sort, tee, writeJsonl } = await import('../../dist/index.js');
  const read = (paths) => readJsonl(paths, threads);
  const byPath = () => [aggregate({ ms: agg.mean('ms') }, { by: 'request.path' }), writeJsonl(`${output}/paths.jsonl`)];
  const byLevel = () => [aggregate({ count: agg.count() }, { by: 'level' }), writeJsonl(`${output}/levels.jsonl`)];
  const jobs = {
    split: () => pipeline(read(inputs), writeJsonl(`${output}/day={}/data.jsonl`, { splitBy: 'day' })),
    merge: () => pipeline(merge(inputs.map(read), { by: 'time', ...threads }), writeJsonl(output)),
    sort: () => pipeline(read(inputs), sort({ by: 'time' }), writeJsonl(output)),
    tee: () => pipeline(read(inputs), tee(byPath(), byLevel())),
    async 'in-turn'() {
      for (const stages of [byPath, byLevel]) await pipeline(read(inputs), ...stages());
    },
  };
  await jobs[name]();
}

await (name === 'duckdb-split' ? splitInDuckdb() : runInSpillway());
