// Cuts the entries of sources that are each in order into ranges of a merge, as they come. It holds one chunk of each.
import { compareBytes, sharedLength } from '../base/byte-ranges.js';
import { allocate, free, viewOf } from '../base/bytes.js';
import { placeError } from '../base/place-error.js';
import { outOfOrder } from '../operators/relay.js';
import { endOf, keyEndOf } from '../shuffle/entry.js';
import { BLOCK_HEADER } from '../shuffle/run.js';
import type { Entries } from '../task/task.js';
import { HEADER } from '../wasm/layout.js';
import type { Assignment, Input, Limits, PlacedChunk } from './assignments.js';
import { TaskSizer } from './task-sizer.js';

const FIRST_RANGE_BYTES = 64;
const LARGEST_RANGE = 16 * 1024 * 1024;

function compareEntries(a: DataView, aStart: number, b: DataView, bStart: number): number {
  return compareBytes(a, aStart + HEADER, keyEndOf(a, aStart), b, bStart + HEADER, keyEndOf(b, bStart));
}

/** One source's entries from `start` on. */
class Head {
  view!: DataView;
  start = 0;
  /** The last entry that the next range could hold. */
  limit = 0;
  private chunk: Entries | undefined;
  /** The latest chunk's last entry, without its value. */
  private lastKey: DataView | undefined;
  private taken = 0;

  constructor(
    readonly source: number,
    private readonly chunks: AsyncIterator<PlacedChunk>,
    private readonly stage: string,
  ) {}

  get isEmpty(): boolean {
    return this.chunk === undefined;
  }

  /** It stays empty at the source's end. */
  async fill(): Promise<void> {
    const next = await this.chunks.next();
    if (next.done) return;
    const chunk = next.value as Entries & PlacedChunk;
    const view = (this.view = viewOf(chunk.bytes));
    this.start = BLOCK_HEADER;
    if (this.lastKey && compareEntries(this.lastKey, 0, view, this.start) > 0) {
      const { stage, taken: index } = this;
      throw placeError(outOfOrder(this.source), { stage, index, file: chunk.file, line: chunk.lines?.[0] });
    }
    this.lastKey = viewOf(Uint8Array.from(chunk.bytes.subarray(chunk.last, keyEndOf(view, chunk.last))));
    this.taken += chunk.count;
    this.chunk = chunk;
  }

  /** Sets the limit about so many bytes ahead. */
  offer(bytes: number): void {
    const { view, start } = this;
    const { last } = this.chunk!;
    let limit = last - start <= bytes ? last : start;
    while (limit < last && endOf(view, limit) - start < bytes) limit = endOf(view, limit);
    this.limit = limit;
  }

  precedes(other: Head, entry = this.limit): boolean {
    const order = compareEntries(this.view, entry, other.view, other.limit);
    return order < 0 || (order === 0 && this.source < other.source);
  }

  /** Where its entries end that do not come after the limit of `least`. */
  endBefore(least: Head): number {
    if (least === this) return endOf(this.view, this.limit);
    let end = this.start;
    while (end < this.limit && this.precedes(least, end)) end = endOf(this.view, end);
    return end;
  }

  /** How much of its first key is like that at the limit of `least`. */
  sharedWith(least: Head): number {
    const [a, b] = [this.start + HEADER, least.limit + HEADER];
    const most = Math.min(keyEndOf(this.view, this.start) - a, keyEndOf(least.view, least.limit) - b);
    return sharedLength(this.view, a, least.view, b, most);
  }

  /** The entries up to `end`, as a block of their own. */
  take(end: number): Uint8Array {
    const { bytes } = this.chunk!;
    const { start } = this;
    this.start = end;
    if (end === bytes.length) this.chunk = undefined;
    if (this.isEmpty && start === BLOCK_HEADER) return bytes;
    const block = allocate(BLOCK_HEADER + end - start);
    block.set(bytes.subarray(start, end), BLOCK_HEADER);
    if (this.isEmpty) free(bytes);
    return block;
  }
}

export function fromRelayed(sources: AsyncIterator<PlacedChunk>[], stage: string, { creditBytes }: Limits): Input {
  const sizer = new TaskSizer(FIRST_RANGE_BYTES, LARGEST_RANGE, creditBytes);
  async function* assignments(): AsyncGenerator<Assignment> {
    let heads = sources.map((chunks, source) => new Head(source, chunks, stage));
    for (;;) {
      await Promise.all(heads.filter((head) => head.isEmpty).map((head) => head.fill()));
      heads = heads.filter((head) => !head.isEmpty);
      if (heads.length === 0) return;
      for (const head of heads) head.offer(sizer.size / heads.length);
      // No entry that is still to come can belong before the least limit.
      const least = heads.reduce((best, head) => (head.precedes(best) ? head : best));
      const parts = heads
        .map((head) => ({ head, end: head.endBefore(least) }))
        .filter(({ head, end }) => end > head.start);
      const sharedPrefix = parts.reduce((most, { head }) => Math.min(most, head.sharedWith(least)), Infinity);
      const blocks = parts.map(({ head, end }) => head.take(end));
      const size = blocks.reduce((sum, { length }) => sum + length, 0);
      const extents = blocks.map((block) => ({ blocks: [block], checkFrom: Infinity }));
      yield { input: { kind: 'merge', sides: [extents], sharedPrefix }, size, sizer, weight: size, progressBytes: 0 };
    }
  }
  return { assignments: assignments() };
}
