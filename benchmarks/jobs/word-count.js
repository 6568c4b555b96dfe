import { pipeline } from 'node:stream/promises';
import { agg, map, readLines, reduce, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [input, output] = process.argv.slice(2);

await pipeline(
  readLines(input),
  map(function* (line) {
    for (const word of line.toLowerCase().match(/[a-z]+/g) ?? []) yield [word, 1];
  }, threads),
  reduce(agg.sum(), threads),
  writeJsonl(output),
);
