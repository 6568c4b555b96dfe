// The reference decoder, as WebAssembly. Node 20 has none, and Node 22's drops a second frame without a word.
import { LARGEST_PIECE } from '../../base/thresholds.js';
import { Damage, Unsupported } from './damage.js';
import { embedded } from './embedded.js';

declare const ZSTD_DECODER: string;

/** A result below zero is an error's code, negated. */
interface Zstd {
  memory: { buffer: ArrayBuffer };
  malloc(size: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_decompress(to: number, room: number, from: number, length: number): number;
  /** Gives 0 at the end of a frame. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const createDecoder = embedded<Zstd>(ZSTD_DECODER, { env: { emscripten_notify_memory_growth: () => {} } });

const STEP_BYTES = 128 * 1024;
/** A buffer is described to the decoder by three numbers. */
const [ADDRESS, SIZE, POSITION] = [0, 1, 2];
const DESCRIPTION_BYTES = 12;

function checked(result: number): number {
  switch (-result) {
    case 10:
      throw new Damage('there is something other than a frame');
    case 16:
      throw new Unsupported('has a window above the limit of 128MB. Compress it with --long=27 or less');
    case 22:
      throw new Damage('the checksum is wrong');
    case 32:
      throw new Unsupported('needs a dictionary. Compress it without one');
    default:
      if (result < 0) throw new Damage(`the decoder gave error ${-result}`);
      return result;
  }
}

/** The content of all the frames. */
export async function* unzstd(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const zstd = createDecoder();
  const context = zstd.ZSTD_createDCtx();
  const [from, to] = [zstd.malloc(STEP_BYTES), zstd.malloc(LARGEST_PIECE)];
  const [input, output] = [zstd.malloc(DESCRIPTION_BYTES), zstd.malloc(DESCRIPTION_BYTES)];
  // The memory may grow in any call, which empties older views.
  const described = (address: number) => new Int32Array(zstd.memory.buffer, address, 3);
  let isInFrame = true;
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += STEP_BYTES) {
      const step = chunk.subarray(start, start + STEP_BYTES);
      new Uint8Array(zstd.memory.buffer).set(step, from);
      described(input).set([from, step.length, 0], ADDRESS);
      for (let mayHaveMore = true; mayHaveMore;) {
        described(output).set([to, LARGEST_PIECE, 0], ADDRESS);
        isInFrame = checked(zstd.ZSTD_decompressStream(context, output, input)) > 0;
        const length = described(output)[POSITION];
        mayHaveMore = described(input)[POSITION] < described(input)[SIZE] || (isInFrame && length === LARGEST_PIECE);
        if (length > 0) yield Buffer.from(zstd.memory.buffer, to, length);
      }
    }
  }
  if (isInFrame) throw new Damage('it ends inside a frame');
}

let blockDecoder: Zstd | undefined;

/** Whole frames, which hold at most `length` bytes. */
export function unzstdBlock(packed: Uint8Array, length: number): Uint8Array {
  const zstd = (blockDecoder ??= createDecoder());
  const from = zstd.malloc(packed.length + length);
  const to = from + packed.length;
  try {
    new Uint8Array(zstd.memory.buffer).set(packed, from);
    const written = checked(zstd.ZSTD_decompress(to, length, from, packed.length));
    return new Uint8Array(zstd.memory.buffer, to, written).slice();
  } finally {
    zstd.free(from);
  }
}
