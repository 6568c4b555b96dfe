import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { objectTransform } from 'through2';
import { checksum } from '../harness/checksum.js';
import { liveObjects } from '../inputs/live-objects.js';

const [count, output] = process.argv.slice(2);

await pipeline(
  Readable.from(liveObjects(Number(count))),
  objectTransform(({ value, timestamp }, _encoding, done) => done(null, { value: value * 2, timestamp })),
  checksum(output),
);
