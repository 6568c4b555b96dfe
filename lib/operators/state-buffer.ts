import type { ByteWriter } from '../codec/bytes.js';
import { estimateSize } from '../codec/size.js';
import { copyValue, writeValue } from '../codec/value.js';
import { Combiner } from '../shuffle/combiner.js';
import type { RunStore } from '../shuffle/run-store.js';
import type { FoldSet } from './folding.js';

/** Offsets in the table are 31 bits, and an array of states has a limit of its own. */
const LARGEST = 512 * 1024 * 1024;
/** A state's slot in an array that grows by copying. */
const BYTES_PER_STATE = 16;
const BYTES_PER_OBJECT = 64;
/** A state that grows is weighed again after a quarter more adds, and at least this often. */
const LONGEST_UNWEIGHED = 256;
/** States may hold slices of the text that they came from, and a slice keeps all of that text alive. */
const MOST_PINNED_BYTES = 16 * 1024 * 1024;
/** From this many keys on the table no longer fits the processor's cache, and records are looked up in batches. */
const BATCHING_KEYS = 16 * 1024;
const BATCH = 512;
const BATCH_BYTES = 32 * 1024;
/** In place of a key's first state, if the user's aggregator refused the only value that it was given. */
const NO_STATE = Symbol('no state');

/** Aggregators' states, by key. */
export class StateBuffer extends Combiner {
  private states: unknown[] = [];
  /** For each key whose states can grow: how many values they have, and their weight. */
  private growth: number[] = [];
  private keyCount = 0;
  private weight = 0;
  private readonly keyWeight: number;
  private readonly batch: Batch;
  private inputBytes = 0;
  private readonly width: number;
  private readonly growing: boolean;

  constructor(
    store: RunStore,
    private readonly folds: FoldSet,
  ) {
    super(
      store,
      LARGEST,
      folds.folds.some((fold) => fold.ordered),
    );
    this.width = folds.folds.length;
    this.batch = new Batch(this.width);
    this.growing = folds.folds.some((fold) => !fold.fixedSize);
    // A state of fixed size is a number in its slot, or a small object such as a mean's.
    const objects = folds.folds.filter((fold) => fold.fixedSize && typeof fold.init() === 'object').length;
    this.keyWeight = this.width * BYTES_PER_STATE + objects * BYTES_PER_OBJECT;
  }

  protected get size(): number {
    return this.table.size + this.weight;
  }

  override beginTask(sequence: number, inputBytes: number): void {
    this.addBatch();
    if (this.growing && this.inputBytes > MOST_PINNED_BYTES) this.drain();
    super.beginTask(sequence, inputBytes);
    this.inputBytes += inputBytes;
  }

  /** Keys that wait in the batch stay. */
  override beginKey(): ByteWriter {
    this.key.length = this.batch.end;
    return this.key;
  }

  /** Adds what the folds have read to the key that was just written. `original` is as for `intern`. */
  add(original: unknown, given: unknown): void {
    if (this.table.count >= BATCHING_KEYS && !this.growing && original === undefined && this.addLater()) return;
    const number = this.find(original);
    this.addTo(number);
    this.remember(given, number);
  }

  /** The number of the key that was just written, which now has states. */
  find(original: unknown): number {
    const { end: start } = this.batch;
    this.addBatch();
    return this.withStates(this.intern(original, start));
  }

  addTo(key: number): void {
    const start = key * this.width;
    if (!this.growing) return this.folds.add(this.states, start);
    const adds = this.growth[key * 2];
    try {
      this.folds.add(this.states, start);
    } catch (error) {
      if (adds === 0) this.states[start] = NO_STATE;
      throw error;
    }
    this.growth[key * 2] = adds < 2 ** 30 ? adds + 1 : LONGEST_UNWEIGHED;
    const interval = Math.min(LONGEST_UNWEIGHED, 1 << Math.max(0, 29 - Math.clz32(adds)));
    if ((adds & (interval - 1)) === 0) this.weigh(key);
  }

  /** The key has a result even if no value is added to it. */
  keep(key: number): void {
    if (this.growing) this.growth[key * 2] ||= 1;
  }

  checkStorable(): void {
    for (const state of this.states.slice(0, this.width)) if (state !== NO_STATE) copyValue(state);
  }

  drain(): void {
    this.addBatch();
    const { states, width, store } = this;
    this.drainTable((key) => {
      const start = key.number * width;
      if (states[start] === NO_STATE) return;
      const out = key.beginEntry(store.buffer);
      for (let slot = start; slot < start + width; slot++) writeValue(out, states[slot]);
      store.buffer.add(key.keyEnd, this.ordered ? this.spanStart : key.sequence);
      store.makeRoom();
    });
    this.forget();
  }

  override release(): void {
    super.release();
    this.batch.count = this.batch.end = 0;
    this.states = [];
    this.forget();
  }

  private forget(): void {
    // Growing the array again would leave the collector a trail of copies.
    this.states.fill(0);
    this.growth = [];
    this.keyCount = this.weight = this.inputBytes = 0;
  }

  private withStates(key: number): number {
    const { states, width } = this;
    if (key === this.keyCount) {
      for (let slot = 0; slot < width; slot++) states[key * width + slot] = 0;
      this.keyCount++;
      this.weight += this.keyWeight;
      if (this.growing) this.growth.push(0, 0);
    } else if (!this.growing || states[key * width] !== NO_STATE) {
      return key;
    }
    try {
      this.folds.init(states, key * width);
    } catch (error) {
      states[key * width] = NO_STATE;
      throw error;
    }
    return key;
  }

  /** Returns false if a fold has read something other than a number. */
  private addLater(): boolean {
    const { batch, key, width } = this;
    const { reads } = this.folds;
    const at = batch.count;
    for (let fold = 0; fold < width; fold++) {
      const read = reads[fold];
      if (typeof read !== 'number') return false;
      batch.reads[at * width + fold] = read;
    }
    batch.ends[at] = batch.end = key.length;
    if (++batch.count === BATCH || batch.end > BATCH_BYTES) this.addBatch();
    return true;
  }

  private addBatch(): void {
    const { batch, table, key, width } = this;
    const { count, ends, keys, reads } = batch;
    if (count === 0) return;
    table.internAll(key, ends, count, this.sequence, keys);
    while (this.keyCount < table.count) this.withStates(this.keyCount);
    const { states } = this;
    for (let slot = 0; slot < width; slot++) {
      const fold = this.folds.folds[slot];
      for (let at = 0; at < count; at++) {
        const place = keys[at] * width + slot;
        states[place] = fold.add(states[place], reads[at * width + slot]);
      }
    }
    batch.count = batch.end = 0;
    this.grew = true;
  }

  /** Counted twice: for a moment a state is held both live and encoded. */
  private weigh(key: number): void {
    let weight = BYTES_PER_STATE;
    for (let slot = key * this.width; slot < (key + 1) * this.width; slot++) weight += estimateSize(this.states[slot]);
    weight = Math.ceil(weight * 2);
    this.weight += weight - this.growth[key * 2 + 1];
    this.growth[key * 2 + 1] = weight;
    this.grew = true;
  }
}

/** Records that wait to be looked up together. Their keys lie one after another, up to `end`. */
class Batch {
  count = 0;
  end = 0;
  readonly ends = new Int32Array(BATCH);
  readonly keys = new Int32Array(BATCH);
  readonly reads: Float64Array;

  constructor(width: number) {
    this.reads = new Float64Array(BATCH * width);
  }
}
