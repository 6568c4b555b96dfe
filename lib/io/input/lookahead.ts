/**
 * Lets the start of a byte stream be examined before it is read. Here and throughout this folder, a chunk is valid only
 * until the next is asked for, and whoever opened the source closes it.
 */
export class Lookahead {
  /** What has arrived and was not taken. */
  bytes: Buffer = Buffer.alloc(0);
  ended = false;
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** Reads while `isTooLittle` holds and the stream goes on. */
  async fill(isTooLittle: (bytes: Buffer) => boolean): Promise<Buffer> {
    while (!this.ended && isTooLittle(this.bytes)) {
      const kept = Buffer.from(this.bytes);
      const next = await this.chunks.next();
      if (next.done) {
        this.ended = true;
        this.bytes = kept;
      } else {
        this.bytes = kept.length === 0 ? next.value : Buffer.concat([kept, next.value]);
      }
    }
    return this.bytes;
  }

  /** The first signature that the stream starts with. Waits only while one may still match. */
  async match<Match extends { signature: string }>(candidates: readonly Match[]): Promise<Match | undefined> {
    for (const candidate of candidates) {
      const { signature } = candidate;
      const start = (): string => this.bytes.toString('latin1', 0, signature.length);
      await this.fill((bytes) => bytes.length < signature.length && signature.startsWith(start()));
      if (start() === signature) return candidate;
    }
    return undefined;
  }

  take(count: number): Buffer {
    const taken = this.bytes.subarray(0, count);
    this.bytes = this.bytes.subarray(count);
    return taken;
  }

  async *rest(): AsyncGenerator<Buffer> {
    while ((await this.fill((bytes) => bytes.length === 0)).length > 0) yield this.take(this.bytes.length);
  }
}
