// Runs jobs on the files in a folder, and prints their output and how often each WebAssembly kernel was called.
import path from 'node:path';
import { agg, aggregate, readCsv, readJson, readJsonl, readLines, sort } from 'spillway';
import { run } from '../stages/support.js';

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
}
console.log(JSON.stringify({ called: [...called], output }));
