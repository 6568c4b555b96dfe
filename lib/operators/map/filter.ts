import type { Batch } from '../../batch/batch.js';
import { NO_ROW, type Rows } from '../../batch/rows.js';
import { type RowConsumer, takesBatches, type Wait } from '../../task/task.js';
import { Transform } from './transforms.js';

/** A row that passes goes on as a row, so its record need never be made. */
export class FilterTransform extends Transform {
  private nextRows: RowConsumer | undefined;

  override get isReady(): boolean {
    return !this.reporter.needs.read || !takesBatches(this.next) || this.next.isReady;
  }

  openBatch(): Batch | undefined {
    return takesBatches(this.next) && this.reporter.needs.read ? this.next.openBatch?.() : undefined;
  }

  override bind(rows: Rows): RowConsumer | undefined {
    const own = super.bind(rows);
    if (!own) return undefined;
    this.nextRows = takesBatches(this.next) ? this.next.bind(rows) : undefined;
    return { ...own, flush: () => this.nextRows?.flush?.() };
  }

  protected override take(result: unknown, record: unknown): Wait {
    this.record = record;
    return typeof result === 'boolean' ? this.settle(result) : this.whenReady(result);
  }

  protected override settle(keep: unknown): Wait {
    if (!keep) return undefined;
    const { row, nextRows } = this;
    if (row === NO_ROW) return this.output(this.record);
    if (nextRows === undefined) return this.output(this.rows!.recordAt(row));
    this.reporter.out++;
    return nextRows.pushRow(row);
  }

  protected override pushWhole(row: number): Wait {
    this.catchUp(row);
    return super.pushWhole(row);
  }

  protected override failed(error: unknown): Wait {
    if (this.row !== NO_ROW) this.catchUp(this.row);
    return super.failed(error);
  }

  /** The rows before this one have their turn first. */
  private catchUp(row: number): void {
    this.nextRows?.flush?.();
    this.rows!.enter(row);
  }
}
