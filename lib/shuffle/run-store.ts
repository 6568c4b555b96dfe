// One thread's part of a shuffle: it decides when the buffer becomes a run, whether the run stays in memory, and when
// runs are merged so that the last merge has few enough of them.
import { free } from '../codec/bytes.js';
import type { Account } from '../memory/ledger.js';
import { HEADER } from './entry.js';
import { type Comparison, MergeCursor } from './merge-cursor.js';
import { blocksOf, lengthOf, type Run, wholeRun } from './run.js';
import { RunCursor } from './run-cursor.js';
import { RunWriter } from './run-writer.js';
import { SpillFile, type SpillPlace } from './spill-file.js';

/** Records in arrival order. */
export interface RunBuffer {
  /** The memory that it holds, and will need for sorting. */
  readonly size: number;
  readonly count: number;
  /** Sorts, and empties itself into the writer that `open` gives for a run of about that length. */
  writeRun(open: (length: number) => RunWriter): void;
  release(): void;
}

export interface StoreOptions {
  account: Account;
  /** How many threads, or sides of a join, divide the account's allowance. */
  sharers: number;
  place: SpillPlace;
  runRecords?: number;
  blockRecords?: number;
  comparison?: Comparison;
}

// Parts of a thread's share. The buffer is copied once as it grows and once into a run, so it gets under half. In the
// last merge, the runs kept in memory sit beside the read buffers and the output on its way.
const BUFFER_PART = 0.4;
const BUFFER_AND_RUNS_PART = 0.9;
const MERGE_PART = 0.25;
/** Longer runs sort more slowly, as they leave the processor's cache, and save little merging. */
const LARGEST_BUFFER = 32 * 1024 * 1024;
/** Granted whatever other jobs hold, so that every job makes progress. */
const SMALLEST_BUFFER = 64 * 1024;
/** Neighbouring ranges of the last merge both read the block between them, so blocks stay small. */
const LARGEST_BLOCK = 32 * 1024;
const SMALLEST_DISK_BLOCK = 4 * 1024;
/** A short run is still cut into this many blocks, so that threads can share a costly reducer. */
const FEWEST_BLOCKS = 64;

interface StoredRun {
  run: Run;
  /** How many merges its entries have been through. */
  level: number;
}

export class RunStore {
  private runs: StoredRun[] = [];
  /** A file for each level, so that a merge frees whole files and few descriptors are open. */
  private readonly files = new Map<number, SpillFile>();
  private readonly runRecords: number;
  private granted = 0;
  private held = 0;

  constructor(
    private readonly buffer: RunBuffer,
    private readonly options: StoreOptions,
  ) {
    this.runRecords = options.runRecords ?? Infinity;
  }

  /** Call after each record. Returns true if it had to do more than check. */
  makeRoom(): boolean {
    const { buffer } = this;
    if (buffer.size <= this.granted && buffer.count < this.runRecords) return false;
    if (buffer.count >= this.runRecords) this.flush(true);
    else if (!this.growGrant()) this.flush(false);
    return true;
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
      while (from > 0 && leavesTooMany() && this.mergeCost(from - 1) <= this.share * MERGE_PART) from--;
      this.mergeFrom(from, Math.max(...this.runs.map(({ level }) => level)) + 1);
    }
    return this.runs.splice(0).map(({ run }) => run);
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

  private get bufferLimit(): number {
    return Math.floor(Math.min(LARGEST_BUFFER, Math.max(SMALLEST_BUFFER, this.share * BUFFER_PART)));
  }

  private growGrant(): boolean {
    const { account } = this.options;
    const wanted = Math.min(this.bufferLimit, Math.max(SMALLEST_BUFFER, Math.ceil(this.buffer.size * 1.25)));
    if (wanted < this.buffer.size) return false;
    if (wanted === SMALLEST_BUFFER) account.reserve(wanted - this.granted);
    else if (!account.tryReserve(wanted - this.granted)) return false;
    this.granted = wanted;
    return true;
  }

  private releaseBuffer(): void {
    this.buffer.release();
    this.options.account.release(this.granted);
    this.granted = 0;
  }

  private flush(toDisk: boolean): void {
    // After one huge record, or when other jobs have come to share the budget.
    const oversized = Math.max(this.buffer.size, this.granted) > this.bufferLimit * 1.5;
    this.addRun(0, toDisk, (open) => this.buffer.writeRun(open));
    if (oversized) this.releaseBuffer();
    for (let level = 0; ; level++) {
      const from = this.runs.findLastIndex((stored) => stored.level !== level) + 1;
      if (this.runs.length - from < 2 || this.mergeCost(from) < this.share * MERGE_PART) return;
      this.mergeFrom(from, level + 1);
    }
  }

  private addRun(level: number, toDisk: boolean, write: RunBuffer['writeRun']): void {
    const { account, blockRecords = Infinity } = this.options;
    let writer: RunWriter | undefined;
    let reserved = 0;
    write((length) => {
      const fits = !toDisk && this.held + length + this.granted <= this.share * BUFFER_AND_RUNS_PART;
      const inMemory = fits && account.tryReserve(length);
      reserved = inMemory ? length : 0;
      const bytes = Math.min(
        this.blockBytes,
        Math.max(inMemory ? 64 : SMALLEST_DISK_BLOCK, Math.ceil(length / FEWEST_BLOCKS)),
      );
      return (writer = new RunWriter({ bytes, records: blockRecords }, inMemory ? undefined : this.fileFor(level)));
    });
    const run = writer?.finish();
    const kept = run?.blocks ? lengthOf(run) : 0;
    account.reserve(kept - reserved);
    this.held += kept;
    if (run) this.runs.push({ run, level });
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
    const { account, comparison } = this.options;
    const cost = this.mergeCost(from);
    const inputs = this.runs.splice(from).map(({ run }) => run);
    const merged = new MergeCursor(
      inputs.map((run) => new RunCursor(wholeRun(run))),
      0,
      comparison,
    );
    account.reserve(cost);
    this.addRun(
      level,
      inputs.some((run) => run.file),
      (open) => {
        const writer = open(inputs.reduce((sum, run) => sum + lengthOf(run), 0));
        for (let entry = merged.next(); entry; entry = merged.next())
          writer.copy(entry, entry.keyStart - HEADER, entry.valueEnd);
      },
    );
    merged.close();
    account.release(cost);
    for (const run of inputs) this.discard(run);
    for (const [fileLevel, file] of this.files) {
      if (this.runs.some(({ run }) => run.file === file.handle)) continue;
      file.close();
      this.files.delete(fileLevel);
    }
  }

  private discard(run: Run): void {
    if (!run.blocks) return;
    this.held -= lengthOf(run);
    this.options.account.release(lengthOf(run));
    blocksOf([run]).forEach(free);
  }
}
