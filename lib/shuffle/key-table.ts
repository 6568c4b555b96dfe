import { ByteWriter, free } from '../codec/bytes.js';
import { hashKey } from '../codec/key.js';
import { writeValue } from '../codec/value.js';
import { grown } from '../memory/grow.js';
import {
  HEADER,
  KEY_LENGTH,
  keyEndOf,
  ORIGINAL_KEY,
  openEntry,
  SEQUENCE,
  sharedLength,
  VALUE_LENGTH,
} from './entry.js';
import { SORT_BYTES_PER_ENTRY, sortEntries } from './radix-sort.js';

const FIRST_BUCKETS = 256;
/** Offsets in the table, in the list of keys and in sorting. */
const BYTES_PER_KEY = 4 + SORT_BYTES_PER_ENTRY;

/**
 * Numbers distinct keys from 0, in order of arrival. Write a key after `begin`, then call `intern`.
 *
 * Keys are held as entries, so that they sort as entries do. In place of a value's length the header has the key's
 * number, and what lies between the key's end and the next entry is the original key, if that was needed.
 */
export class KeyTable {
  readonly keys = new ByteWriter(4096);
  count = 0;
  /** Where the entry of each key starts, and after the last, where the next will. */
  private starts: Uint32Array = new Uint32Array(FIRST_BUCKETS);
  /** Open addressing: a key's hash, then one more than where its entry starts. */
  private buckets = new Int32Array(FIRST_BUCKETS * 2);
  private end = 0;

  get size(): number {
    return this.end + this.count * BYTES_PER_KEY + this.buckets.length * 4;
  }

  /** Drops any key that was written but not interned. */
  begin(): ByteWriter {
    this.keys.length = this.end;
    openEntry(this.keys);
    return this.keys;
  }

  /** Returns the number of the key just written. `original` is kept if the key is new, unless it is undefined. */
  intern(sequence: number, original: unknown): number {
    const { view, length: keyEnd } = this.keys;
    const { buckets } = this;
    const keyStart = this.end + HEADER;
    const length = keyEnd - keyStart;
    const hash = hashKey(view, keyStart, keyEnd);
    const mask = buckets.length - 2;
    let at = (hash << 1) & mask;
    for (; buckets[at + 1] !== 0; at = (at + 2) & mask) {
      if (buckets[at] !== hash) continue;
      const start = buckets[at + 1] - 1;
      if (
        view.getInt32(start + KEY_LENGTH, true) === length &&
        sharedLength(view, start + HEADER, view, keyStart, length) === length
      ) {
        return view.getInt32(start + VALUE_LENGTH, true);
      }
    }
    return this.insert(at, hash, sequence, original);
  }

  firstSequence(key: number): number {
    return this.keys.view.getUint32(this.starts[key] + SEQUENCE, true);
  }

  /** Calls `visit` for each key in order, with its bytes' extent in `keys` and where its original ends. */
  inOrder(visit: (key: number, keyStart: number, keyEnd: number, originalEnd: number) => void): void {
    const { view } = this.keys;
    const { starts, count } = this;
    const sorted = starts.slice(0, count);
    sortEntries(view, sorted, count);
    for (let at = 0; at < count; at++) {
      const start = sorted[at];
      const key = view.getInt32(start + VALUE_LENGTH, true);
      visit(key, start + HEADER, keyEndOf(view, start), starts[key + 1]);
    }
    free(sorted);
  }

  clear(): void {
    this.count = this.end = this.keys.length = 0;
    this.buckets.fill(0);
  }

  release(): void {
    this.keys.release();
    free(this.starts);
    free(this.buckets);
    this.starts = new Uint32Array(FIRST_BUCKETS);
    this.buckets = new Int32Array(FIRST_BUCKETS * 2);
    this.count = this.end = 0;
  }

  private insert(bucket: number, hash: number, sequence: number, original: unknown): number {
    const { keys, end: start } = this;
    keys.view.setUint32(start + KEY_LENGTH, keys.length - start - HEADER, true);
    keys.view.setUint32(start + VALUE_LENGTH, this.count, true);
    keys.view.setUint32(start + SEQUENCE, sequence, true);
    if (original !== undefined) {
      keys.byte(ORIGINAL_KEY);
      writeValue(keys, original);
    }
    this.buckets[bucket] = hash;
    this.buckets[bucket + 1] = start + 1;
    if (++this.count === this.starts.length) this.starts = grown(this.starts);
    this.starts[this.count] = this.end = keys.length;
    // Past five eighths full, probing slows sharply.
    if (this.count * 16 > this.buckets.length * 5) this.rehash();
    return this.count - 1;
  }

  private rehash(): void {
    const old = this.buckets;
    const buckets = (this.buckets = new Int32Array(old.length * 2));
    const mask = buckets.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = (old[from] << 1) & mask;
      while (buckets[at + 1] !== 0) at = (at + 2) & mask;
      buckets[at] = old[from];
      buckets[at + 1] = old[from + 1];
    }
    free(old);
  }
}
