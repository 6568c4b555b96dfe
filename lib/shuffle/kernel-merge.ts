import { viewOf } from '../base/bytes.js';
import { Arena, ArenaPool } from '../wasm/arena.js';
import type { Kernels } from '../wasm/kernels.js';
import { HEAD, HEAD_BLOCK_END, HEADER, WINDOW_BYTES } from '../wasm/layout.js';
import { type Entry, type EntryCursor, stepToNext } from './entry.js';
import { type Extent, sizeOf } from './run.js';
import { RunCursor } from './run-cursor.js';

/** A head, and four bytes of the tree. */
const BYTES_PER_RUN = HEAD + 4;
/** Entries are merged this far ahead of the reader. */
const AHEAD_BYTES = 2 * WINDOW_BYTES;
/** The arena holds a copy of each run's block, outside the memory that the job counts. */
const MOST_BLOCK_BYTES = 4 * 1024 * 1024;

const arenas = new ArenaPool(() => new Arena());

/** Gives what a MergeCursor without a comparison gives. A kernel merges copies of the runs' blocks, in an arena. */
export class KernelMerge implements EntryCursor, Entry {
  readonly bytes: Buffer;
  readonly view: DataView;
  keyStart = 0;
  keyEnd = 0;
  /** Also where the next entry starts. */
  valueEnd = 0;
  sequence = 0;
  /** Where the entries that are merged so far end. */
  private mergedEnd = 0;
  private readonly kernels: Kernels;
  /** Where each run's block is put, then where the merged entries are. */
  private readonly places: number[];
  private started = false;
  private ended = false;

  private constructor(
    private readonly arena: Arena,
    private readonly cursors: RunCursor[],
    blockBytes: number[],
    private readonly sharedPrefix: number,
  ) {
    this.kernels = arena.kernels;
    let place = cursors.length * BYTES_PER_RUN;
    this.places = [0, ...blockBytes].map((bytes) => (place += bytes));
    arena.growTo(place + AHEAD_BYTES + Math.max(0, ...blockBytes) + 16);
    this.bytes = arena.bytes;
    this.view = viewOf(this.bytes);
  }

  /** `cursors` walk `extents`. Nothing if the merge is too wide, or there are no kernels. */
  static open(cursors: RunCursor[], extents: Extent[], sharedPrefix: number): KernelMerge | undefined {
    const blockBytes = extents.map((extent) => sizeOf(extent).largestBlock);
    const arena = blockBytes.reduce((sum, bytes) => sum + bytes, 0) <= MOST_BLOCK_BYTES ? arenas.take() : undefined;
    return arena && new KernelMerge(arena, cursors, blockBytes, sharedPrefix);
  }

  next(): this | undefined {
    if (this.valueEnd >= this.mergedEnd && !this.mergeMore()) return undefined;
    stepToNext(this);
    return this;
  }

  /** The next entries, up to `length` bytes, so the last may be cut short. They are valid until the cursor moves. */
  peek(length: number): Buffer {
    if (this.mergedEnd - this.valueEnd <= length) this.mergeMore();
    return this.bytes.subarray(this.valueEnd, Math.min(this.mergedEnd, this.valueEnd + length));
  }

  /** Call after `peek`: whether all that is left takes this many bytes. */
  endsWithin(length: number): boolean {
    return this.ended && this.mergedEnd - this.valueEnd <= length;
  }

  /** Passes over whole entries that `peek` has shown. */
  skip(length: number): void {
    this.valueEnd += length;
  }

  /** Takes back the last `next`. */
  stepBack(): void {
    this.valueEnd = this.keyStart - HEADER;
  }

  /** It gives no more entries after this, since another merge may have the arena. */
  close(): void {
    RunCursor.closeAll(this.cursors.splice(0));
    this.mergedEnd = 0;
    arenas.giveBack(this.arena);
  }

  /** Keeps the entries that are still to be read. */
  private mergeMore(): boolean {
    const { kernels, view, sharedPrefix } = this;
    const runs = this.cursors.length;
    if ((this.ended ||= runs === 0)) return this.valueEnd < this.mergedEnd;
    if (!this.started) {
      this.started = true;
      for (let run = 0; run < runs; run++) this.loadBlock(run);
      kernels.startMerge(runs, sharedPrefix);
    }
    const start = this.places[runs];
    this.bytes.copyWithin(start, this.valueEnd, this.mergedEnd);
    let end = start + this.mergedEnd - this.valueEnd;
    while (end < start + AHEAD_BYTES) {
      end = kernels.mergeEntries(runs, sharedPrefix, end, start + AHEAD_BYTES);
      const head = view.getInt32(runs * HEAD, true);
      const position = view.getInt32(head, true);
      if ((this.ended = position === 0)) break;
      if (position === view.getInt32(head + HEAD_BLOCK_END, true)) this.loadBlock(head / HEAD);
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
    this.view.setInt32(run * HEAD + HEAD_BLOCK_END, place + (entries?.length ?? 0), true);
  }
}
