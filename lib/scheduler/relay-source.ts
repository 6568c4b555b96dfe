// One source of a relay, on the calling thread: the chunks that have come from it, and have not yet gone into a range.
import { compareBytes, sharedLength } from '../base/byte-ranges.js';
import { allocate, viewOf } from '../base/bytes.js';
import { placeError } from '../base/place-error.js';
import { outOfOrder } from '../operators/relay.js';
import { endOf, keyEndOf } from '../shuffle/entry.js';
import { BLOCK_HEADER } from '../shuffle/run.js';
import type { Entries } from '../task/task.js';
import { HEADER } from '../wasm/layout.js';
import type { PlacedChunk } from './assignments.js';

/** An entry, and the source that it is from. */
export interface Mark {
  view: DataView;
  at: number;
  source: number;
}

/** The entries from `start` on are still held. */
interface Block {
  bytes: Uint8Array;
  view: DataView;
  start: number;
  starts: Uint32Array;
}

/** Where the first of the held entries starts that is past some point, or else the block's end. */
function firstPast({ view, start, starts }: Block, isPast: (at: number) => boolean): number {
  let [low, high] = [0, starts.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (starts[middle] >= start && isPast(starts[middle])) high = middle;
    else low = middle + 1;
  }
  return low < starts.length ? starts[low] : view.byteLength;
}

function compareKeys(view: DataView, at: number, other: Mark): number {
  return compareBytes(
    view,
    at + HEADER,
    keyEndOf(view, at),
    other.view,
    other.at + HEADER,
    keyEndOf(other.view, other.at),
  );
}

export function precedes({ view, at, source }: Mark, other: Mark): boolean {
  return (compareKeys(view, at, other) || source - other.source) < 0;
}

export class RelaySource {
  /** The bytes of the entries that it holds. */
  size = 0;
  hasEnded = false;
  private readonly blocks: Block[] = [];
  private filling: Promise<void> | undefined;
  /** A copy of the latest entry, without its value. */
  private latest: Mark | undefined;
  private count = 0;

  constructor(
    private readonly source: number,
    private readonly chunks: AsyncIterator<PlacedChunk>,
    private readonly stage: string,
  ) {}

  /** Waits for one more chunk, or for the end. After a failure, every call gives that. */
  fill(): Promise<void> {
    return (this.filling ??= this.chunks.next().then((next) => {
      if (next.done) this.hasEnded = true;
      else this.add(next.value as Entries & PlacedChunk);
      this.filling = undefined;
    }));
  }

  /** The entry about so many bytes ahead, or the last that it holds. A block's last is preferred, as that saves a copy. */
  markAhead(bytes: number): Mark {
    const { source } = this;
    let mark: Mark | undefined;
    let left = bytes;
    for (const block of this.blocks) {
      const { view, start } = block;
      const at = firstPast(block, (entry) => endOf(view, entry) - start >= left);
      if (at < view.byteLength) return mark && left < bytes / 2 ? mark : { view, at, source };
      mark = { view, at: block.starts.at(-1)!, source };
      left -= at - start;
    }
    return mark!;
  }

  /** How much of its first key is like that of `mark`. */
  sharedWith(mark: Mark): number {
    const [{ view, start }] = this.blocks;
    const [own, other] = [start + HEADER, mark.at + HEADER];
    const most = Math.min(keyEndOf(view, start) - own, keyEndOf(mark.view, mark.at) - other);
    return sharedLength(view, own, mark.view, other, most);
  }

  /** Gives up its entries that do not come after `mark`, as blocks that each own their buffer. */
  takeUpTo(mark: Mark): Uint8Array[] {
    const taken: Uint8Array[] = [];
    for (let isWhole = true; isWhole && this.blocks.length > 0;) {
      const [block] = this.blocks;
      const { bytes, view, start } = block;
      const end = (block.start = this.endIn(block, mark));
      this.size -= end - start;
      isWhole = end === bytes.length;
      if (isWhole) {
        this.blocks.shift();
        // Nothing reads the header of a block in memory.
        taken.push(bytes.subarray(start - BLOCK_HEADER));
      } else if (end > start) {
        const copy = allocate(BLOCK_HEADER + end - start);
        copy.set(bytes.subarray(start, end), BLOCK_HEADER);
        taken.push(copy);
      }
      if (view === mark.view) break;
    }
    return taken;
  }

  private endIn(block: Block, mark: Mark): number {
    const { view } = block;
    if (this.source === mark.source) return view === mark.view ? endOf(view, mark.at) : view.byteLength;
    return firstPast(block, (at) => precedes(mark, { view, at, source: this.source }));
  }

  private add({ bytes, starts, file, lines }: Entries & PlacedChunk): void {
    const { source, stage, latest } = this;
    const view = viewOf(bytes);
    const last = starts.at(-1)!;
    if (latest && compareKeys(view, BLOCK_HEADER, latest) < 0)
      throw placeError(outOfOrder(source), { stage, index: this.count, file, line: lines?.[0] });
    this.latest = { view: viewOf(Uint8Array.from(bytes.subarray(last, keyEndOf(view, last)))), at: 0, source };
    this.count += starts.length;
    this.size += bytes.length - BLOCK_HEADER;
    this.blocks.push({ bytes, view, start: BLOCK_HEADER, starts });
  }
}
