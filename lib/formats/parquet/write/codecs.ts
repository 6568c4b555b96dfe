// Packs pages.
import type { CompressionCodec } from 'hyparquet';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { snappyCompressor } from 'hysnappy';
import { BROTLI_QUALITY } from '../../../io/output/compressor.js';
import type { ParquetWriteSettings } from '../options.js';

export interface Codec {
  name: CompressionCodec;
  pack(bytes: Uint8Array): Uint8Array;
}

let snappy: Codec['pack'] | undefined;

export async function codecOf(compression: ParquetWriteSettings['compression']): Promise<Codec> {
  const zlib = process.getBuiltinModule('node:zlib');
  switch (compression) {
    case 'none':
      return { name: 'UNCOMPRESSED', pack: (bytes) => bytes };
    case 'snappy':
      try {
        snappy ??= snappyCompressor();
      } catch {
        // Without WebAssembly, at a fifth of the speed.
        snappy = snappyCompress;
      }
      return { name: 'SNAPPY', pack: snappy };
    case 'gzip':
      return { name: 'GZIP', pack: (bytes) => zlib.gzipSync(bytes) };
    case 'brotli': {
      const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY };
      return { name: 'BROTLI', pack: (bytes) => zlib.brotliCompressSync(bytes, { params }) };
    }
    case 'zstd':
      return { name: 'ZSTD', pack: await (await import('../../../io/compression/zstd.js')).blockCompressor() };
  }
}
