import type { Batch } from '../../batch/batch.js';
import type { TakeRows } from '../../batch/rows.js';
import type { Schema } from '../../batch/schema.js';
import type { KeySpec } from '../../plan/steps.js';
import type { Reporter } from '../../task/reporter.js';
import { Collector, type CollectorOptions } from '../common/collector.js';
import { asGroup, isPair, type Shape } from '../common/grouping.js';
import { KeyReader } from '../common/key-reader.js';
import type { FoldSet } from './fold-set.js';
import { KernelStateBuffer } from './kernel-state-buffer.js';
import { StateBuffer } from './state-buffer.js';

/** Every record has the same key: the empty list. */
export const ONE_GROUP: KeySpec<never> = { parts: [], list: true };

/** Applies aggregators before the shuffle. */
export class FoldCollector extends Collector {
  private readonly buffer: StateBuffer;
  private readonly kernelBuffer: KernelStateBuffer | undefined;
  private readonly keys: KeyReader;
  private triedStoring = false;

  constructor(
    key: KeySpec<unknown>,
    private readonly shape: Shape,
    private readonly folds: FoldSet,
    options: CollectorOptions,
    /** It does the work of a `group` and the `reduce` after it. */
    private readonly grouped: boolean,
  ) {
    super(options);
    const keys = (this.keys = new KeyReader(key, options.context, options.watch));
    this.kernelBuffer = folds.kernels && new KernelStateBuffer(() => this.ownBatch(), this.store, folds, keys);
    this.combiner = this.buffer = this.kernelBuffer ?? new StateBuffer(this.store, folds, keys);
    const namesFields = keys.namesFields && folds.bound.every(({ calls }) => !calls);
    this.storesRecords = false;
    this.takesRows = namesFields && shape !== 'pairs';
  }

  override begin(reporter: Reporter): void {
    this.folds.begin(reporter);
    super.begin(reporter);
  }

  override openBatch(): Batch | undefined {
    return this.takesRows && this.kernelBuffer?.openTable() ? super.openBatch() : undefined;
  }

  protected take(record: unknown): void {
    if (this.shape !== 'records' && isPair(record)) this.fold(record[0], record[1], this.grouped);
    else if (this.shape === 'pairs') this.foldGroup(asGroup(record));
    else this.fold(this.keys.of(record), record, this.grouped);
    if (!this.triedStoring) this.tryStoring();
  }

  protected override bindRows(schema: Schema): TakeRows | undefined {
    return this.kernelBuffer!.bind(schema, this.reporter.attempt.headers);
  }

  protected override release(): void {
    super.release();
    this.kernelBuffer?.forgetTable();
  }

  /** In a group, a bad value costs only itself and is reported at its key, as when `group` and `reduce` are apart. */
  private fold(key: unknown, value: unknown, isInGroup: boolean): void {
    try {
      this.folds.read(value);
      this.buffer.add(key);
    } catch (error) {
      if (!isInGroup) throw error;
      // A bad key is still the record's fault.
      this.keys.write(this.buffer.beginKey(), key);
      this.reporter.skip(error, value, [key]);
    }
  }

  private foldGroup({ key, values }: { key: unknown; values: unknown[] }): void {
    // A group with no values still has a result.
    this.buffer.find(key);
    for (const value of values) this.fold(key, value, true);
  }

  /** A kind of state that cannot be stored fails at the first record, not hours later at the first spill. */
  private tryStoring(): void {
    this.triedStoring = true;
    this.folds.orHalt(() => this.buffer.checkStorable());
  }
}
