import { pipeline } from 'node:stream/promises';
import { readLines, sort, writeLines } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [input, output, memory = '128MB'] = process.argv.slice(2);

await pipeline(readLines(input), sort({ memory, ...threads }), writeLines(output));
