// The group `parquet`: the H2O questions from DuckDB's Parquet, beside DuckDB and beside our own time from CSV.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { everydayRows, verbRows } from '../everyday/rows.js';
import { OUTPUT, program, run } from '../harness/program.js';
import { InputFile } from '../inputs/files.js';

const ours = (job, input, label = 'Spillway') => program(label, 'everyday/spillway.js', [job, input, OUTPUT]);
const duckdb = (job, input, label = 'DuckDB') => program(label, 'everyday/duckdb.js', [job, input, OUTPUT]);

function derived(source, name, make) {
  return new InputFile(source.path.replace(/.*[\\/]|\.csv$/g, '') + name, () => {
    source.create();
    return [make()];
  });
}

/** With DuckDB's defaults. */
function asParquet(csv) {
  return derived(csv, '.parquet', () => {
    const output = `${csv.path}.${process.pid}.part`;
    run(duckdb('to-parquet', csv), output);
    const bytes = readFileSync(output);
    rmSync(output);
    return bytes;
  });
}

export function parquetRows(files) {
  const { table } = files;
  const csv = table('groups', 1e7, 'csv');
  const parquet = asParquet(csv);
  const known = [...everydayRows(files), ...verbRows(files)];
  const named = (wanted) => known.find(({ name }) => name === wanted);
  const questions = [1, 2, 3, 4, 5, 6, 7, '8-top', 9, 10].map((question) => named(`h2o-${question}`));
  const stations = (count) => asParquet(table('weather', count, 'csv'));
  const logs = table('logs', 15e5, 'jsonl');
  const zstd = derived(logs, '.zst', () => execFileSync('zstd', ['-c', logs.path], { maxBuffer: Infinity }));
  return [
    ...questions.map(({ name, title, answer }) => ({
      name: `parquet-${name}`,
      title: `${title.replace('30,000', '100,000')}, 10M rows`,
      answer,
      ours: ours(name, parquet),
      peer: duckdb(name, parquet),
    })),
    ...questions.map(({ name, title }) => ({
      name: `parquet-${name}-csv`,
      title: `${title.replace('30,000', '100,000')}, 10M rows`,
      ours: ours(name, parquet),
      peer: ours(name, csv, 'itself, from CSV'),
      target: 0.7,
    })),
    {
      name: 'parquet-growth',
      title: 'Min, mean and max by station, 100M rows',
      answer: named('stations').answer,
      ours: ours('stations', stations(1e8)),
      peer: ours('stations', stations(1e7), 'itself, a tenth'),
      oracle: duckdb('stations', stations(1e8)),
      target: 12,
      rssTarget: 1.2,
    },
    {
      name: 'to-parquet',
      title: 'Convert 10M rows of CSV to Parquet',
      ours: ours('to-parquet', csv),
      peer: duckdb('to-parquet', csv, "DuckDB's writer"),
      decoder: (file) => program('DuckDB', 'parquet/digest.js', [file, OUTPUT]),
      target: 2.5,
      sizeTarget: 1.3,
    },
    {
      name: 'zstd-mean',
      title: 'Mean by a nested key, zstd JSONL',
      ours: ours('gzip-mean', zstd),
      peer: ours('gzip-mean', table('logs', 15e5, 'jsonl.gz'), 'itself, from gzip'),
      target: 1,
    },
  ];
}
