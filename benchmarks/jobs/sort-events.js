import { pipeline } from 'node:stream/promises';
import { readJsonl, sort, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [input, output] = process.argv.slice(2);

await pipeline(readJsonl(input), sort({ by: 'ts', memory: '256MB', ...threads }), writeJsonl(output));
