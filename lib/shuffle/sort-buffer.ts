import { compareBytes } from '../base/byte-ranges.js';
import { type ByteSource, ByteWriter } from '../base/bytes.js';
import { HEADER } from '../wasm/layout.js';
import { closeEntry, endOf, keyEndOf, openEntry } from './entry.js';
import { EntryList } from './entry-list.js';
import type { Comparison } from './merge-cursor.js';
import type { RunWriter } from './run-writer.js';
import { SORT_BYTES_PER_ENTRY } from './sorted-items.js';

/** A comparator needs the records as objects, which take several times their encoded size. */
const DECODED_GROWTH = 5;
/** With a limit, twice that many entries gather, and at least this many bytes, before the losers are dropped. */
const PRUNE_BYTES = 16 * 1024;

/** Entries in arrival order. Write a key and a value after `begin`, then call `add`. */
export class SortBuffer {
  /** The memory that it holds, and will need for sorting. */
  size = 0;
  count = 0;
  /** The bytes of the entries. */
  length = 0;
  private readonly list = new EntryList();
  readonly entries = this.list.out;
  private readonly growth: number;
  /** With a limit: the key of the last entry that can still be in the result. */
  cutoff: ByteWriter | undefined;

  constructor(
    private readonly limit = Infinity,
    private readonly comparison?: Comparison,
  ) {
    this.growth = comparison ? DECODED_GROWTH : 1;
  }

  /** Drops any entry that was written but not added. */
  begin(): ByteWriter {
    this.entries.length = this.length;
    openEntry(this.entries);
    return this.entries;
  }

  /** Whether the key that was just written can be among the first `limit`. */
  admits(keyEnd: number): boolean {
    const { cutoff, entries } = this;
    return (
      cutoff === undefined ||
      compareBytes(entries.view, this.length + HEADER, keyEnd, cutoff.view, 0, cutoff.length) < 0
    );
  }

  add(keyEnd: number, sequence: number): void {
    closeEntry(this.entries, this.length, keyEnd, sequence);
    this.added(1);
  }

  /** In place of `begin` and `add`: whole entries. */
  addAll(source: ByteSource, start: number, end: number, count: number): void {
    this.entries.length = this.length;
    this.entries.append(source, start, end);
    this.added(count);
  }

  /** Sorts, and empties itself. */
  writeRun(writer: RunWriter): void {
    const { entries } = this;
    entries.length = this.length;
    if (this.comparison) for (const start of this.bestStarts()) writer.copy(entries, start, endOf(entries.view, start));
    else this.list.writeSorted(this.count, this.limit, writer);
    this.clear();
  }

  clear(): void {
    this.length = this.count = this.size = 0;
  }

  release(): void {
    this.entries.release();
    this.clear();
  }

  private added(count: number): void {
    this.length = this.entries.length;
    if ((this.count += count) > this.limit * 2 && this.length >= PRUNE_BYTES) this.prune();
    this.size = this.length * this.growth + this.count * SORT_BYTES_PER_ENTRY;
  }

  private prune(): void {
    const { entries } = this;
    const best = this.bestStarts();
    const kept = new ByteWriter();
    for (const start of best) kept.append(entries, start, endOf(entries.view, start));
    if (best.length > 0 && !this.comparison) {
      const last = best[best.length - 1];
      this.cutoff = new ByteWriter();
      this.cutoff.append(entries, last + HEADER, keyEndOf(entries.view, last));
    }
    entries.length = 0;
    entries.append(kept, 0, kept.length);
    kept.release();
    this.length = entries.length;
    this.count = best.length;
  }

  /** Where the first `limit` entries start, in order. */
  private bestStarts(): number[] {
    const { entries, comparison, count, limit } = this;
    if (!comparison) return this.list.sortedStarts(count).slice(0, limit);
    const starts = this.list.starts(count);
    const records = starts.map((start) => comparison.read(entries, start + HEADER));
    const order = records.map((_, at) => at).sort((a, b) => comparison.compare(records[a], records[b]));
    return order.slice(0, limit).map((at) => starts[at]);
  }
}
