import { ByteWriter, free } from '../codec/bytes.js';
import { compareBytes } from '../codec/key.js';
import { grown } from '../memory/grow.js';
import { closeEntry, endOf, HEADER, keyEndOf, openEntry } from './entry.js';
import type { Comparison } from './merge-cursor.js';
import { SORT_BYTES_PER_ENTRY, sortEntries } from './radix-sort.js';
import type { RunBuffer } from './run-store.js';
import type { RunWriter } from './run-writer.js';

/** A comparator needs the records as objects, which take several times their encoded size. */
const DECODED_GROWTH = 5;
/** With a limit, twice that many entries gather, and at least this many bytes, before the losers are dropped. */
const PRUNE_BYTES = 32 * 1024;

/** Holds an entry for each record. Write a key and a value after `begin`, then call `add`. */
export class SortBuffer implements RunBuffer {
  size = 0;
  count = 0;
  private entries = new ByteWriter(4096);
  private end = 0;
  private offsets: Uint32Array = new Uint32Array(256);
  private readonly growth: number;
  /** With a limit: the key of the last entry that can still be in the result. */
  private cutoff: ByteWriter | undefined;

  constructor(
    private readonly limit = Infinity,
    private readonly comparison?: Comparison,
  ) {
    this.growth = comparison ? DECODED_GROWTH : 1;
  }

  /** Drops any entry that was written but not added. */
  begin(): ByteWriter {
    this.entries.length = this.end;
    openEntry(this.entries);
    return this.entries;
  }

  /** Whether the key that was just written can be among the first `limit`. */
  admits(keyEnd: number): boolean {
    const { cutoff, entries } = this;
    return (
      cutoff === undefined || compareBytes(entries.view, this.end + HEADER, keyEnd, cutoff.view, 0, cutoff.length) < 0
    );
  }

  add(keyEnd: number, sequence: number): void {
    const start = this.end;
    closeEntry(this.entries, start, keyEnd, sequence);
    if (this.count === this.offsets.length) this.offsets = grown(this.offsets);
    this.offsets[this.count++] = start;
    if (this.count > this.limit * 2 && this.size >= PRUNE_BYTES) this.prune();
    this.end = this.entries.length;
    this.size = this.end * this.growth + this.count * SORT_BYTES_PER_ENTRY;
  }

  writeRun(open: (length: number) => RunWriter): void {
    this.sort();
    const { entries, offsets } = this;
    const writer = open(this.end);
    for (let at = 0, end = Math.min(this.count, this.limit); at < end; at++) {
      writer.copy(entries, offsets[at], endOf(entries.view, offsets[at]));
    }
    this.end = this.count = this.size = 0;
  }

  release(): void {
    this.entries.release();
    free(this.offsets);
    this.offsets = new Uint32Array(256);
    this.end = this.count = this.size = 0;
  }

  private prune(): void {
    this.sort();
    const { entries: old, offsets } = this;
    const entries = (this.entries = new ByteWriter(4096));
    this.count = this.limit;
    for (let at = 0; at < this.count; at++) {
      const start = offsets[at];
      offsets[at] = entries.length;
      entries.append(old, start, endOf(old.view, start));
    }
    old.release();
    if (this.count > 0 && !this.comparison) {
      const last = offsets[this.count - 1];
      this.cutoff = new ByteWriter();
      this.cutoff.append(entries, last + HEADER, keyEndOf(entries.view, last));
    }
  }

  private sort(): void {
    const { entries, comparison, count } = this;
    if (!comparison) return sortEntries(entries.view, this.offsets, count);
    const offsets = this.offsets.slice(0, count);
    const records = Array.from(offsets, (start) => comparison.read(entries, start + HEADER));
    const order = records.map((_, at) => at).sort((a, b) => comparison.compare(records[a], records[b]));
    order.forEach((from, at) => (this.offsets[at] = offsets[from]));
  }
}
