import { ByteWriter } from '../codec/bytes.js';
import { hashKey } from '../codec/key.js';
import type { Grant } from '../memory/grant.js';
import { KeyTable } from './key-table.js';
import type { RunStore } from './run-store.js';

/**
 * A hash table in front of the sorter, which brings a key's records together so that fewer entries are sorted. When it
 * is full it empties itself into the store. Write a key after `beginKey`, then call `intern`.
 */
export abstract class Combiner {
  protected readonly table = new KeyTable();
  protected readonly key = new ByteWriter();
  private readonly grant: Grant;

  /** It holds no more than `largest`, however much memory there is. */
  constructor(
    protected readonly store: RunStore,
    largest: number,
  ) {
    this.grant = store.grantToCombiner(largest);
  }

  protected abstract get size(): number;
  /** Moves all that it holds into the store. */
  abstract drain(): void;

  beginKey(): ByteWriter {
    this.key.length = 0;
    return this.key;
  }

  /** Returns the key's number. `original` is the key itself, if its bytes alone would not restore it. */
  intern(sequence: number, original: unknown): number {
    const { key } = this;
    return this.table.intern(key, 0, key.length, hashKey(key.view, 0, key.length), sequence, original);
  }

  /** Call after each record. Returns true if it had to do more than check. */
  makeRoom(): boolean {
    const { size, grant } = this;
    if (size <= grant.bytes) return false;
    if (grant.covers(size)) return true;
    this.drain();
    if (grant.isOutgrownBy(size)) this.release();
    return true;
  }

  release(): void {
    this.table.release();
    this.key.release();
    this.grant.release();
  }
}

/** Knows which keys came lately. A key that it has forgotten only costs an entry that the merge drops. */
export class SeenKeys extends Combiner {
  protected get size(): number {
    return this.table.size;
  }

  /** Of the key that was just written. */
  isNew(sequence: number): boolean {
    const known = this.table.count;
    return this.intern(sequence, undefined) === known;
  }

  drain(): void {
    this.table.clear();
  }
}
