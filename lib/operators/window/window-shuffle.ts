// An aggregate's shuffle, with each window's bounds in front of the key. The windows that have closed are then its first
// entries.
import { ByteReader } from '../../base/bytes.js';
import { readKey } from '../../codec/key.js';
import { writeValue } from '../../codec/value.js';
import type { Aggregating } from '../../plan/steps.js';
import type { Entry } from '../../shuffle/entry.js';
import type { RunStore } from '../../shuffle/run-store.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import { HEADER } from '../../wasm/layout.js';
import { foldOutputOf } from '../aggregate/aggregate.js';
import { FoldHandler } from '../aggregate/fold-handler.js';
import { groupMerger } from '../common/group-handler.js';
import type { Merger, MergerOptions } from '../common/merger.js';
import { beginEntry, type Contribution, contributionOf, type WindowKey, windowKeys } from './contribution.js';
import type { Stores } from './stores.js';

/** To aggregators and errors, the key is the user's own. */
class WindowHandler extends FoldHandler {
  protected override get key(): unknown {
    return (super.key as WindowKey)[2];
  }

  protected override output(record: unknown): Wait {
    const [end, start] = super.key as WindowKey;
    const row = record as { start: Date; end: Date };
    row.start = new Date(start);
    row.end = new Date(end);
    return super.output(row);
  }
}

export class WindowShuffle {
  readonly contribution: Contribution;
  private readonly merger: Merger;
  private readonly keys = windowKeys();
  private readonly reader = new ByteReader();
  private store: RunStore;

  constructor(
    operation: Aggregating<unknown>,
    options: MergerOptions,
    private readonly stores: Stores,
    isolates: boolean,
  ) {
    this.contribution = contributionOf(operation, options, isolates);
    const spilling = { ...options, shuffle: { ...options.shuffle, sharers: stores.options.sharers } };
    const output = { ...foldOutputOf(operation, spilling, ['start', 'end']), always: false };
    this.merger = groupMerger(operation, options, (...base) => new WindowHandler(output, ...base));
    this.contribution.open((this.store = stores.create()));
  }

  /** Call after each contribution. Returns true if it had to do more than check. */
  makeRoom(): boolean {
    return this.contribution.makeRoom() || this.store.makeRoom();
  }

  /** Call before the window's contributions, which come after these in input order. */
  addStates(key: WindowKey, states: unknown[]): void {
    const { store } = this;
    const keyEnd = beginEntry(store, this.keys, key);
    for (const state of states) writeValue(store.buffer.entries, state);
    store.buffer.add(keyEnd, 0);
  }

  /** Gives the rows of the windows that end by `horizon`. Returns the first end, and the bytes, of those that stay. */
  async emit(horizon: number, reporter: Reporter, next: Consumer): Promise<{ nextEnd: number; bytes: number }> {
    const { contribution, store } = this;
    contribution.drain();
    contribution.release();
    const cursor = store.open();
    try {
      contribution.open((this.store = this.stores.create()));
      contribution.beginTask(reporter.attempt.task);
      let entry: Entry | undefined;
      let bytes = 0;
      const nextClosed = () => {
        entry = cursor.next();
        if (entry && this.endOf(entry) > horizon) return undefined;
        if (entry) bytes += entry.valueEnd - entry.keyStart + HEADER;
        return entry;
      };
      await this.merger.emit([{ next: nextClosed }], reporter, next);
      if (!entry) return { nextEnd: Infinity, bytes: 0 };
      const left = { nextEnd: this.endOf(entry), bytes: store.length - bytes };
      this.store.addSorted(left.bytes, (writer) => {
        for (; entry; entry = cursor.next()) writer.copy(entry, entry.keyStart - HEADER, entry.valueEnd);
      });
      return left;
    } finally {
      cursor.close();
      this.stores.close(store);
    }
  }

  private endOf(entry: Entry): number {
    return readKey(this.reader.moveTo(entry, entry.keyStart + 1)) as number;
  }
}
