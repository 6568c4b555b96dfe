import { ByteWriter } from '../base/bytes.js';
import { MOST_KNOWN_KEYS } from '../base/thresholds.js';
import type { Grant } from '../memory/grant.js';
import { KeyTable, type StoredKey } from './key-table.js';
import { KnownKeys } from './known-keys.js';
import type { RunStore } from './run-store.js';

/**
 * A hash table in front of the sorter, which brings a key's records together so that fewer entries are sorted. When it
 * is full it empties itself into the store. Write a key after `beginKey`, then call `intern`.
 */
export abstract class Combiner {
  protected readonly table = new KeyTable();
  protected readonly key = new ByteWriter();
  /** Set by whatever may raise `size`. Most records do not. */
  grew = false;
  protected sequence = -1;
  /** The first of the tasks, one right after another, that brought what it holds. */
  protected spanStart = 0;
  private readonly grant: Grant;
  private readonly known: KnownKeys;

  /**
   * It holds no more than `largest`, however much memory there is. If `ordered`, it never mixes tasks that have another
   * thread's between them, so that the merge can put entries in input order. Give `listLength` if every key is a list of that length.
   */
  constructor(
    protected readonly store: RunStore,
    largest: number,
    protected readonly ordered: boolean,
    listLength?: number,
  ) {
    this.known = new KnownKeys(listLength);
    this.grant = store.grantToCombiner(largest);
  }

  protected abstract get size(): number;
  /** Moves all that it holds into the store. */
  abstract drain(): void;

  beginTask(sequence: number, _inputBytes: number): void {
    if (sequence !== this.sequence + 1) {
      if (this.ordered) this.drain();
      this.spanStart = sequence;
    }
    this.sequence = sequence;
  }

  /** The number of a key that was given to `remember`. */
  recall(key: unknown): number | undefined {
    return this.table.count <= MOST_KNOWN_KEYS ? this.known.get(key) : undefined;
  }

  remember(key: unknown, number: number): void {
    if (this.table.count <= MOST_KNOWN_KEYS && this.known.admits(key)) this.known.set(key, number);
  }

  beginKey(): ByteWriter {
    this.key.length = 0;
    return this.key;
  }

  /** Returns the key's number. `original` is the key itself, if its bytes alone would not restore it. */
  intern(original: unknown): number {
    const { key } = this;
    this.grew = true;
    return this.table.intern(key, 0, key.length, this.sequence, original);
  }

  /** Call after each record. Returns true if it had to do more than check. */
  makeRoom(): boolean {
    if (!this.grew) return false;
    this.grew = false;
    const { size, grant } = this;
    if (size <= grant.bytes) return false;
    if (grant.covers(size)) return true;
    this.drain();
    if (grant.isOutgrownBy(size)) this.release();
    return true;
  }

  release(): void {
    this.known.clear();
    this.table.release();
    this.key.release();
    this.grant.release();
  }

  protected drainTable(visit: (key: StoredKey) => void): void {
    this.known.clear();
    this.table.drain(visit);
  }
}
