import type { ByteSource } from '../../base/bytes.js';
import { BATCH_ROWS, BATCH_WINDOW } from '../../base/thresholds.js';
import { Batch } from '../../batch/batch.js';
import { HashTable } from '../../batch/hash-table.js';
import type { RunStore } from '../../shuffle/run-store.js';
import { OUT, OUT_COUNT, STOPS } from '../../wasm/layout.js';

/** One key's distinct values after the shuffle, in a table that kernels keep. */
export class MemberTable {
  private readonly table: HashTable;
  private readonly column: number;

  private constructor(private readonly batch: Batch) {
    this.table = new HashTable(batch);
    this.column = batch.addColumns();
  }

  /** Nothing where there are no kernels. */
  static open(): MemberTable | undefined {
    const batch = Batch.take();
    return batch && new MemberTable(batch);
  }

  get size(): number {
    return this.table.size;
  }

  get count(): number {
    return this.batch.kernels.keyCount();
  }

  /** Takes members from `start` on, as a stored state lists them. Returns where it has stopped, at the list's end or before. */
  addSome({ bytes }: ByteSource, start: number, end: number): number {
    const { batch, column } = this;
    const length = Math.min(BATCH_WINDOW, end - start);
    const window = batch.loadWindow(bytes.subarray(start, start + length));
    const count = batch.kernels.splitMembers(window, window + length, BATCH_ROWS, column);
    this.table.reserve(count, length);
    batch.kernels.findKeys(column, 0, count, 0, 0);
    return start + batch.intAt(STOPS) - window;
  }

  /** Each member becomes an entry. */
  drain(store: RunStore): void {
    const { batch } = this;
    batch.kernels.startDrain();
    for (let end; (end = batch.kernels.drainSome(0, 0, 0, 0, OUT, OUT + BATCH_WINDOW)) > OUT; store.makeRoom()) {
      store.buffer.addAll(batch, OUT, end, batch.intAt(OUT_COUNT));
    }
  }

  close(): void {
    this.batch.giveBack();
  }
}
