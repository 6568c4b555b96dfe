import { Damage, Unsupported } from './damage.js';
import { embedded } from './embedded.js';

declare const XZ_DECODER: string;

/** XZ Embedded. No input means that there is no more. */
interface Xz {
  memory: { buffer: ArrayBuffer };
  create_context(): number;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

const createDecoder = embedded<Xz>(XZ_DECODER);

/** The numbers that a context starts with. */
const [BUFFER_SIZE, INPUT, INPUT_USED, INPUT_SIZE, OUTPUT, OUTPUT_SIZE] = [0, 1, 2, 3, 4, 5];
const [OK, END, UNKNOWN_CHECK, NO_MEMORY, OVER_LIMIT, NOT_XZ, UNKNOWN_OPTION, , STUCK] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

function errorOf(code: number): Error {
  if (code === NO_MEMORY || code === OVER_LIMIT) {
    return new Unsupported('has a dictionary above the limit of 64MB. Compress it with a level from -0 to -9');
  }
  if (code === UNKNOWN_CHECK || code === UNKNOWN_OPTION) {
    return new Unsupported(
      "has a filter, or a check such as SHA-256, that is not read. Compress it with xz's defaults",
    );
  }
  if (code === NOT_XZ) return new Damage('there is something other than a stream');
  return new Damage(code === STUCK ? 'it ends inside a stream' : 'a block or its check is wrong');
}

/** The content of all the streams. */
export async function* unxz(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const xz = createDecoder();
  const context = xz.create_context();
  // The memory may grow in any call, which empties older views.
  const state = () => new Uint32Array(xz.memory.buffer, context, OUTPUT_SIZE + 1);
  const size = state()[BUFFER_SIZE];

  function* unpack(step: Uint8Array): Generator<Buffer> {
    new Uint8Array(xz.memory.buffer).set(step, state()[INPUT]);
    xz.supply_input(context, step.length);
    for (let mayHaveMore = true; mayHaveMore;) {
      state()[OUTPUT_SIZE] = 0;
      const code = xz.get_next_output(context);
      if (code !== OK && code !== END) throw errorOf(code);
      const length = state()[OUTPUT_SIZE];
      const isUsedUp = state()[INPUT_USED] === state()[INPUT_SIZE] && length < size;
      mayHaveMore = step.length === 0 ? code !== END : !isUsedUp;
      if (length > 0) yield Buffer.from(xz.memory.buffer, state()[OUTPUT], length);
    }
  }

  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += size) yield* unpack(chunk.subarray(start, start + size));
  }
  yield* unpack(new Uint8Array(0));
}
