import { pipeline } from 'node:stream/promises';
import { join, readJsonl, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [events, users, output] = process.argv.slice(2);

await pipeline(readJsonl(events), join(readJsonl(users), { on: 'user', ...threads }), writeJsonl(output));
