import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { liveObjects } from '../inputs/live-objects.js';

const [count] = process.argv.slice(2);

await pipeline(
  Readable.from(liveObjects(Number(count))),
  new Writable({ objectMode: true, write: (_record, _encoding, done) => done() }),
);
