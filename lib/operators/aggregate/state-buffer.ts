import type { ByteSource } from '../../base/bytes.js';
import { estimateSize } from '../../codec/size.js';
import { copyValue, writeValue } from '../../codec/value.js';
import { NO_STATE } from '../../codec/value-tags.js';
import { Combiner } from '../../shuffle/combiner.js';
import type { StoredKey } from '../../shuffle/key-table.js';
import type { RunStore } from '../../shuffle/run-store.js';
import type { KeyReader } from '../common/key-reader.js';
import type { FoldSet, StateStorage } from './fold-set.js';

/** Offsets in the table are 31 bits, and an array of states has a limit of its own. */
const LARGEST = 512 * 1024 * 1024;
/** A state's slot in an array that grows by copying. */
const BYTES_PER_STATE = 16;
const BYTES_PER_OBJECT = 64;
/** A state that grows is weighed again after a quarter more adds, and at least this often. */
const LONGEST_UNWEIGHED = 256;
/** Among many keys, one with few values is mostly taken to weigh what the last measured one with as many did. */
const FEWEST_UNSAMPLED = 1024;
const SAMPLE_EVERY = 31;
/** States may hold slices of the text that they came from, and a slice keeps all of that text alive. */
const MOST_PINNED_BYTES = 16 * 1024 * 1024;

/** Aggregators' states by key, as their folds have them: the general way, which takes any aggregator and any value. */
export class StateBuffer extends Combiner {
  private states: unknown[] = [];
  /** For each key whose states can grow: how many values they have, and their weight. */
  private growth: number[] = [];
  /** By the number of values. */
  private readonly samples = new Map<number, number>();
  private weighings = 0;
  private keyCount = 0;
  private weight = 0;
  private readonly keyWeight: number;
  private inputBytes = 0;
  private readonly width: number;
  private readonly growing: boolean;
  private readonly storages: StateStorage[];

  constructor(
    store: RunStore,
    protected readonly folds: FoldSet,
    protected readonly keys: KeyReader,
  ) {
    super(
      store,
      LARGEST,
      folds.folds.some((fold) => fold.ordered),
      keys.listLength,
    );
    this.width = folds.folds.length;
    this.storages = folds.bound.flatMap(({ storage }) => storage ?? []);
    this.growing = folds.folds.some((fold) => !fold.fixedSize);
    const objects = folds.folds.reduce((count, fold) => count + (fold.objects ?? 0), 0);
    this.keyWeight = this.width * BYTES_PER_STATE + objects * BYTES_PER_OBJECT;
  }

  protected get size(): number {
    let size = this.table.size + this.weight;
    for (const storage of this.storages) size += storage.size;
    return size;
  }

  override beginTask(sequence: number, inputBytes: number): void {
    if (this.growing && this.inputBytes > MOST_PINNED_BYTES) this.drainStates();
    super.beginTask(sequence, inputBytes);
    this.inputBytes += inputBytes;
  }

  /** Adds what the folds have read. */
  add(key: unknown): void {
    const known = this.recall(key);
    const number = known ?? this.find(key);
    this.folds.add(this.states, number * this.width);
    this.added(number);
    if (known === undefined) this.remember(key, number);
  }

  /** The number of the key, which now has states. */
  find(key: unknown): number {
    return this.withStates(this.intern(this.keys.write(this.beginKey(), key) ? undefined : key));
  }

  /** Adds to one aggregator's state. The key's bytes must restore it. */
  protected addToOne(source: ByteSource, start: number, end: number, at: number, read: unknown): void {
    const number = this.withStates(this.table.intern(source, start, end, this.sequence, undefined));
    const slot = number * this.width + at;
    this.states[slot] = this.folds.folds[at].add(this.states[slot], read);
    this.added(number);
    this.grew = true;
  }

  private added(key: number): void {
    if (this.storages.length > 0) this.grew = true;
    if (!this.growing) return;
    const adds = this.growth[key * 2];
    this.growth[key * 2] = adds < 2 ** 30 ? adds + 1 : LONGEST_UNWEIGHED;
    const interval = Math.min(LONGEST_UNWEIGHED, 1 << Math.max(0, 29 - Math.clz32(adds)));
    if ((adds & (interval - 1)) === 0) this.weigh(key, adds);
  }

  checkStorable(): void {
    if (this.keyCount > 0) this.folds.folds.forEach((_, at) => copyValue(this.storedState(0, at)));
  }

  drain(): void {
    this.drainStates();
  }

  protected drainStates(): void {
    this.drainTable((key) => {
      for (let isFirst = true; this.writeEntry(key, isFirst);) isFirst = false;
    });
    this.forget();
  }

  /** Returns true if a state has more for another entry. */
  private writeEntry(key: StoredKey, isFirst: boolean): boolean {
    const { store, width } = this;
    const out = key.beginEntry(store.buffer);
    let hasMore = false;
    for (let at = 0; at < width; at++) {
      const { storage } = this.folds.bound[at];
      if (storage) hasMore = storage.writeSome(out, this.states[key.number * width + at]) || hasMore;
      else if (isFirst) writeValue(out, this.storedState(key.number, at));
      else out.byte(NO_STATE);
    }
    store.buffer.add(key.keyEnd, this.ordered ? this.spanStart : key.sequence);
    store.makeRoom();
    return hasMore;
  }

  private storedState(key: number, at: number): unknown {
    const fold = this.folds.folds[at];
    const state = this.states[key * this.width + at];
    return fold.stored ? fold.stored(state) : state;
  }

  override release(): void {
    super.release();
    for (const storage of this.storages) storage.release();
    this.states = [];
    this.forget();
  }

  private forget(): void {
    // Growing the array again would leave the collector a trail of copies.
    this.states.fill(0, 0, this.keyCount * this.width);
    for (const storage of this.storages) storage.clear();
    this.growth = [];
    this.keyCount = this.weight = this.inputBytes = 0;
  }

  private withStates(key: number): number {
    if (key < this.keyCount) return key;
    this.keyCount++;
    this.weight += this.keyWeight;
    if (this.growing) this.growth.push(0, 0);
    this.folds.init(this.states, key * this.width);
    return key;
  }

  /** Counted twice: for a moment a state is held both live and encoded. */
  private measure(key: number): number {
    let weight = BYTES_PER_STATE;
    for (let slot = key * this.width; slot < (key + 1) * this.width; slot++) weight += estimateSize(this.states[slot]);
    return Math.ceil(weight * 2);
  }

  private weigh(key: number, adds: number): void {
    const isSampled = adds < FEWEST_UNSAMPLED && this.keyCount > FEWEST_UNSAMPLED;
    let weight = isSampled && ++this.weighings % SAMPLE_EVERY > 0 ? this.samples.get(adds) : undefined;
    if (weight === undefined) weight = this.measure(key);
    if (isSampled) this.samples.set(adds, weight);
    this.weight += weight - this.growth[key * 2 + 1];
    this.growth[key * 2 + 1] = weight;
    this.grew = true;
  }
}
