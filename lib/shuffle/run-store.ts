// One thread's part of a shuffle: it decides when the buffer becomes a run, whether the run stays in memory, and when
// runs are merged so that the last merge has few enough of them.
import { freeAll } from '../base/bytes.js';
import { Grant } from '../memory/grant.js';
import type { Account } from '../memory/ledger.js';
import { HEADER } from '../wasm/layout.js';
import type { EntryCursor } from './entry.js';
import type { Comparison } from './merge-cursor.js';
import { type ClosableCursor, openCursors } from './open-merge.js';
import { blocksOf, lengthOf, type Run, wholeRun } from './run.js';
import { RunWriter } from './run-writer.js';
import { SortBuffer } from './sort-buffer.js';
import { SpillFile, type SpillPlace } from './spill-file.js';

export interface StoreOptions {
  account: Account;
  /** How many threads, or sides of a join, divide the account's allowance. */
  sharers: number;
  place: SpillPlace;
  runRecords?: number;
  blockRecords?: number;
  comparison?: Comparison;
  /** Only this many entries, the first in order, are wanted. */
  limit?: number;
}

// Parts of a thread's share. While input is taken there is the sort buffer, perhaps a combiner, and the runs that stay
// in memory. In the last merge those runs sit beside the read buffers and the output on its way.
const BUFFER_PART = 0.4;
const COMBINER_PART = 0.45;
const BUFFER_BEHIND_COMBINER_PART = 0.15;
const INPUT_PART = 0.8;
const HELD_PART = 0.55;
const MERGE_PART = 0.25;
/** After this many budgets of spill, runs in memory save little, and a merge of so many runs needs their room. */
const EVICTING_SPILL = 3;
/** Longer runs sort more slowly, as they leave the processor's cache, and save little merging. */
const LARGEST_BUFFER = 24 * 1024 * 1024;
/** Neighbouring ranges of the last merge both read the block between them, so blocks stay small. */
const LARGEST_BLOCK = 16 * 1024;
const SMALLEST_DISK_BLOCK = 4 * 1024;
/** A short run is still cut into this many blocks, so that threads can share a costly reducer. */
const FEWEST_BLOCKS = 64;

interface StoredRun {
  run: Run;
  /** How many merges its entries have been through. */
  level: number;
}

export class RunStore {
  readonly buffer: SortBuffer;
  /** There is a limit on the records in a run or block, so each entry must be one record. */
  readonly countsRecords: boolean;
  private runs: StoredRun[] = [];
  /** A file for each level, so that a merge frees whole files and few descriptors are open. */
  private readonly files = new Map<number, SpillFile>();
  private readonly runRecords: number;
  private readonly grant: Grant;
  private combinerGrant: Grant | undefined;
  private held = 0;
  private holdsRuns = true;

  constructor(private readonly options: StoreOptions) {
    this.buffer = new SortBuffer(options.limit, options.comparison);
    this.countsRecords = (options.runRecords ?? options.blockRecords) !== undefined;
    this.runRecords = options.runRecords ?? Infinity;
    this.grant = this.grantOf(() => (this.combinerGrant ? BUFFER_BEHIND_COMBINER_PART : BUFFER_PART), LARGEST_BUFFER);
  }

  grantToCombiner(largest: number): Grant {
    return (this.combinerGrant = this.grantOf(() => COMBINER_PART, largest));
  }

  /** Call after each entry that is added to the buffer. Returns true if it had to do more than check. */
  makeRoom(): boolean {
    const { size, count } = this.buffer;
    if (size <= this.grant.bytes && count < this.runRecords) return false;
    if (count >= this.runRecords) this.flush(true);
    else if (!this.grant.covers(size)) this.flush(false);
    return true;
  }

  /** Takes about `length` bytes of entries that were sorted elsewhere. */
  addSorted(length: number, write: (writer: RunWriter) => void): void {
    this.addRun(0, length, false, write);
    this.tidyRuns();
  }

  /** The runs' memory stays reserved, and their files open until `close`. */
  finish(): Run[] {
    if (this.buffer.count > 0) this.flush(false);
    this.releaseBuffer();
    // The last merge reads every sharer's runs at once.
    const allowed = (this.share * MERGE_PART) / this.options.sharers;
    while (this.runs.length > 1 && this.mergeCost(0) > allowed) {
      let from = this.runs.length - 2;
      const leavesTooMany = () => this.mergeCost(0) - this.mergeCost(from + 1) > allowed;
      // Each range of the last merge reads a block of every run again. Beside long runs, short ones cost more left than merged.
      const isShort = () => this.runs[from - 1].level === 0 && this.runs[0].level > 0;
      while (from > 0 && (leavesTooMany() || isShort()) && this.mergeCost(from - 1) <= this.share * MERGE_PART) from--;
      this.mergeFrom(from, Math.max(...this.runs.map(({ level }) => level)) + 1);
    }
    return this.runs.splice(0).map(({ run }) => run);
  }

  /** In place of `finish`, where no other thread needs the entries. Each call gives a cursor over them all. */
  open(): ClosableCursor {
    const runs = this.finish();
    this.runs = runs.map((run) => ({ run, level: 0 }));
    return openCursors({ sides: [runs.map(wholeRun)], sharedPrefix: 0 })[0];
  }

