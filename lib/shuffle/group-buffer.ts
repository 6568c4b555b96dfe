import { ByteWriter, free } from '../codec/bytes.js';
import { grown } from '../memory/grow.js';
import { Combiner } from './combiner.js';
import type { StoredKey } from './key-table.js';
import type { RunStore } from './run-store.js';

// Three numbers describe each value.
const START = 0;
const KEY = 1;
const SEQUENCE = 2;
const STRIDE = 3;
const BYTES_PER_VALUE = (STRIDE + 1) * 4;
/** Values are put in order by random access, which slows sharply once they no longer fit the processor's cache. */
const LARGEST = 4 * 1024 * 1024;
/** An entry takes no more values once it has this many bytes of them, so that it is a small part of a block. */
const ENTRY_BYTES = 2048;

/** Gathers each key's values. An entry then carries many of them one after another, and a merge does little for each. */
export class GroupBuffer extends Combiner {
  private readonly values = new ByteWriter(4096);
  private index: Uint32Array = new Uint32Array(256 * STRIDE);
  private end = 0;
  private count = 0;

  constructor(store: RunStore) {
    super(store, LARGEST);
  }

  protected get size(): number {
    return this.table.size + this.end + this.count * BYTES_PER_VALUE;
  }

  /** Write a value, or nothing for a group that is empty, then call `add`. Drops any that was not added. */
  beginValue(): ByteWriter {
    this.values.length = this.end;
    return this.values;
  }

  add(key: number, sequence: number): void {
    const at = this.count++ * STRIDE;
    if (at + STRIDE === this.index.length) this.index = grown(this.index);
    const { index } = this;
    index[at + KEY] = key;
    index[at + SEQUENCE] = sequence;
    index[at + STRIDE + START] = this.end = this.values.length;
  }

  drain(): void {
    const ends = new Uint32Array(this.table.count);
    const byKey = new Uint32Array(this.count);
    countValues(this.index, this.count, ends);
    placeValues(this.index, this.count, ends, byKey);
    let next = 0;
    this.table.drain((key) => {
      for (const end = ends[key.number]; next < end;) next = this.writeEntry(key, byKey, next, end);
    });
    free(byKey);
    free(ends);
    this.count = this.end = 0;
  }

  override release(): void {
    super.release();
    this.values.release();
    free(this.index);
    this.index = new Uint32Array(256 * STRIDE);
    this.count = this.end = 0;
  }

  /** Takes values from `from` on that share a sequence. Returns the first that it left. */
  private writeEntry(key: StoredKey, byKey: Uint32Array, from: number, end: number): number {
    const { index, values, store } = this;
    const out = key.beginEntry(store.buffer);
    const sequence = index[byKey[from] + SEQUENCE];
    const fullAt = out.length + (store.countsRecords ? 0 : ENTRY_BYTES);
    let at = from;
    do {
      const value = byKey[at++];
      out.append(values, index[value + START], index[value + STRIDE + START]);
    } while (at < end && out.length < fullAt && index[byKey[at] + SEQUENCE] === sequence);
    store.buffer.add(key.keyEnd, sequence);
    store.makeRoom();
    return at;
  }
}

// A counting sort in two steps. It leaves in `byKey` the values' places in `index`, and in `ends` where each key's end.
function countValues(index: Uint32Array, count: number, starts: Uint32Array): void {
  for (let at = 0; at < count * STRIDE; at += STRIDE) starts[index[at + KEY]]++;
  let position = 0;
  starts.forEach((length, key) => {
    starts[key] = position;
    position += length;
  });
}

function placeValues(index: Uint32Array, count: number, ends: Uint32Array, byKey: Uint32Array): void {
  for (let at = 0; at < count * STRIDE; at += STRIDE) byKey[ends[index[at + KEY]]++] = at;
}
