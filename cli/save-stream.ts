import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf, SpillwayError } from '../lib/base/errors.js';
import { formatSize, parseSize } from '../lib/base/options.js';
import { temporaryName } from '../lib/io/leftovers.js';
import type { CommonFlags } from './flags.js';

const CHUNK_BYTES = 1024 * 1024;
const read = promisify(fs.read);

/** Keeps a stream in a file without a name, which goes when the process ends. Returns what reads it, any number of times. */
export async function saveStream(
  bytes: AsyncIterable<Buffer>,
  { tmpDir = tmpdir(), maxDisk }: Pick<CommonFlags, 'tmpDir' | 'maxDisk'>,
): Promise<() => AsyncIterable<Buffer>> {
  function onDisk<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      const message = `Cannot keep the piped input in ${tmpDir}: ${messageOf(cause)}. Name another folder with --tmp-dir`;
      throw new SpillwayError('SPILLWAY_SPILL_FAILED', message, { cause });
    }
  }
  const path = join(tmpDir, temporaryName());
  const fd = onDisk(() => (fs.mkdirSync(tmpDir, { recursive: true }), fs.openSync(path, 'wx+', 0o600)));
  fs.unlinkSync(path);
  const most = maxDisk === undefined ? Infinity : parseSize(maxDisk);
  let length = 0;
  for await (const chunk of bytes) {
    if ((length += chunk.length) > most) {
      const message = `The piped input is read twice, and is longer than --max-disk (${formatSize(most)}). Give it as a file`;
      throw new SpillwayError('SPILLWAY_DISK_LIMIT', message);
    }
    onDisk(() => fs.writeFileSync(fd, chunk));
  }
  return async function* () {
    for (let position = 0; position < length; position += CHUNK_BYTES) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, length - position));
      const { bytesRead } = await read(fd, chunk, 0, chunk.length, position);
      yield chunk.subarray(0, bytesRead);
    }
  };
}
