import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { writePairs } from './write-pairs.js';

const [input, output] = process.argv.slice(2);

const totals = new Map();
for await (const line of createInterface({ input: createReadStream(input), crlfDelay: Infinity })) {
  const { user, amount } = JSON.parse(line);
  totals.set(user, (totals.get(user) ?? 0) + amount);
}
writePairs(output, totals);
