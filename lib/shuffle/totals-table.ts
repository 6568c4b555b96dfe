import { type ByteSource, viewOf } from '../base/bytes.js';
import { type Arena, ArenaPool } from '../wasm/arena.js';
import { DECIMAL_LIMIT } from '../wasm/codes.js';
import type { Entry } from './entry.js';
import { RunCursor } from './run-cursor.js';
import { LARGEST_BLOCK, type RunStore } from './run-store.js';
import { SORT_BYTES, SORT_BYTES_PER_ENTRY, sortItems, writeItems } from './sorted-items.js';

/** The most staged rows that `add` takes, in bytes. */
export const MOST_STAGED_BYTES = 64 * 1024;
/** An entry is less than this many times as long as its staged row. */
const GROWTH = 4;
// The arena holds staged rows, entries that overflowed, the buckets, and the entries.
const OVERFLOW = MOST_STAGED_BYTES + 16;
const BUCKETS = OVERFLOW + MOST_STAGED_BYTES * GROWTH;
const BUCKET = 8;
const FIRST_BUCKET_BYTES = 1024 * BUCKET;
/** Past about five eighths full, probing slows sharply. */
const BUCKET_BYTES_PER_KEY = 13;

/** How many aggregators a value has, a bit for each that is a sum or a mean, and one for each mean. */
export interface TotalsLayout {
  count: number;
  sums: number;
  means: number;
}

const arenas = new ArenaPool();

/** A hash table of sums, counts and means that kernels keep (see kernels/totals.ts). Its entries are the shuffle's. */
export class TotalsTable {
  private count = 0;
  private bucketBytes = FIRST_BUCKET_BYTES;
  private entryBytes = 0;
  private lastRows = 0;
  /**
   * The sum of the sizes of all amounts so far. While they are decimals and that is below DECIMAL_LIMIT, one double holds each sum
   * exactly, and entries are a fifth shorter.
   */
  private volume = 0;

  private constructor(
    private readonly arena: Arena,
    private readonly layout: TotalsLayout,
    private readonly store: RunStore,
  ) {
    this.placeEmptyBuckets();
  }

  /** Nothing where there are no kernels. */
  static open(layout: TotalsLayout, store: RunStore): TotalsTable | undefined {
    const arena = arenas.take();
    return arena && new TotalsTable(arena, layout, store);
  }

  /** It counts the old and the doubled buckets, if as many rows as last time may bring those. */
  get size(): number {
    return this.entryBytes + this.bucketBytes * (this.isFullWith(this.lastRows) ? 3 : 1);
  }

  /** `overflowed` is given entries with what the table's sums could not hold exactly. */
  add(rows: Buffer, length: number, count: number, sequence: number, overflowed: (entry: Entry) => void): void {
    const { arena } = this;
    const { kernels } = arena;
    if (!this.isWide) this.weigh(rows, length);
    this.lastRows = count;
    while (this.isFullWith(count)) this.doubleBuckets();
    const { entries } = this;
    arena.growTo(entries + this.entryBytes + length * GROWTH);
    rows.copy(arena.bytes, 0, 0, length);
    kernels.prefetchTotals(0, length);
    this.entryBytes = kernels.addTotals(0, length, entries + this.entryBytes, sequence, OVERFLOW) - entries;
    this.count += kernels.keysAdded();
    if (kernels.overflowedEnd() === OVERFLOW) return;
    const cursor = RunCursor.over(arena.bytes.subarray(OVERFLOW, kernels.overflowedEnd()));
    for (let entry; (entry = cursor.next());) overflowed(entry);
  }

  /** The entries are sorted where they lie, as many at a time as the buckets' memory has room for. */
  drain(): void {
    if (this.count === 0) return;
    const { arena, store } = this;
    const block = this.entries + this.entryBytes;
    arena.growTo(block + LARGEST_BLOCK + MOST_STAGED_BYTES * GROWTH);
    const source: ByteSource = { bytes: arena.bytes, view: viewOf(arena.bytes) };
    const most = Math.floor((BUCKETS + this.bucketBytes - SORT_BYTES) / SORT_BYTES_PER_ENTRY);
    for (let start = this.entries; this.count > 0;) {
      const count = Math.min(most, this.count);
      const end = sortItems(arena.kernels, start, count, 0);
      store.addSorted(end - start, (writer) => writeItems(arena.kernels, source, { items: 0, count, block }, writer));
      this.count -= count;
      start = end;
    }
    this.entryBytes = 0;
    this.placeEmptyBuckets();
  }

  close(): void {
    arenas.giveBack(this.arena);
  }

  private isFullWith(rows: number): boolean {
    return (this.count + rows) * BUCKET_BYTES_PER_KEY > this.bucketBytes;
  }

  private get isWide(): boolean {
    return this.volume >= DECIMAL_LIMIT;
  }

  private weigh(rows: Buffer, length: number): void {
    rows.copy(this.arena.bytes, 0, 0, length);
    this.volume += this.arena.kernels.decimalVolume(0, length);
    if (!this.isWide) return;
    this.drain();
    this.placeEmptyBuckets();
  }

  private get entries(): number {
    return BUCKETS + this.bucketBytes;
  }

  private placeEmptyBuckets(): void {
    const { arena, entries, layout } = this;
    arena.growTo(entries);
    arena.bytes.fill(0, BUCKETS, entries);
    arena.kernels.placeTable(BUCKETS, entries, layout.count, layout.sums, layout.means, Number(this.isWide));
  }

  /** The old buckets wait past the entries, in memory that those are about to grow into. */
  private doubleBuckets(): void {
    const { arena, entries: oldEntries, bucketBytes: oldBytes, entryBytes } = this;
    this.bucketBytes *= 2;
    const old = this.entries + entryBytes;
    arena.growTo(old + oldBytes);
    arena.bytes.copyWithin(old, BUCKETS, oldEntries).copyWithin(this.entries, oldEntries, oldEntries + entryBytes);
    this.placeEmptyBuckets();
    arena.kernels.rehashTotals(old, old + oldBytes);
  }
}
