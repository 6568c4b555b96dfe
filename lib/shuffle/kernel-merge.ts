import { viewOf } from '../base/bytes.js';
import { LEAST_KERNEL_MERGE } from '../base/thresholds.js';
import { type Arena, ArenaPool } from '../wasm/arena.js';
import type { Kernels } from '../wasm/kernels.js';
import { type Entry, type EntryCursor, stepToNext } from './entry.js';
import { type Extent, sizeOf } from './run.js';
import type { RunCursor } from './run-cursor.js';

// As in kernels/merge.ts: a head for each run, then four bytes of the tree for each.
const HEAD = 16;
const BLOCK_END = 4;
const BYTES_PER_RUN = HEAD + 4;
/** Entries are merged this far ahead of the reader. */
const AHEAD_BYTES = 128 * 1024;
/** The arena holds a copy of each run's block, outside the memory that the job counts. */
const MOST_BLOCK_BYTES = 4 * 1024 * 1024;

const arenas = new ArenaPool();

/** Gives what a MergeCursor without a comparison gives. A kernel merges copies of the runs' blocks, in an arena. */
export class KernelMerge implements EntryCursor, Entry {
  bytes: Buffer;
  view: DataView;
  keyStart = 0;
  keyEnd = 0;
  /** Also where the next entry starts. */
  valueEnd = 0;
  sequence = 0;
  /** Where the entries that are merged so far end. */
  mergedEnd = 0;
  readonly kernels: Kernels;
  /** No entry is longer. */
  readonly largestBlock: number;
  /** Where each run's block is put, then where the merged entries are. */
  private readonly places: number[];
  private started = false;

  private constructor(
    private readonly arena: Arena,
    private readonly cursors: RunCursor[],
    blockBytes: number[],
    private readonly sharedPrefix: number,
  ) {
    this.kernels = arena.kernels;
    this.largestBlock = Math.max(...blockBytes);
    let place = cursors.length * BYTES_PER_RUN;
    this.places = [0, ...blockBytes].map((bytes) => (place += bytes));
    arena.growTo(this.end);
    this.bytes = arena.bytes;
    this.view = viewOf(this.bytes);
  }

  /** `cursors` walk `extents`. Nothing if the merge is too small or too wide, or there are no kernels. */
  static open(cursors: RunCursor[], extents: Extent[], sharedPrefix: number): KernelMerge | undefined {
    const sizes = extents.map(sizeOf);
    const blockBytes = sizes.map(({ largestBlock }) => largestBlock);
    const suits =
      sizes.reduce((sum, { bytes }) => sum + bytes, 0) >= LEAST_KERNEL_MERGE &&
      blockBytes.reduce((sum, bytes) => sum + bytes, 0) <= MOST_BLOCK_BYTES;
    const arena = suits ? arenas.take() : undefined;
    return arena && new KernelMerge(arena, cursors, blockBytes, sharedPrefix);
  }

  next(): this | undefined {
    if (this.valueEnd >= this.mergedEnd && !this.mergeMore()) return undefined;
    stepToNext(this);
    return this;
  }

  /** Makes room in the arena for a kernel that reads the merged entries, and returns where. Call before `next`. */
  workspace(length: number): number {
    this.arena.growTo(this.end + length);
    this.bytes = this.arena.bytes;
    this.view = viewOf(this.bytes);
    return this.end;
  }

  /** It gives no more entries after this, since another merge may have the arena. */
  close(): void {
    for (const cursor of this.cursors.splice(0)) cursor.close();
    this.mergedEnd = 0;
    arenas.giveBack(this.arena);
  }

  private get end(): number {
    return this.places[this.places.length - 1] + AHEAD_BYTES + this.largestBlock + 16;
  }

  private mergeMore(): boolean {
    const { kernels, view, sharedPrefix } = this;
    const runs = this.cursors.length;
    if (runs === 0) return false;
    if (!this.started) {
      this.started = true;
      for (let run = 0; run < runs; run++) this.loadBlock(run);
      kernels.startMerge(runs, sharedPrefix);
    }
    const start = this.places[runs];
    let end = start;
    while (end < start + AHEAD_BYTES) {
      end = kernels.mergeEntries(runs, sharedPrefix, end, start + AHEAD_BYTES);
      const head = view.getInt32(runs * HEAD, true);
      const position = view.getInt32(head, true);
      if (position === 0) break;
      if (position === view.getInt32(head + BLOCK_END, true)) this.loadBlock(head / HEAD);
    }
    this.valueEnd = start;
    this.mergedEnd = end;
    return end > start;
  }

  private loadBlock(run: number): void {
    const entries = this.cursors[run].restOfBlock();
    const place = entries ? this.places[run] : 0;
    if (entries) this.bytes.set(entries, place);
    this.view.setInt32(run * HEAD, place, true);
    this.view.setInt32(run * HEAD + BLOCK_END, place + (entries?.length ?? 0), true);
  }
}
