import { LEAST_KERNEL_RECORDS } from '../../base/thresholds.js';
import type { Batch } from '../../batch/batch.js';
import type { TakeRows } from '../../batch/rows.js';
import type { Schema } from '../../batch/schema.js';
import type { Header } from '../../codec/shapes.js';
import { StateBuffer } from './state-buffer.js';
import { StateTable } from './state-table.js';

/**
 * For aggregators that all have kernels. Rows, and all records but the first few, go to the kernels' table. What that
 * cannot add goes to the general states, and the merge joins the two entries of such a key.
 */
export class KernelStateBuffer extends StateBuffer {
  private kernelStates: StateTable | undefined;
  private recordsLeft = LEAST_KERNEL_RECORDS;
  /** Nothing more may go to the kernels' table. */
  private isRetired = false;

  constructor(
    private readonly ownBatch: () => Batch | undefined,
    ...base: ConstructorParameters<typeof StateBuffer>
  ) {
    super(...base);
  }

  protected override get size(): number {
    return super.size + (this.kernelStates?.size ?? 0);
  }

  /** Call before the batch gets a task's columns. Returns false if rows are of no use. */
  openTable(): boolean {
    if (this.kernelStates || this.isRetired) return !this.isRetired;
    const batch = this.ownBatch()?.reset();
    const table = batch && new StateTable(batch, this.folds, (...leftover) => this.addToOne(...leftover));
    this.isRetired = !table || batch.isOverfull;
    if (this.isRetired) return false;
    // The values of a key must not be in two places at once, if their order counts.
    if (this.ordered) this.drain();
    table!.sequence = this.sequence;
    this.kernelStates = table;
    return true;
  }

  override beginTask(sequence: number, inputBytes: number): void {
    this.kernelStates?.flush();
    super.beginTask(sequence, inputBytes);
    if (this.kernelStates) this.kernelStates.sequence = sequence;
  }

  override add(key: unknown): void {
    if (this.kernelStates === undefined && !this.isRetired && this.recordsLeft-- === 0)
      this.folds.orHalt(() => this.openTable());
    const table = this.kernelStates;
    if (table === undefined || this.isRetired) return super.add(key);
    if (!this.keys.write(table.beginKey(), key) || !table.addRecord()) {
      if (this.ordered) this.retire();
      return super.add(key);
    }
    if (!table.isFull) return;
    this.folds.orHalt(() => table.flush());
    this.grew = true;
  }

  /** Of equal keys, such as 1 and 1n, the first stands for all. So after such a one, nothing may get ahead of it. */
  override intern(original: unknown): number {
    if (original !== undefined) this.retire();
    return super.intern(original);
  }

  bind(schema: Schema, headers: readonly Header[]): TakeRows | undefined {
    const columns = this.keys.columnsIn(schema);
    const take = columns && this.kernelStates?.bind(schema, this.keys.templateOf(columns), headers);
    if (!take) return undefined;
    return (from, to) => {
      this.grew = true;
      return this.isRetired ? from : take(from, to);
    };
  }

  override drain(): void {
    this.kernelStates?.drain(this.store, this.ordered ? this.spanStart : -1);
    super.drain();
  }

  /** It goes on using the batch. */
  override release(): void {
    super.release();
    this.kernelStates?.release();
  }

  /** Call once the batch has been given back. */
  forgetTable(): void {
    this.kernelStates = undefined;
    this.isRetired = true;
  }

  private retire(): void {
    if (this.isRetired) return;
    this.isRetired = true;
    this.folds.orHalt(() => this.kernelStates?.drain(this.store, this.ordered ? this.spanStart : -1));
  }
}
