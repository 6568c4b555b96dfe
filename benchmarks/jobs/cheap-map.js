import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { map } from '../../dist/index.js';
import { checksum } from '../harness/checksum.js';
import { liveObjects } from '../inputs/live-objects.js';

const [count, output] = process.argv.slice(2);

await pipeline(
  Readable.from(liveObjects(Number(count))),
  map(({ value, timestamp }) => ({ value: value * 2, timestamp })),
  checksum(output),
);
