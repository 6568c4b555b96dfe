import type { ByteWriter } from '../../base/bytes.js';
import { DISTINCT_PIECE_BYTES } from '../../base/thresholds.js';
import { estimateSize } from '../../codec/size.js';
import { copyValue, writeValue } from '../../codec/value.js';
import { Combiner } from '../../shuffle/combiner.js';
import type { StoredKey } from '../../shuffle/key-table.js';
import type { RunStore } from '../../shuffle/run-store.js';
import { MEAN, SUM } from '../../wasm/codes.js';
import type { DistinctSets } from './distinct-sets.js';
import type { FoldSet } from './fold-set.js';

/** Offsets in the table are 31 bits, and an array of states has a limit of its own. */
const LARGEST = 512 * 1024 * 1024;
/** A state's slot in an array that grows by copying. */
const BYTES_PER_STATE = 16;
const BYTES_PER_OBJECT = 64;
/** A state that grows is weighed again after a quarter more adds, and at least this often. */
const LONGEST_UNWEIGHED = 256;
/** States may hold slices of the text that they came from, and a slice keeps all of that text alive. */
const MOST_PINNED_BYTES = 16 * 1024 * 1024;

/** Aggregators' states, by key. */
export class StateBuffer extends Combiner {
  private states: unknown[] = [];
  /** For each key whose states can grow: how many values they have, and their weight. */
  private growth: number[] = [];
  private keyCount = 0;
  private weight = 0;
  private readonly keyWeight: number;
  private inputBytes = 0;
  private readonly width: number;
  private readonly growing: boolean;
  private readonly sets: DistinctSets[];

  constructor(
    store: RunStore,
    protected readonly folds: FoldSet,
  ) {
    super(
      store,
      LARGEST,
      folds.folds.some((fold) => fold.ordered),
    );
    this.width = folds.folds.length;
    this.sets = folds.bound.flatMap(({ sets }) => sets ?? []);
    this.growing = folds.folds.some((fold) => !fold.fixedSize);
    // A sum of fractions is a small array, and a mean is one more.
    const objects = folds.folds.reduce((count, { total }) => count + (total === MEAN ? 2 : Number(total === SUM)), 0);
    this.keyWeight = this.width * BYTES_PER_STATE + objects * BYTES_PER_OBJECT;
  }

  protected get size(): number {
    let size = this.table.size + this.weight;
    for (const sets of this.sets) size += sets.size;
    return size;
  }

  override beginTask(sequence: number, inputBytes: number): void {
    if (this.growing && this.inputBytes > MOST_PINNED_BYTES) this.drain();
    super.beginTask(sequence, inputBytes);
    this.inputBytes += inputBytes;
  }

  /** Adds what the folds have read to the key that was just written. `original` is as for `intern`. */
  add(original: unknown, given: unknown): void {
    const number = this.find(original);
    this.addTo(number);
    this.remember(given, number);
  }

  /** The number of the key that was just written, which now has states. */
  find(original: unknown): number {
    return this.withStates(this.intern(original));
  }

  addTo(key: number): void {
    const start = key * this.width;
    this.folds.add(this.states, start);
    if (this.folds.anySets) this.grew = true;
    if (!this.growing) return;
    const adds = this.growth[key * 2];
    this.growth[key * 2] = adds < 2 ** 30 ? adds + 1 : LONGEST_UNWEIGHED;
    const interval = Math.min(LONGEST_UNWEIGHED, 1 << Math.max(0, 29 - Math.clz32(adds)));
    if ((adds & (interval - 1)) === 0) this.weigh(key);
  }

  checkStorable(): void {
    if (this.keyCount > 0) this.folds.folds.forEach((_, at) => copyValue(this.storedState(0, at)));
  }

  drain(): void {
    const { width, store } = this;
    const { bound, anySets } = this.folds;
    this.drainTable((key) => {
      const out = key.beginEntry(store.buffer);
      if (anySets) writeValue(out, 0);
      for (let at = 0; at < width; at++) if (!bound[at].sets) writeValue(out, this.storedState(key.number, at));
      if (anySets) this.writeMembers(key, out);
      this.endEntry(key);
    });
    this.forget();
  }

  private storedState(key: number, at: number): unknown {
    const fold = this.folds.folds[at];
    const state = this.states[key * this.width + at];
    return fold.stored ? fold.stored(state) : state;
  }

  /** A large set takes many entries, because a merge holds an entry of each run. */
  private writeMembers(key: StoredKey, out: ByteWriter): void {
    this.folds.bound.forEach(({ sets }, at) => {
      sets?.write(this.states[key.number * this.width + at] as number, () => {
        if (out.length - key.keyEnd > DISTINCT_PIECE_BYTES) {
          this.endEntry(key);
          key.beginEntry(this.store.buffer);
        }
        writeValue(out, at + 1);
        return out;
      });
    });
  }

  private endEntry(key: StoredKey): void {
    this.store.buffer.add(key.keyEnd, this.ordered ? this.spanStart : key.sequence);
    this.store.makeRoom();
  }

  override release(): void {
    super.release();
    for (const sets of this.sets) sets.release();
    this.states = [];
    this.forget();
  }

  private forget(): void {
    // Growing the array again would leave the collector a trail of copies.
    this.states.fill(0);
    for (const sets of this.sets) sets.clear();
    this.growth = [];
    this.keyCount = this.weight = this.inputBytes = 0;
  }

  protected withStates(key: number): number {
    if (key < this.keyCount) return key;
    this.keyCount++;
    this.weight += this.keyWeight;
    if (this.growing) this.growth.push(0, 0);
    this.folds.init(this.states, key * this.width);
    return key;
  }

  /** `next` gives each fold's state of some earlier input. */
  protected mergeInto(key: number, next: () => unknown): void {
    const { states, width } = this;
    this.folds.folds.forEach((fold, at) => (states[key * width + at] = fold.merge(next(), states[key * width + at])));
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
