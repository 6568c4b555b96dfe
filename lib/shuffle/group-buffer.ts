import { type ByteSource, ByteWriter, free } from '../base/bytes.js';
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
  private isGathering: boolean;

  constructor(store: RunStore) {
    super(store, LARGEST, true);
    this.isGathering = !store.countsRecords;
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
    this.addValue(key, this.value, 0, this.value.length);
  }

  /** Call before entries go straight to the store. From then on each value is an entry at once, and so keeps its place. */
  stopGathering(): void {
    if (this.isGathering) this.drain();
    this.isGathering = false;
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

  private addValue(key: number, source: ByteSource, start: number, end: number): void {
    if (key === this.keyCount) this.open(start === end);
    const { index } = this;
    const at = key * STRIDE;
    if (index[at + FILLED] + end - start > index[at + END] && !this.makeRoomInChunk(at, end - start)) {
      return this.writeEntry(this.table.keyAt(index[at + STORED]), source, start, end);
    }
    this.chunks.overwrite(index[at + FILLED], source, start, end);
    index[at + FILLED] += end - start;
  }

  private open(isEmpty: boolean): void {
    const at = this.keyCount++ * STRIDE;
    if (at === this.index.length) this.index = grown(this.index);
    const { index } = this;
    index[at + START] = index[at + FILLED] = index[at + END] = 0;
    index[at + STORED] = this.table.newest;
    // A group with no values still has a result.
    if (isEmpty) this.writeEntry(this.table.keyAt(this.table.newest), this.value, 0, 0);
  }

  /** Returns false if the value must go into an entry of its own. */
  private makeRoomInChunk(at: number, length: number): boolean {
    const { index, chunks } = this;
    const start = index[at + START];
    const filled = index[at + FILLED] - start;
    const most = this.isGathering ? ENTRY_BYTES : 0;
    if (filled + length <= most) {
      const capacity = Math.min(most, filled * 2 + length);
      const moved = chunks.length;
      this.grew = true;
      chunks.reserve(capacity);
      chunks.overwrite(moved, chunks, start, start + filled);
      index[at + START] = moved;
      index[at + FILLED] = moved + filled;
      index[at + END] = chunks.length = moved + capacity;
      return true;
    }
    if (filled > 0) this.writeEntry(this.table.keyAt(index[at + STORED]), chunks, start, start + filled);
    index[at + FILLED] = start;
    return start + length <= index[at + END];
  }

  private writeEntry(key: StoredKey, values: ByteSource, start: number, end: number): void {
    const { store } = this;
    key.beginEntry(store.buffer).append(values, start, end);
    store.buffer.add(key.keyEnd, this.isGathering ? this.spanStart : this.sequence);
  }
}
