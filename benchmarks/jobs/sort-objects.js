import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { sort } from '../../dist/index.js';
import { checksum } from '../harness/checksum.js';
import { threads } from '../harness/threads.js';
import { liveObjects } from '../inputs/live-objects.js';

const [count, output, consumer] = process.argv.slice(2);

await pipeline(
  Readable.from(liveObjects(Number(count))),
  sort((a, b) => a.value - b.value, threads),
  checksum(output, consumer),
);
