const { pipeline } = require('node:stream/promises');
const { agg, map, readLines, reduce, writeJsonl } = require('spillway');

function* toPairs(line) {
  for (const word of line.toLowerCase().match(/[a-z]+/g) ?? []) yield [word, 1];
}

const words = map(toPairs, { workers: 2 });
pipeline(readLines(process.argv[2]), words, reduce(agg.sum()), writeJsonl(process.argv[3])).then(() =>
  console.log(JSON.stringify(words.stats)),
);
