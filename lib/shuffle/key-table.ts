import { hashKey, sameBytes } from '../base/byte-ranges.js';
import { type ByteSource, ByteWriter, free } from '../base/bytes.js';
import { writeValue } from '../codec/value.js';
import { ORIGINAL_KEY } from '../codec/value-tags.js';
import type { SortBuffer } from './sort-buffer.js';

// Each key is stored as three numbers, its bytes, and its original if it needs one.
const LENGTH = 0;
const NUMBER = 4;
const SEQUENCE = 8;
const HEADER = 12;
/** Set in a key's number if an original follows the key: its length, then its bytes. */
const HAS_ORIGINAL = 1 << 31;
const FIRST_BUCKETS = 256;

/** Numbers distinct keys from 0, in order of arrival. */
export class KeyTable {
  count = 0;
  /** Where the key that was added last is stored. */
  newest = 0;
  /** Open addressing: a bucket is a key's hash, then one more than where the key is stored. */
  private buckets = new Int32Array(FIRST_BUCKETS * 2);
  private readonly keys = new ByteWriter(4096);
  private readonly visited = new StoredKey(this.keys);

  /** It counts the larger table that the next key may bring. */
  get size(): number {
    return this.keys.length + Math.max(this.buckets.length * 4, this.count * 26);
  }

  /** Returns the number of the key from `start` to `end`. `original` is kept if the key is new, unless it is undefined. */
  intern(source: ByteSource, start: number, end: number, sequence: number, original: unknown): number {
    const hash = hashKey(source.view, start, end);
    const { buckets } = this;
    const { view } = this.keys;
    const length = end - start;
    const mask = buckets.length - 2;
    let at = (hash << 1) & mask;
    for (let stored = buckets[at + 1] - 1; stored >= 0; stored = buckets[(at = (at + 2) & mask) + 1] - 1) {
      if (
        buckets[at] === hash &&
        view.getInt32(stored + LENGTH, true) === length &&
        sameBytes(view, stored + HEADER, source.view, start, length)
      ) {
        return view.getInt32(stored + NUMBER, true) & ~HAS_ORIGINAL;
      }
    }
    this.store(source, start, end, sequence, original);
    buckets[at] = hash;
    buckets[at + 1] = this.newest + 1;
    // Past five eighths full, probing slows sharply.
    if (++this.count * 16 > buckets.length * 5) this.rehash();
    return this.count - 1;
  }

  /** Valid until another key is visited. */
  keyAt(stored: number): StoredKey {
    this.visited.moveTo(stored);
    return this.visited;
  }

  /** Visits the keys in order of arrival, and leaves the table empty. */
  drain(visit: (key: StoredKey) => void): void {
    const key = this.visited;
    for (let number = 0, next = 0; number < this.count; number++) {
      next = key.moveTo(next);
      visit(key);
    }
    this.clear();
  }

  clear(): void {
    if (this.count > 0) this.buckets.fill(0);
    this.count = this.keys.length = 0;
  }

  release(): void {
    free(this.buckets);
    this.buckets = new Int32Array(FIRST_BUCKETS * 2);
    this.keys.release();
    this.count = 0;
  }

  private store(source: ByteSource, start: number, end: number, sequence: number, original: unknown): void {
    const { keys } = this;
    const stored = (this.newest = keys.length);
    keys.reserve(HEADER);
    keys.view.setInt32(stored + LENGTH, end - start, true);
    keys.view.setInt32(stored + NUMBER, original === undefined ? this.count : this.count | HAS_ORIGINAL, true);
    keys.view.setUint32(stored + SEQUENCE, sequence, true);
    keys.length += HEADER;
    keys.append(source, start, end);
    if (original !== undefined) this.appendOriginal(original);
  }

  private appendOriginal(original: unknown): void {
    const { keys } = this;
    keys.reserve(4);
    const start = (keys.length += 4);
    keys.byte(ORIGINAL_KEY);
    try {
      writeValue(keys, original);
    } catch (error) {
      keys.length = this.newest;
      throw error;
    }
    keys.view.setInt32(start - 4, keys.length - start, true);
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

/** A key in a table. */
export class StoredKey {
  number = 0;
  /** The sequence of the task that brought it first. */
  sequence = 0;
  /** Where the key ends in the entry that `beginEntry` began. */
  keyEnd = 0;
  /** Where its bytes are in `keys`. */
  start = 0;
  end = 0;
  private originalLength = 0;

  constructor(readonly keys: ByteSource) {}

  /** Returns where the next key is stored. */
  moveTo(stored: number): number {
    const { view } = this.keys;
    const number = view.getInt32(stored + NUMBER, true);
    this.number = number & ~HAS_ORIGINAL;
    this.sequence = view.getUint32(stored + SEQUENCE, true);
    this.start = stored + HEADER;
    this.end = this.start + view.getInt32(stored + LENGTH, true);
    this.originalLength = number < 0 ? view.getInt32(this.end, true) : 0;
    return number < 0 ? this.end + 4 + this.originalLength : this.end;
  }

  /** Begins an entry with this key. Write its values to the result. */
  beginEntry(buffer: SortBuffer): ByteWriter {
    const out = buffer.begin();
    out.append(this.keys, this.start, this.end);
    this.keyEnd = out.length;
    if (this.originalLength > 0) out.append(this.keys, this.end + 4, this.end + 4 + this.originalLength);
    return out;
  }
}
