import { compareBytes } from '../base/byte-ranges.js';
import { allocate, ByteWriter, reallocate } from '../base/bytes.js';
import { LEAST_KERNEL_SORT } from '../base/thresholds.js';
import { Arena, ArenaPool } from '../wasm/arena.js';
import { HEADER, ITEM, ITEM_ENTRY } from '../wasm/layout.js';
import { endOf, keyEndOf } from './entry.js';
import type { RunWriter } from './run-writer.js';
import { SORT_BYTES, SORT_BYTES_PER_ENTRY, sortItems, writeItems } from './sorted-items.js';

const arenas = new ArenaPool(() => new Arena());

/** Entries one after another. A long list moves into an arena, where a kernel sorts it. */
export class EntryList {
  readonly out = new ByteWriter(256, (old, kept, capacity) => this.resize(old, kept, capacity));
  private arena: Arena | undefined;

  /** Where each of the first `count` entries starts, in order of arrival. */
  starts(count: number): number[] {
    const starts = [];
    for (let start = 0; starts.length < count; start = endOf(this.out.view, start)) starts.push(start);
    return starts;
  }

  /** Writes the first `limit` entries by key, stably. */
  writeSorted(count: number, limit: number, writer: RunWriter): void {
    const { arena } = this;
    if (!arena) {
      for (const start of this.sortedStarts(count).slice(0, limit))
        writer.copy(this.out, start, endOf(this.out.view, start));
      return;
    }
    const items = this.sortItems(arena, count);
    const block = items + count * ITEM;
    // A block ends with the entry that fills it, which may be as long as the whole list.
    this.out.reserve(block + writer.limits.bytes);
    writeItems(arena.kernels, this.out, { items, count: Math.min(count, limit), block }, writer);
  }

  /** As `starts`, but by key, stably. */
  sortedStarts(count: number): number[] {
    if (this.arena) {
      const items = this.sortItems(this.arena, count);
      return Array.from({ length: count }, (_, at) => this.out.view.getUint32(items + at * ITEM + ITEM_ENTRY, true));
    }
    const { view } = this.out;
    return this.starts(count).sort((a, b) =>
      compareBytes(view, a + HEADER, keyEndOf(view, a), view, b + HEADER, keyEndOf(view, b)),
    );
  }

  /** A writer only grows, until it is released. */
  private resize(old: Buffer, kept: number, capacity: number): Buffer {
    const { arena } = this;
    if (arena && capacity < LEAST_KERNEL_SORT) {
      arenas.giveBack(arena);
      this.arena = undefined;
      return allocate(capacity);
    }
    if (capacity >= LEAST_KERNEL_SORT) this.arena ??= arenas.take();
    if (!this.arena) return reallocate(old, kept, capacity);
    this.arena.growTo(capacity);
    if (!arena) old.copy(this.arena.bytes, 0, 0, kept);
    return this.arena.bytes;
  }

  /** Returns where the sorted items are. */
  private sortItems({ kernels }: Arena, count: number): number {
    const items = (this.out.length + 15) & ~15;
    this.out.reserve(items - this.out.length + count * SORT_BYTES_PER_ENTRY + SORT_BYTES);
    sortItems(kernels, 0, count, items);
    return items;
  }
}
