// Unpacks pages.
import type { CompressionCodec } from 'hyparquet';
import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { decompressLz4, decompressLz4Raw } from 'hyparquet-compressors/src/lz4.js';
import { snappyUncompressor } from 'hysnappy';
import { Unsupported } from '../../../io/compression/damage.js';

/** The result is a buffer of its own. The caller checks its length. */
export type Unpack = (packed: Buffer, length: number) => Uint8Array;

const zlib = () => process.getBuiltinModule('node:zlib');

let unsnappy: Unpack | undefined;

function snappy(): Unpack {
  try {
    return (unsnappy ??= snappyUncompressor());
  } catch {
    // Without WebAssembly, at half the speed.
    return (unsnappy = (packed, length) => {
      const page = new Uint8Array(length);
      snappyUncompress(packed, page);
      return page;
    });
  }
}

export async function unpackerOf(codec: CompressionCodec | undefined): Promise<Unpack> {
  switch (codec) {
    case 'UNCOMPRESSED':
      return (packed) => packed;
    case 'SNAPPY':
      return snappy();
    case 'GZIP':
      return (packed, length) => zlib().gunzipSync(packed, { maxOutputLength: length });
    case 'BROTLI':
      return (packed, length) => zlib().brotliDecompressSync(packed, { maxOutputLength: length });
    case 'LZ4':
      return decompressLz4;
    case 'LZ4_RAW':
      return decompressLz4Raw;
    case 'ZSTD':
      return (await import('../../../io/compression/unzstd.js')).unzstdBlock;
    default:
      throw new Unsupported(
        `is compressed with ${codec ?? 'an unknown codec'}, which is not read. Write it again with Snappy or zstd`,
      );
  }
}
