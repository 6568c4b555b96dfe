import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { writePairs } from './write-pairs.js';

const [input, output] = process.argv.slice(2);

const counts = new Map();
for await (const line of createInterface({ input: createReadStream(input), crlfDelay: Infinity })) {
  for (const word of line.toLowerCase().match(/[a-z]+/g) ?? []) counts.set(word, (counts.get(word) ?? 0) + 1);
}
writePairs(output, counts);
