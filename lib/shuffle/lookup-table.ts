// A lookup's right side in shared memory: its sorted entries, and a hash table of where each key's first one is.
import { hashKey, sameBytes } from '../base/byte-ranges.js';
import { type ByteSource, type ByteWriter, viewOf } from '../base/bytes.js';
import { giveWay } from '../base/clock.js';
import { HEADER } from '../wasm/layout.js';
import { endOf, type EntryCursor, keyEndOf } from './entry.js';

export interface SharedTable {
  entries: SharedArrayBuffer;
  /** Open addressing: a bucket is one more than where an entry starts, or 0. */
  buckets: SharedArrayBuffer;
}

export const NOT_FOUND = -1;
const ENTRIES_BETWEEN_TURNS = 4096;

export class LookupTable implements ByteSource {
  readonly bytes: Buffer;
  readonly view: DataView;
  private readonly buckets: Int32Array;

  constructor(readonly shared: SharedTable) {
    this.bytes = Buffer.from(shared.entries);
    this.view = viewOf(this.bytes);
    this.buckets = new Int32Array(shared.buckets);
  }

  /** The entries take at most `length` bytes. Nothing if they and their buckets pass `most`. */
  static async build(cursor: EntryCursor, length: number, most: number): Promise<SharedTable | undefined> {
    if (length > most) return undefined;
    // A header of zeros follows the last entry.
    const entries = new SharedArrayBuffer(length + HEADER);
    const bytes = Buffer.from(entries);
    let [end, count] = [0, 0];
    for (let entry; (entry = cursor.next());) {
      end += entry.bytes.copy(bytes, end, entry.keyStart - HEADER, entry.valueEnd);
      if (++count % ENTRIES_BETWEEN_TURNS === 0) await giveWay();
    }
    const buckets = new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT * 2 ** Math.ceil(Math.log2(count * 2 + 1)));
    if (end + buckets.byteLength > most) return undefined;
    const table = new LookupTable({ entries, buckets });
    for (let at = 0; at < end; at = endOf(table.view, at)) {
      table.buckets[table.slotOf(table, at + HEADER, keyEndOf(table.view, at))] ||= at + 1;
      if (count-- % ENTRIES_BETWEEN_TURNS === 0) await giveWay();
    }
    return table.shared;
  }

  /** Where the first entry with this key starts. */
  find(key: ByteWriter): number {
    return this.buckets[this.slotOf(key, 0, key.length)] - 1;
  }

  /** Where the next entry with the same key starts. */
  after(entry: number): number {
    const next = endOf(this.view, entry);
    return this.hasKey(next, this, entry + HEADER, keyEndOf(this.view, entry)) ? next : NOT_FOUND;
  }

  private slotOf(source: ByteSource, start: number, end: number): number {
    const { buckets } = this;
    const mask = buckets.length - 1;
    let slot = hashKey(source.view, start, end) & mask;
    while (buckets[slot] !== 0 && !this.hasKey(buckets[slot] - 1, source, start, end)) slot = (slot + 1) & mask;
    return slot;
  }

  private hasKey(entry: number, source: ByteSource, start: number, end: number): boolean {
    const { view } = this;
    return (
      view.getInt32(entry, true) === end - start && sameBytes(view, entry + HEADER, source.view, start, end - start)
    );
  }
}
