import { free } from '../codec/bytes.js';
import { estimateSize } from '../codec/size.js';
import { writeValue } from '../codec/value.js';
import { grown } from '../memory/grow.js';
import { GroupBuffer } from '../shuffle/group-buffer.js';
import type { RunBuffer } from '../shuffle/run-store.js';
import type { RunWriter } from '../shuffle/run-writer.js';
import type { FoldSet } from './folding.js';

/** A live key's bookkeeping, and the entry that it will have in the group buffer. */
const BYTES_PER_KEY = 32;
/** A small state on the heap, and encoded. */
const BYTES_PER_STATE = 24;
/** A state that grows is weighed again after a quarter more adds, and at least this often. */
const LONGEST_UNWEIGHED = 256;
/** States may hold slices of the text that they came from, and a slice keeps all of that text alive. */
const MOST_PINNED_BYTES = 16 * 1024 * 1024;

/**
 * Aggregators' states, by key. A state is live while values are added to it, and is then retired: encoded as a value of
 * its key. Where order matters, a state covers only tasks that follow each other, so that the merge can put states
 * from different threads in input order.
 */
export class StateBuffer implements RunBuffer {
  private readonly groups = new GroupBuffer();
  readonly table = this.groups.table;
  private states: unknown[] = [];
  /** For each key, how many values its live state has; 0 if it has none. */
  private adds: Uint32Array = new Uint32Array(256);
  private weights: Uint32Array = new Uint32Array(256);
  private live: Uint32Array = new Uint32Array(256);
  private liveCount = 0;
  private liveBytes = 0;
  private spanStart = 0;
  private lastSequence = -1;
  private inputBytes = 0;
  private readonly width: number;
  private readonly ordered: boolean;
  private readonly growing: boolean;

  constructor(private readonly folds: FoldSet) {
    this.width = folds.folds.length;
    this.ordered = folds.folds.some((fold) => fold.ordered);
    this.growing = folds.folds.some((fold) => !fold.fixedSize);
  }

  get size(): number {
    return this.groups.size + this.liveBytes;
  }

  get count(): number {
    return this.groups.count + this.liveCount;
  }

  beginTask(sequence: number, inputBytes: number): void {
    const gap = sequence !== this.lastSequence + 1;
    if ((this.ordered && gap) || (this.growing && this.inputBytes > MOST_PINNED_BYTES)) this.retire();
    if (gap) this.spanStart = sequence;
    this.lastSequence = sequence;
    this.inputBytes += inputBytes;
  }

  /** Adds what the folds have read. With `empty`, only makes sure that the key has a state. */
  add(key: number, empty: boolean): void {
    const start = key * this.width;
    while (key >= this.adds.length) this.grow();
    const adds = this.adds[key];
    if (adds === 0) this.folds.init(this.states, start);
    if (!empty) this.folds.add(this.states, start);
    if (adds === 0) {
      this.live[this.liveCount++] = key;
      this.liveBytes += BYTES_PER_KEY + this.width * BYTES_PER_STATE;
    }
    if (!this.growing) {
      this.adds[key] = 1;
      return;
    }
    this.adds[key] = adds < 2 ** 31 ? adds + 1 : LONGEST_UNWEIGHED;
    const interval = Math.min(LONGEST_UNWEIGHED, 1 << Math.max(0, 29 - Math.clz32(adds)));
    if ((adds & (interval - 1)) === 0) this.weigh(key);
  }

  checkStorable(): void {
    for (const state of this.states.slice(0, this.width)) writeValue(this.groups.begin(), state);
  }

  private retire(): void {
    const { groups, states, width, table } = this;
    for (let at = 0; at < this.liveCount; at++) {
      const key = this.live[at];
      const out = groups.begin();
      for (let slot = key * width; slot < (key + 1) * width; slot++) {
        writeValue(out, states[slot]);
        states[slot] = 0;
      }
      groups.add(key, this.ordered ? this.spanStart : table.firstSequence(key));
      this.adds[key] = this.weights[key] = 0;
    }
    this.liveCount = this.liveBytes = this.inputBytes = 0;
  }

  writeRun(open: (length: number) => RunWriter): void {
    this.retire();
    this.groups.writeRun(open);
  }

  release(): void {
    this.groups.release();
    [this.adds, this.weights, this.live].forEach(free);
    [this.adds, this.weights, this.live] = [new Uint32Array(256), new Uint32Array(256), new Uint32Array(256)];
    this.states = [];
    this.liveCount = this.liveBytes = 0;
  }

  private grow(): void {
    this.adds = grown(this.adds);
    this.weights = grown(this.weights);
    this.live = grown(this.live);
  }

  /** Counted twice: for a moment a state is held both live and encoded. */
  private weigh(key: number): void {
    let weight = 0;
    for (let slot = key * this.width; slot < (key + 1) * this.width; slot++) weight += estimateSize(this.states[slot]);
    weight = Math.min(2 ** 31, Math.ceil(weight * 2));
    this.liveBytes += weight - this.weights[key];
    this.weights[key] = weight;
  }
}
