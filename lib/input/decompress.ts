import type { Gunzip } from 'node:zlib';
import { messageOf, SpillwayError } from '../errors.js';
import type { Lookahead } from './lookahead.js';

const OUTPUT_CHUNK_BYTES = 256 * 1024;

const CONTAINERS = [
  { signature: '\x1f\x8b', name: 'gzip' },
  { signature: 'PK\x03\x04', name: 'a zip archive or an Excel workbook' },
  { signature: '\xd0\xcf\x11\xe0\xa1\xb1', name: 'an Excel workbook or another Office file' },
  { signature: '\x28\xb5\x2f\xfd', name: 'compressed with zstd' },
  { signature: '\xfd7zXZ\0', name: 'compressed with xz' },
  { signature: 'BZh91AY&SY', name: 'compressed with bzip2' },
  { signature: 'PAR1\x15', name: 'a Parquet file' },
];

/** Goes by the first bytes and not by the name. Refuses formats that would otherwise be read as nonsense. */
export async function isGzip(input: Lookahead, name: string): Promise<boolean> {
  const container = await input.match(CONTAINERS);
  if (!container || container.name === 'gzip') return container !== undefined;
  const problem = `it is ${container.name}. Unpack it or export it as text; only gzip is unpacked as it is read`;
  throw new SpillwayError('SPILLWAY_BAD_INPUT', `Cannot read ${name}: ${problem}`);
}

/** The content of all the members. Call the result's `return` to let go of the decompressor early. */
export async function* gunzip(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const stream = (await import('node:zlib')).createGunzip({ chunkSize: OUTPUT_CHUNK_BYTES });
  let failure: { error: unknown } | undefined;
  const feeding = feed(chunks, stream, name).catch((error: unknown) => {
    failure = { error };
    stream.destroy();
  });
  try {
    yield* stream as AsyncIterable<Buffer>;
    await feeding;
  } catch (cause) {
    if (!failure) throw damaged(name, messageOf(cause), cause);
  } finally {
    stream.destroy();
  }
  if (failure) throw failure.error;
}

async function feed(chunks: AsyncIterable<Buffer>, stream: Gunzip, name: string): Promise<void> {
  let inPadding = false;
  for await (const chunk of chunks) {
    let used = 0;
    if (!inPadding) {
      const before = stream.bytesWritten;
      if (await new Promise((resolve) => stream.write(chunk, resolve))) return;
      used = stream.bytesWritten - before;
      if (stream.destroyed && !stream.readableEnded && used === chunk.length) return;
      inPadding = used < chunk.length;
    }
    // zlib takes a zero after a member for padding, and would drop whatever follows without a word.
    if (chunk.subarray(used).some((byte) => byte !== 0)) throw damaged(name, 'more data follows its end');
  }
  if (!stream.destroyed) stream.end();
}

function damaged(name: string, problem: string, cause?: unknown): SpillwayError {
  const message = `Cannot read ${name}: its gzip data is cut short or damaged (${problem})`;
  return new SpillwayError('SPILLWAY_BAD_INPUT', message, { cause });
}
