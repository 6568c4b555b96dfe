import { writeFileSync } from 'node:fs';
import { Writable } from 'node:stream';

/** A cheap sink for live objects. It writes their count, and a checksum that depends on their order, to `output`. */
export function checksum(output) {
  let count = 0;
  let sum = 0;
  return new Writable({
    objectMode: true,
    write({ value, timestamp }, _encoding, done) {
      count++;
      sum = (Math.imul(sum, 31) + value + timestamp) | 0;
      done();
    },
    final(done) {
      writeFileSync(output, `${JSON.stringify({ count, sum })}\n`);
      done();
    },
  });
}
