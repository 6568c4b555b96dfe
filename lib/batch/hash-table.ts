import { BUCKET, CACHED_TABLE, KEY_OVERHEAD, MOST_ROWS, TABLE } from '../wasm/layout.js';
import type { Batch } from './batch.js';

const FIRST_BUCKET_BYTES = 64 * BUCKET;
/** Past about five eighths full, probing slows sharply. */
const BUCKET_BYTES_PER_KEY = 13;
const FETCHED_ROWS = 512;

/** A hash table that kernels keep in a batch's arena (see kernels/aggregate/table.ts). A batch has at most one. */
export class HashTable {
  private bucketBytes = FIRST_BUCKET_BYTES;
  private lastAdded = 0;

  constructor(private readonly batch: Batch) {
    this.clear();
  }

  get end(): number {
    return this.batch.kernels.tableEnd();
  }

  get isEmpty(): boolean {
    return this.batch.kernels.keyCount() === 0;
  }

  /** It counts the doubled buckets, if as many keys as last time may bring those. */
  get size(): number {
    return this.end - TABLE + (this.isFullWith(this.lastAdded) ? this.bucketBytes * 2 : 0);
  }

  /** What looking up so many keys fetches stays in the processor's cache, until their states have been changed. */
  get rowsAtOnce(): number {
    return this.end - TABLE < CACHED_TABLE ? MOST_ROWS : FETCHED_ROWS;
  }

  /** Makes room for this many more keys, which with their states take `bytes`. */
  reserve(keys: number, bytes: number): void {
    const { batch } = this;
    this.lastAdded = keys;
    while (this.isFullWith(keys)) {
      this.bucketBytes *= 2;
      batch.growTo(this.end + this.bucketBytes + BUCKET);
      batch.kernels.doubleBuckets();
    }
    batch.growTo(this.end + keys * KEY_OVERHEAD + bytes);
  }

  clear(): void {
    this.batch.growTo(TABLE + this.bucketBytes + 2 * BUCKET);
    this.batch.kernels.clearTable(this.bucketBytes);
  }

  /** As `clear`, but it starts small again. */
  shrink(): void {
    this.bucketBytes = FIRST_BUCKET_BYTES;
    this.lastAdded = 0;
    this.clear();
  }

  private isFullWith(keys: number): boolean {
    return (this.batch.kernels.keyCount() + keys) * BUCKET_BYTES_PER_KEY > this.bucketBytes;
  }
}
