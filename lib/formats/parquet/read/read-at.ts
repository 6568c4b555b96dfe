import fs from 'node:fs';
import { allocate } from '../../../base/bytes.js';
import { SpillwayError } from '../../../base/errors.js';
import { readFailed } from '../../../io/input/errors.js';

/** Gives a buffer of its own. */
export function readAt(fd: number, position: number, length: number, name = 'the file'): Buffer {
  const bytes = allocate(length);
  for (let done = 0; done < length;) {
    let count;
    try {
      count = fs.readSync(fd, bytes, done, length - done, position + done);
    } catch (cause) {
      throw readFailed(name, cause);
    }
    if (count === 0) throw new SpillwayError('SPILLWAY_READ_FAILED', `Cannot read ${name}: it has become shorter`);
    done += count;
  }
  return bytes;
}
