import { BATCH_ROWS } from '../../base/thresholds.js';
import type { Rows, TakeRows } from '../../batch/rows.js';
import type { RowConsumer } from '../../task/task.js';
import { SELECTION } from '../../wasm/layout.js';

const FEWEST_OFFERED = 16;

/** Feeds rows to kernels, many at a time. A row that they leave goes to `pushNow` as a record, and keeps its place. */
export class KernelFeed implements RowConsumer {
  private selected = 0;
  /** Kernels may work through all the rows that they are offered before they leave one, so after that they get few. */
  private offered = BATCH_ROWS;

  constructor(
    private readonly rows: Rows,
    private readonly take: TakeRows,
    private readonly pushNow: (record: unknown) => void,
  ) {}

  pushRow(row: number): undefined {
    this.rows.batch.setInt(SELECTION, this.selected++, row);
  }

  flush(): void {
    const { selected } = this;
    if (selected === 0) return;
    this.selected = 0;
    const from = this.rows.batch.keepRows(selected);
    this.pushRows(from, from + selected);
  }

  pushRows(from: number, to: number): void {
    const { rows } = this;
    for (let row = from; row < to;) {
      const end = Math.min(to, row + this.offered);
      const stop = this.take(row, end);
      this.offered = Math.min(BATCH_ROWS, 2 * (stop < end ? Math.max(FEWEST_OFFERED, stop - row) : this.offered));
      if (stop > row) {
        row = stop;
      } else {
        rows.enter(row);
        this.pushNow(rows.recordAt(row++));
      }
    }
  }
}
