import { pipeline } from 'node:stream/promises';
import { map, readJsonl, writeJsonl } from '../../dist/index.js';
import { threads } from '../harness/threads.js';

const [input, output, workers] = process.argv.slice(2);

function stretchedHash({ id, user }) {
  let hash = id;
  for (let round = 0; round < 1000; round++) {
    for (let at = 0; at < user.length; at++) hash = Math.imul(hash ^ user.charCodeAt(at), 16_777_619) ^ (hash >>> 15);
  }
  return { id, hash };
}

const options = workers === undefined ? threads : { workers: Number(workers) };

await pipeline(readJsonl(input), map(stretchedHash, options), writeJsonl(output));
