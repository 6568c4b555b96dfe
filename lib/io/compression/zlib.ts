// gzip and brotli, which Node unpacks on its thread pool.
import type { BrotliDecompress, Gunzip } from 'node:zlib';
import { free } from '../../base/bytes.js';
import { messageOf } from '../../base/errors.js';
import { LARGEST_PIECE } from '../../base/thresholds.js';
import { Damage } from './damage.js';

type Decompressor = Gunzip | BrotliDecompress;

/** The content of all the members. */
export function gunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  return through(process.getBuiltinModule('node:zlib').createGunzip({ chunkSize: LARGEST_PIECE }), chunks);
}

export function unbrotli(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  return through(process.getBuiltinModule('node:zlib').createBrotliDecompress({ chunkSize: LARGEST_PIECE }), chunks);
}

async function* through(stream: Decompressor, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let failure: { error: unknown } | undefined;
  const feeding = feed(chunks, stream).catch((error: unknown) => {
    failure = { error };
    stream.destroy();
  });
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      yield chunk;
      // zlib has gone on to another buffer once it has filled this one.
      if (chunk.byteOffset + chunk.length === chunk.buffer.byteLength) free(chunk);
    }
    await feeding;
  } catch (cause) {
    if (!failure) throw new Damage(messageOf(cause), { cause });
  } finally {
    stream.destroy();
  }
  if (failure) throw failure.error;
}

async function feed(chunks: AsyncIterable<Buffer>, stream: Decompressor): Promise<void> {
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
    if (chunk.subarray(used).some((byte) => byte !== 0)) throw new Damage('more data follows its end');
  }
  if (!stream.destroyed) stream.end();
}
