import type { Gzip } from 'node:zlib';

/** Each full output chunk costs a trip between zlib's thread and this one. */
const CHUNK_BYTES = 128 * 1024;

/** One gzip stream, compressed on Node's thread pool. Calls are awaited one at a time. */
export class Compressor {
  private readonly gzip: Gzip = process.getBuiltinModule('node:zlib').createGzip({ chunkSize: CHUNK_BYTES });
  private readonly output: Buffer[] = [];
  private fail: ((error: Error) => void) | undefined;

  constructor() {
    this.gzip.on('data', (chunk: Buffer) => this.output.push(chunk));
    this.gzip.on('error', (error) => this.fail?.(error));
  }

  /** Resolves, once `bytes` is no longer needed, with the output so far. */
  compress(bytes: Uint8Array): Promise<Buffer[]> {
    return new Promise((resolve, reject) => {
      this.fail = reject;
      this.gzip.write(bytes, (error) => (error ? reject(error) : resolve(this.output.splice(0))));
    });
  }

  finish(): Promise<Buffer[]> {
    return new Promise((resolve, reject) => {
      this.fail = reject;
      this.gzip.once('end', () => resolve(this.output.splice(0))).end();
    });
  }

  close(): void {
    this.gzip.destroy();
  }
}
