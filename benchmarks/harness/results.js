// The saved figures, and the parts of the documentation that are made from them.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { fileURLToPath } from 'node:url';
import { allRows } from '../rows.js';
import { chart } from './chart.js';
import { ratio, table, verdict } from './tables.js';

const RESULTS = new URL('../results.json', import.meta.url);
const PAGE = new URL('../../docs/performance.md', import.meta.url);
const CHART = new URL('../../docs/performance.svg', import.meta.url);

const TIMES = ['Job', 'Peer', 'Spillway', "Peer's time", 'Ratio', 'Target', 'Peak RSS', 'RSS limit', "Peer's RSS"];

/** The most that the geometric mean of a group's ratios to DuckDB may be. */
const MEAN_TARGETS = { everyday: 0.9, verbs: 1, functions: 1.3, parquet: 2 };

/** The calling thread's table would be too long with all. */
const WATCHED_GROUPS = ['speed', 'functions', 'gigabyte'];

const load = () => (existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, 'utf8')) : []);

/** Replaces the saved figures of the rows in `results`, and keeps those of other rows that still exist. */
export function saveResults(results) {
  const hardware = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
  const machine = `${hardware}, ${type()}, Node ${process.versions.node}`;
  const byName = new Map(load().map((result) => [result.name, result]));
  for (const result of results) byName.set(result.name, { ...result, machine });
  const merged = allRows(1).flatMap((row) => byName.get(row.name) ?? []);
  writeFileSync(RESULTS, `${JSON.stringify(merged, null, 2)}\n`);
}

/** The text for a pair of markers: `machine`, `calling-thread` or the name of a group. */
function section(name, results) {
  if (name === 'machine') return `Measured on ${[...new Set(results.map(({ machine }) => machine))].join('; ')}.`;
  const threads = name === 'calling-thread';
  const rows = results.filter(({ group, loopDelayMs }) =>
    threads ? loopDelayMs !== undefined && WATCHED_GROUPS.includes(group) : group === name,
  );
  if (rows.length === 0) return 'Not measured.';
  if (threads) return table(rows, ['Job', "Caller's CPU", 'Loop delay']);
  return [table(rows, TIMES), ...(name in MEAN_TARGETS ? [summary(rows, MEAN_TARGETS[name])] : [])].join('\n\n');
}

function summary(rows, target) {
  const ratios = rows.filter(({ peer }) => peer === 'DuckDB').map(ratio);
  const mean = Math.exp(ratios.reduce((sum, each) => sum + Math.log(each), 0) / ratios.length);
  const [least, most] = [Math.min(...ratios), Math.max(...ratios)];
  const range = `The ratios to DuckDB run from ${least.toFixed(2)} to ${most.toFixed(2)}.`;
  return `${range} Their geometric mean is ${mean.toFixed(2)}, and its target of ${target} is ${verdict(mean, target)}.`;
}

export async function writeReport() {
  const results = load();
  if (results.length === 0) throw new Error('there are no saved results: run `npm run bench -- --save`');
  const page = readFileSync(PAGE, 'utf8').replace(
    /(<!-- results:([\w-]+) -->)[^]*?(<!-- \/results -->)/g,
    (_all, open, name, close) => `${open}\n\n${section(name, results)}\n\n${close}`,
  );
  const prettier = await import('prettier');
  const filepath = fileURLToPath(PAGE);
  writeFileSync(PAGE, await prettier.format(page, { ...(await prettier.resolveConfig(filepath)), filepath }));
  writeFileSync(CHART, chart(results.filter(({ group }) => group === 'speed')));
}
