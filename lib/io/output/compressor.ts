import type { BrotliCompress, Gzip } from 'node:zlib';
import type { ZstdFrame } from '../compression/zstd.js';

/** Each full output chunk costs a trip between zlib's thread and this one. */
const CHUNK_BYTES = 128 * 1024;
/** About as fast as gzip. The default, 11, writes under a megabyte a second. */
export const BROTLI_QUALITY = 5;

export const COMPRESSED_NAME = /\.(gz|br|zst)$/i;

/** One compressed stream. Calls are awaited one at a time. */
export interface Compressor {
  /** Resolves, once `bytes` is no longer needed, with the output so far. */
  compress(bytes: Uint8Array): Promise<Uint8Array[]>;
  finish(): Promise<Uint8Array[]>;
  close(): void;
}

/** Nothing if the name's ending asks for no compression. */
export function compressorFor(name: string): Compressor | undefined {
  const ending = COMPRESSED_NAME.exec(name)?.[1].toLowerCase();
  if (ending === undefined) return undefined;
  if (ending === 'zst') return new ZstdCompressor();
  const zlib = process.getBuiltinModule('node:zlib');
  if (ending === 'gz') return new ZlibCompressor(zlib.createGzip({ chunkSize: CHUNK_BYTES }));
  const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY };
  return new ZlibCompressor(zlib.createBrotliCompress({ chunkSize: CHUNK_BYTES, params }));
}

/** Works on Node's thread pool. */
class ZlibCompressor implements Compressor {
  private readonly output: Buffer[] = [];
  private fail: ((error: Error) => void) | undefined;

  constructor(private readonly stream: Gzip | BrotliCompress) {
    stream.on('data', (chunk: Buffer) => this.output.push(chunk));
    stream.on('error', (error) => this.fail?.(error));
  }

  compress(bytes: Uint8Array): Promise<Buffer[]> {
    return new Promise((resolve, reject) => {
      this.fail = reject;
      this.stream.write(bytes, (error) => (error ? reject(error) : resolve(this.output.splice(0))));
    });
  }

  finish(): Promise<Buffer[]> {
    return new Promise((resolve, reject) => {
      this.fail = reject;
      this.stream.once('end', () => resolve(this.output.splice(0))).end();
    });
  }

  close(): void {
    this.stream.destroy();
  }
}

class ZstdCompressor implements Compressor {
  private frame: ZstdFrame | undefined;

  async compress(bytes: Uint8Array): Promise<Uint8Array[]> {
    return (await this.open()).add(bytes);
  }

  async finish(): Promise<Uint8Array[]> {
    return (await this.open()).end();
  }

  close(): void {
    this.frame?.close();
    this.frame = undefined;
  }

  private async open(): Promise<ZstdFrame> {
    return (this.frame ??= await (await import('../compression/zstd.js')).ZstdFrame.open());
  }
}
