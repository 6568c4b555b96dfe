// The library's own stream has no backpressure, and holds a block as an array of numbers. So this drives its decoder.
import bzip2 from 'unbzip2-stream/lib/bzip2.js';
import { ByteWriter } from '../../base/bytes.js';
import { Damage } from './damage.js';

const BLOCK_UNIT = 100_000;
/** The decoder cannot wait inside a block. None takes more than 20 bits for each of its bytes, and its tables. */
const LONGEST_BLOCK = 9 * BLOCK_UNIT * 2.5 + 64 * 1024;

class BitQueue {
  private bytes = Buffer.alloc(0);
  private at = 0;
  private held = 0;
  private heldCount = 0;

  get bytesLeft(): number {
    return this.bytes.length - this.at;
  }

  add(chunks: Buffer[]): void {
    this.bytes = Buffer.concat([this.bytes.subarray(this.at), ...chunks]);
    this.at = 0;
  }

  readonly take = (count: number | null): number => {
    if (count === null) return (this.heldCount = 0);
    if (count > 24) return (this.take(count - 16) << 16) | this.take(16);
    for (; this.heldCount < count; this.heldCount += 8) {
      if (this.at === this.bytes.length) throw new Damage('it ends inside a member');
      this.held = (this.held << 8) | this.bytes[this.at++];
    }
    this.heldCount -= count;
    return (this.held >>> this.heldCount) & ((1 << count) - 1);
  };
}

/** The content of all the members. */
export async function* unbzip2(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const bits = new BitQueue();
  const work = new Int32Array(9 * BLOCK_UNIT);
  const out = new ByteWriter();
  const write = (byte: number) => out.byte(byte);
  let blockSize = 0;
  /** `null` between members. */
  let crc: number | null = null;

  function* unpackWhile(hasEnough: () => boolean): Generator<Buffer> {
    while (hasEnough()) {
      out.length = 0;
      try {
        if (crc === null) blockSize = bzip2.header(bits.take) * BLOCK_UNIT;
        crc = bzip2.decompress(bits.take, write, work, blockSize, crc ?? 0);
      } catch (error) {
        // The library's messages say nothing of the cause.
        throw error instanceof Damage ? error : new Damage('a block, a checksum or what follows a member is wrong');
      }
      if (out.length > 0) yield out.bytes.subarray(0, out.length);
    }
  }

  const arrived: Buffer[] = [];
  let arrivedBytes = 0;
  for await (const chunk of chunks) {
    arrived.push(Buffer.from(chunk));
    if ((arrivedBytes += chunk.length) < LONGEST_BLOCK) continue;
    bits.add(arrived.splice(0));
    arrivedBytes = 0;
    yield* unpackWhile(() => bits.bytesLeft >= LONGEST_BLOCK);
  }
  bits.add(arrived);
  yield* unpackWhile(() => bits.bytesLeft > 0 || crc !== null);
}
