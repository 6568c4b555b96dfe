// Runs jobs on the files in a folder, and prints their output and how often each WebAssembly kernel was called.
import path from 'node:path';
import { agg, aggregate, readCsv, readJson, readJsonl, readLines, reduce, sort, toJsonl } from 'spillway';
import { range, run } from '../stages/support.js';

const [folder, mode] = process.argv.slice(2);
const called = new Set();

if (mode === 'without') {
  delete globalThis.WebAssembly;
} else {
  const { Instance } = WebAssembly;
  const watched = ([name, kernel]) => [name, (...args) => (called.add(name), kernel(...args))];
  WebAssembly.Instance = function (...args) {
    return { exports: Object.fromEntries(Object.entries(new Instance(...args).exports).map(watched)) };
  };
}

const options = { workers: 0 };
const output = [await run(readLines(path.join(folder, 'rows.csv')), sort(options))];
for (const [name, read] of Object.entries({ 'rows.jsonl': readJsonl, 'rows.json': readJson, 'rows.csv': readCsv })) {
  const file = path.join(folder, name);
  output.push(await run(read(file), sort({ by: ['url', 'n'], order: 'desc', ...options })));
  output.push(await run(read(file), aggregate({ all: agg.collect('n') }, { by: 'url', ...options })));
  const totals = aggregate({ rows: agg.count() }, { by: 'url', ...options });
  output.push(Buffer.concat(await run(read(file), totals, toJsonl())).toString());
}
// A bigint as the key ends the use of the kernels' table.
const pairs = range(150000, (n) => [n % 7 ? `k${'é'.repeat(n % 5)}${(n * 31) % 50000}` : n % 900, n % 11 ? n : null]);
for (let n = 100000; n < pairs.length; n += 1001) pairs[n] = [BigInt(n % 900), 1];
const means = await run(pairs, reduce(agg.mean(), options));
output.push(means.map(([key, mean]) => [typeof key, String(key), mean]));
console.log(JSON.stringify({ called: [...called], output }));
