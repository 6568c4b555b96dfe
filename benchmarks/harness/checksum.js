import { writeFileSync } from 'node:fs';
import { Writable } from 'node:stream';

/**
 * A cheap end for a pipeline of live objects. It writes their count, and a checksum that depends on their order, to
 * `output`. `consumer` is 'writable', which never makes the stream before it wait, or 'for-await'.
 */
export function checksum(output, consumer = 'writable') {
  let count = 0;
  let sum = 0;
  const add = ({ value, timestamp }) => {
    count++;
    sum = (Math.imul(sum, 31) + value + timestamp) | 0;
  };
  const save = () => writeFileSync(output, `${JSON.stringify({ count, sum })}\n`);

  if (consumer === 'for-await') {
    return async (records) => {
      for await (const record of records) add(record);
      save();
    };
  }
  return new Writable({
    objectMode: true,
    write(record, _encoding, done) {
      add(record);
      done();
    },
    final(done) {
      save();
      done();
    },
  });
}
