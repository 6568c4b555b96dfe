import { Zstd } from '@hpcc-js/wasm-zstd';
import xxhash from 'xxhash-wasm';

/** The library has one stream for everybody, and keeps these from its types. Its version is pinned for their sake. */
interface Insides {
  constructor: new (module: unknown) => Zstd;
  _mainModule: { _module: unknown };
  _zstd: { delete(): void };
}

const DESCRIPTOR_AT = 4;
const HAS_CHECKSUM = 0x04;
const STEP_BYTES = 1024 * 1024;

let hashes: ReturnType<typeof xxhash> | undefined;

/** One frame. The library writes no checksum, so this adds it. */
export class ZstdFrame {
  private isStarted = false;

  private constructor(
    private readonly stream: Zstd,
    private readonly hash: { update(bytes: Uint8Array): unknown; digest(): bigint },
  ) {}

  static async open(): Promise<ZstdFrame> {
    const shared = (await Zstd.load()) as unknown as Insides;
    const hash = (await (hashes ??= xxhash())).create64();
    return new ZstdFrame(new shared.constructor(shared._mainModule._module), hash);
  }

  add(bytes: Uint8Array): Uint8Array[] {
    const output = [];
    for (let start = 0; start < bytes.length; start += STEP_BYTES) {
      const step = bytes.subarray(start, start + STEP_BYTES);
      this.hash.update(step);
      output.push(this.marked(this.stream.compressChunk(step)));
    }
    return output;
  }

  end(): Uint8Array[] {
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32LE(Number(BigInt.asUintN(32, this.hash.digest())));
    return [this.marked(this.stream.compressEnd()), checksum];
  }

  /** Call once. */
  close(): void {
    (this.stream as unknown as Insides)._zstd.delete();
  }

  private marked(output: Uint8Array): Uint8Array {
    if (!this.isStarted && output.length > 0) output[DESCRIPTOR_AT] |= HAS_CHECKSUM;
    this.isStarted ||= output.length > 0;
    return output;
  }
}

/** Makes a frame of each block, without a checksum. */
export async function blockCompressor(): Promise<(bytes: Uint8Array) => Uint8Array> {
  const zstd = await Zstd.load();
  return (bytes) => zstd.compress(bytes);
}
