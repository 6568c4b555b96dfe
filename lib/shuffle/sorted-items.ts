// Has the kernels sort entries that lie in an arena, and write them as a run.
import type { ByteSource } from '../base/bytes.js';
import type { Kernels } from '../wasm/kernels.js';
import { ITEM } from '../wasm/layout.js';
import { BLOCK_HEADER } from './run.js';
import type { RunWriter } from './run-writer.js';

/** The room that the items need: for each entry, and in all. */
export const SORT_BYTES_PER_ENTRY = 25;
export const SORT_BYTES = 2048;

/** Leaves at `items` an item for each of `count` entries, by key, stably. Returns where the entries end. */
export function sortItems(kernels: Kernels, entries: number, count: number, items: number): number {
  const end = kernels.startSort(entries, count, items);
  while (kernels.sortSome());
  return end;
}

/** At `block` there must be room for one of the writer's blocks, and for the longest entry after that. */
export function writeItems(
  kernels: Kernels,
  arena: ByteSource,
  { items, count, block }: { items: number; count: number; block: number },
  writer: RunWriter,
): void {
  const end = items + count * ITEM;
  for (let item = items; item < end;) {
    const last = Math.min(end, item + writer.limits.records * ITEM);
    item = kernels.gather(item, last, block + BLOCK_HEADER, block + writer.limits.bytes);
    writer.addBlock(arena, block, kernels.gatheredEnd(), kernels.lastGathered());
  }
}
