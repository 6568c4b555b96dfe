import { ByteWriter, free } from '../base/bytes.js';
import { grown } from '../memory/grow.js';
import { Combiner } from './combiner.js';
import type { StoredKey } from './key-table.js';
import type { RunStore } from './run-store.js';

// Four numbers for each key: where its chunk of values starts, is filled to, and ends; and where the key is stored.
const START = 0;
const FILLED = 1;
const END = 2;
const STORED = 3;
const STRIDE = 4;
/** Each value goes to a random place, which slows sharply once the chunks no longer fit the processor's cache. */
const LARGEST = 8 * 1024 * 1024;
/** A chunk doubles up to this size, and from then on becomes an entry each time it is full. */
const ENTRY_BYTES = 2048;

/** Gathers each key's values. An entry then carries many of them one after another, and a merge does little for each. */
export class GroupBuffer extends Combiner {
  private readonly value = new ByteWriter();
  private readonly chunks = new ByteWriter(4096);
  private index: Uint32Array = new Uint32Array(64 * STRIDE);
  private keyCount = 0;

  constructor(store: RunStore) {
    super(store, LARGEST, true);
  }

  protected get size(): number {
    return this.table.size + this.chunks.length + this.keyCount * STRIDE * 4;
  }

  /** Write a value, or nothing for a group that is empty, then call `add`. */
  beginValue(): ByteWriter {
    this.value.length = 0;
    return this.value;
  }

  /** `key` is the number that was just looked up. */
  add(key: number): void {
    if (key === this.keyCount) this.open();
    const { index, value, chunks } = this;
    const at = key * STRIDE;
    if (index[at + FILLED] + value.length > index[at + END] && !this.makeRoomInChunk(at)) return;
    chunks.overwrite(index[at + FILLED], value, 0, value.length);
    index[at + FILLED] += value.length;
  }

  drain(): void {
    const { index } = this;
    this.drainTable((key) => {
      const at = key.number * STRIDE;
      if (index[at + FILLED] === index[at + START]) return;
      this.writeEntry(key, this.chunks, index[at + START], index[at + FILLED]);
      this.store.makeRoom();
    });
    this.keyCount = this.chunks.length = 0;
  }

  override release(): void {
    super.release();
    this.value.release();
    this.chunks.release();
    free(this.index);
    this.index = new Uint32Array(64 * STRIDE);
    this.keyCount = 0;
  }

  private open(): void {
    const at = this.keyCount++ * STRIDE;
    if (at === this.index.length) this.index = grown(this.index);
    const { index } = this;
    index[at + START] = index[at + FILLED] = index[at + END] = 0;
    index[at + STORED] = this.table.newest;
    // A group with no values still has a result.
    if (this.value.length === 0) this.writeEntry(this.table.keyAt(this.table.newest), this.value, 0, 0);
  }

  /** Returns false if the value has gone into an entry of its own. */
  private makeRoomInChunk(at: number): boolean {
    const { index, value, chunks } = this;
    const start = index[at + START];
    const filled = index[at + FILLED] - start;
    const most = this.store.countsRecords ? 0 : ENTRY_BYTES;
    if (filled + value.length <= most) {
      const capacity = Math.min(most, filled * 2 + value.length);
      const moved = chunks.length;
      this.grew = true;
      chunks.reserve(capacity);
      chunks.overwrite(moved, chunks, start, start + filled);
      index[at + START] = moved;
      index[at + FILLED] = moved + filled;
      index[at + END] = chunks.length = moved + capacity;
      return true;
    }
    const key = this.table.keyAt(index[at + STORED]);
    if (filled > 0) this.writeEntry(key, chunks, start, start + filled);
    index[at + FILLED] = start;
    if (start + value.length <= index[at + END]) return true;
    this.writeEntry(key, value, 0, value.length);
    return false;
  }

  private writeEntry(key: StoredKey, values: ByteWriter, start: number, end: number): void {
    const { store } = this;
    key.beginEntry(store.buffer).append(values, start, end);
    store.buffer.add(key.keyEnd, this.spanStart);
  }
}
