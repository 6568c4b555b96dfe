import { ByteReader, type ByteWriter } from '../../base/bytes.js';
import { MOST_KNOWN_TEXTS } from '../../base/thresholds.js';
import { writeStringKey } from '../../codec/text-key.js';
import { readValue } from '../../codec/value.js';
import type { StagedRows } from '../../formats/types.js';
import type { Entry } from '../../shuffle/entry.js';
import type { RunStore } from '../../shuffle/run-store.js';
import { MOST_STAGED_BYTES, type TotalsLayout, TotalsTable } from '../../shuffle/totals-table.js';
import { STAGED_HEADER } from '../../wasm/codes.js';
import type { FoldSet } from './fold-set.js';
import { StateBuffer } from './state-buffer.js';

/** Rows wait until there are this many bytes of them. What a parser stages at once still fits after that. */
const BATCH_BYTES = MOST_STAGED_BYTES / 4;

/**
 * States of sums, counts and means. Once there are many keys, records are staged for a table that kernels keep. What
 * that cannot take, such as a bigint, goes the general way, and the merge joins the two entries of such a key.
 */
export class TotalsBuffer extends StateBuffer {
  private totals: TotalsTable | undefined;
  /** Records go to `totals`, as a parser's staged rows do. */
  private staging = false;
  /** Nothing more may go to `totals`. */
  private retired = false;
  /** The staged rows lie at the start of `key`. The key in hand is written where the next row would have it. */
  private stagedBytes = 0;
  private stagedCount = 0;
  private readonly rowHeader: number;

  constructor(
    store: RunStore,
    folds: FoldSet,
    private readonly layout: TotalsLayout,
  ) {
    super(store, folds);
    this.rowHeader = STAGED_HEADER + layout.count * 8;
  }

  protected override get size(): number {
    return super.size + (this.totals?.size ?? 0);
  }

  override beginTask(sequence: number, inputBytes: number): void {
    this.addStagedRows();
    super.beginTask(sequence, inputBytes);
  }

  override recall(key: unknown): number | undefined {
    return this.staging ? undefined : super.recall(key);
  }

  override beginKey(): ByteWriter {
    const { key } = this;
    key.length = this.stagedBytes;
    key.reserve(this.rowHeader);
    key.length += this.rowHeader;
    return key;
  }

  override add(original: unknown, given: unknown): void {
    if (this.staging && original === undefined && this.stage()) return;
    super.add(original, given);
    if (this.table.count > MOST_KNOWN_TEXTS) this.staging = this.takesStaged();
  }

  /** Of equal keys, such as 1 and 1n, the first stands for all. So after this one, nothing may get ahead of it. */
  override intern(original: unknown): number {
    if (original !== undefined) {
      this.retired = true;
      this.staging = false;
    }
    return super.intern(original, this.stagedBytes + this.rowHeader);
  }

  /** For a single aggregator, the commonest case in one step. Returns false if the pair must go the general way. */
  addPair(text: string, amount: number): boolean {
    if (!this.staging) return false;
    const key = this.beginKey();
    writeStringKey(key, text);
    key.view.setFloat64(this.stagedBytes + STAGED_HEADER, amount, true);
    return this.endRow();
  }

  takesStaged(): boolean {
    if (!this.retired) this.retired = (this.totals ??= TotalsTable.open(this.layout, this.store)) === undefined;
    return !this.retired;
  }

  addStaged(rows: StagedRows): void {
    this.key.length = this.stagedBytes;
    this.key.append(rows, rows.start, rows.end);
    this.staged(rows.count);
  }

  /** Staged rows are added here, where a failure ends the job. As one record's, it could be skipped, and lose them all. */
  override makeRoom(): boolean {
    if (this.stagedBytes >= BATCH_BYTES) this.addStagedRows();
    return super.makeRoom();
  }

  override drain(): void {
    this.addStagedRows();
    this.totals?.drain();
    super.drain();
  }

  override release(): void {
    super.release();
    this.totals?.close();
    this.totals = undefined;
    this.staging = false;
    this.stagedBytes = this.stagedCount = 0;
  }

  /** Returns false if a fold has read something other than a number, or as `endRow` does. */
  private stage(): boolean {
    const { key, stagedBytes: row } = this;
    const { reads } = this.folds;
    for (let at = 0; at < reads.length; at++) {
      const amount = reads[at] ?? NaN;
      if (typeof amount !== 'number') return false;
      key.view.setFloat64(row + STAGED_HEADER + at * 8, amount, true);
    }
    return this.endRow();
  }

  /** Returns false if the key is too long to stage. */
  private endRow(): boolean {
    const { key, stagedBytes: row } = this;
    if (key.length > MOST_STAGED_BYTES) return false;
    key.view.setUint32(row, key.length - row - this.rowHeader, true);
    this.staged(1);
    return true;
  }

  private staged(count: number): void {
    this.stagedCount += count;
    this.stagedBytes = this.key.length;
    if (this.stagedBytes >= BATCH_BYTES) this.grew = true;
  }

  private addStagedRows(): void {
    const { stagedBytes, stagedCount } = this;
    if (stagedCount === 0) return;
    this.stagedBytes = this.stagedCount = 0;
    this.totals!.add(this.key.bytes, stagedBytes, stagedCount, this.sequence, (entry) => this.takeOver(entry));
    this.grew = true;
  }

  private takeOver(entry: Entry): void {
    const key = this.withStates(this.table.intern(entry, entry.keyStart, entry.keyEnd, entry.sequence, undefined));
    const states = new ByteReader().moveTo(entry, entry.keyEnd);
    this.mergeInto(key, () => readValue(states));
  }
}
