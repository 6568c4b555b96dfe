import { allocate, ByteWriter, free, reallocate } from '../codec/bytes.js';
import { type Arena, ArenaPool, type Kernels } from '../kernels/arena.js';

/** Where a batch of keys is put for the kernel. The buckets follow it, and the stored keys follow them. */
export const STAGING_BYTES = 64 * 1024;
const FIRST_BUCKETS = 256;
/** A smaller table stays in the processor's cache, and is not looked up in batches. */
const LEAST_ARENA_BUCKETS = 32 * 1024;

const arenas = new ArenaPool();

/** A key table's buckets and stored keys. Once they are large they lie together in an arena, for a kernel to use. */
export class TableMemory {
  readonly keys = new ByteWriter(4096, (old, kept, capacity) => this.resizeKeys(old, kept, capacity));
  /** Two numbers each. Replaced whenever the buckets or the keys grow. */
  buckets: Int32Array = new Int32Array(FIRST_BUCKETS * 2);
  private arena: Arena | undefined;
  private bucketBytes = this.buckets.byteLength;

  get shared(): { kernels: Kernels; bytes: Buffer; keysStart: number } | undefined {
    const { arena } = this;
    return arena && { kernels: arena.kernels, bytes: arena.bytes, keysStart: STAGING_BYTES + this.bucketBytes };
  }

  /** Leaves twice as many buckets, all empty. Returns the old ones, which the caller frees. */
  doubleBuckets(): Int32Array {
    const { keys } = this;
    const wasInArena = this.arena !== undefined;
    const old = wasInArena ? this.buckets.slice() : this.buckets;
    const oldStart = STAGING_BYTES + this.bucketBytes;
    this.bucketBytes *= 2;
    if (old.length >= LEAST_ARENA_BUCKETS) this.arena ??= arenas.take();
    if (!this.arena) {
      this.buckets = new Int32Array(old.length * 2);
      return old;
    }
    const moved = this.layOut(this.arena, keys.length);
    if (wasInArena) this.arena.bytes.copyWithin(STAGING_BYTES + this.bucketBytes, oldStart, oldStart + keys.length);
    else keys.bytes.copy(moved, 0, 0, keys.length);
    keys.use(moved);
    this.buckets.fill(0);
    return old;
  }

  release(): void {
    if (this.arena) {
      arenas.giveBack(this.arena);
      this.keys.use(allocate(0));
    } else {
      free(this.buckets);
    }
    this.arena = undefined;
    this.keys.release();
    this.buckets = new Int32Array(FIRST_BUCKETS * 2);
    this.bucketBytes = this.buckets.byteLength;
  }

  private resizeKeys(old: Buffer, kept: number, capacity: number): Buffer {
    return this.arena ? this.layOut(this.arena, capacity) : reallocate(old, kept, capacity);
  }

  /** Returns the keys' part of the arena. */
  private layOut(arena: Arena, keysCapacity: number): Buffer {
    arena.growTo(STAGING_BYTES + this.bucketBytes + keysCapacity);
    this.buckets = new Int32Array(arena.bytes.buffer, STAGING_BYTES, this.bucketBytes / 4);
    return arena.bytes.subarray(STAGING_BYTES + this.bucketBytes);
  }
}
