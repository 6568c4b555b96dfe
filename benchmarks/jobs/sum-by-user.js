import { pipeline } from 'node:stream/promises';
import { agg, map, readJsonl, reduce, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [input, output] = process.argv.slice(2);

await pipeline(
  readJsonl(input),
  map((event) => [event.user, event.amount], threads),
  reduce(agg.sum(), threads),
  writeJsonl(output),
);
