import { pipeline } from 'node:stream/promises';
import { agg, aggregate, readCsv, readJson, readJsonl, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [input, output] = process.argv.slice(2);

const read = { csv: readCsv, json: readJson, jsonl: readJsonl }[input.split('.').at(-1)];

await pipeline(read(input), aggregate({ total: agg.sum('amount') }, { by: 'user', ...threads }), writeJsonl(output));
