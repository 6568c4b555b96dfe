import { pipeline } from 'node:stream/promises';
import { agg, map, readLines, reduce, writeJsonl } from 'spillway';

const words = map(
  function* (line) {
    for (const word of line.toLowerCase().match(/[a-z]+/g) ?? []) yield [word, 1];
  },
  { workers: 2 },
);
await pipeline(readLines(process.argv[2]), words, reduce(agg.sum()), writeJsonl(process.argv[3]));
console.log(JSON.stringify(words.stats));