  /** As `open`, for one reading. */
  readAll(read: (cursor: EntryCursor) => void): void {
    const cursor = this.open();
    read(cursor);
    cursor.close();
  }

  /** Of its runs. */
  get length(): number {
    return this.runs.reduce((sum, { run }) => sum + lengthOf(run), 0);
  }

  close(): void {
    this.releaseBuffer();
    for (const { run } of this.runs.splice(0)) this.discard(run);
    for (const file of this.files.values()) file.close();
  }

  private get share(): number {
    return this.options.account.allowance / this.options.sharers;
  }

  private get blockBytes(): number {
    return Math.floor(Math.min(LARGEST_BLOCK, Math.max(SMALLEST_DISK_BLOCK, this.share / 1024)));
  }

  private grantOf(part: () => number, largest: number): Grant {
    return new Grant(this.options.account, () => Math.min(largest, this.share * part()));
  }

  private releaseBuffer(): void {
    this.buffer.release();
    this.grant.release();
  }

  private flush(toDisk: boolean): void {
    const { buffer } = this;
    const outgrown = this.grant.isOutgrownBy(buffer.size);
    this.addRun(0, buffer.length, toDisk, (writer) => buffer.writeRun(writer));
    if (outgrown) this.releaseBuffer();
    this.tidyRuns();
  }

  private tidyRuns(): void {
    const { spilledBytes, allowance } = this.options.account;
    if (this.holdsRuns && spilledBytes > allowance * EVICTING_SPILL) this.evict();
    this.mergeFullLevels();
  }

  private mergeFullLevels(): void {
    for (let level = 0; ; level++) {
      const from = this.runs.findLastIndex((stored) => stored.level !== level) + 1;
      if (this.runs.length - from < 2 || this.mergeCost(from) < this.share * MERGE_PART) return;
      this.mergeFrom(from, level + 1);
    }
  }

  /** `length` is about what `write` will write. */
  private addRun(level: number, length: number, toDisk: boolean, write: (writer: RunWriter) => void): void {
    const { account, blockRecords = Infinity } = this.options;
    const buffers = this.grant.bytes + (this.combinerGrant?.bytes ?? 0);
    const room = Math.min(this.share * HELD_PART, this.share * INPUT_PART - buffers) - this.held;
    const inMemory = this.holdsRuns && !toDisk && length <= room && account.tryReserve(length);
    const evenBlock = Math.max(inMemory ? 64 : SMALLEST_DISK_BLOCK, Math.ceil(length / FEWEST_BLOCKS));
    const limits = { bytes: Math.min(this.blockBytes, evenBlock), records: blockRecords };
    const writer = new RunWriter(limits, inMemory ? undefined : this.fileFor(level));
    write(writer);
    const run = writer.finish();
    const kept = run?.blocks ? lengthOf(run) : 0;
    account.reserve(kept - (inMemory ? length : 0));
    this.held += kept;
    if (run) this.runs.push({ run, level });
  }

  private evict(): void {
    this.holdsRuns = false;
    for (const { run, level } of this.runs.splice(0)) {
      if (run.file) this.runs.push({ run, level });
      else this.merge([run], level);
    }
  }

  private fileFor(level: number): SpillFile {
    let file = this.files.get(level);
    if (!file) this.files.set(level, (file = new SpillFile(this.options.place, this.options.account)));
    return file;
  }

  /** The memory that reading the runs from `from` on takes. */
  private mergeCost(from: number): number {
    const { blockBytes } = this;
    return this.runs.slice(from).reduce((sum, { run }) => sum + Math.max(blockBytes, run.largestBlock), 0);
  }

  /** Only neighbours are merged, which keeps equal entries in arrival order. */
  private mergeFrom(from: number, level: number): void {
    const { account } = this.options;
    const cost = this.mergeCost(from);
    account.reserve(cost);
    this.merge(
      this.runs.splice(from).map(({ run }) => run),
      level,
    );
    account.release(cost);
    for (const [fileLevel, file] of this.files) {
      if (this.runs.some(({ run }) => run.file === file.handle)) continue;
      file.close();
      this.files.delete(fileLevel);
    }
  }

  /** Adds one run in place of `inputs`. */
  private merge(inputs: Run[], level: number): void {
    const [merged] = openCursors({ sides: [inputs.map(wholeRun)], sharedPrefix: 0 }, this.options.comparison);
    const length = inputs.reduce((sum, run) => sum + lengthOf(run), 0);
    const onDisk = inputs.some((run) => run.file);
    this.addRun(level, length, onDisk, (writer) => {
      for (let entry; (entry = merged.next());) writer.copy(entry, entry.keyStart - HEADER, entry.valueEnd);
    });
    merged.close();
    for (const run of inputs) this.discard(run);
  }

  private discard(run: Run): void {
    if (!run.blocks) return;
    this.held -= lengthOf(run);
    this.options.account.release(lengthOf(run));
    freeAll(blocksOf([run]));
  }
}
