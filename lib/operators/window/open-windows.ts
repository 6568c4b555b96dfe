import type { RecordPlace } from '../../base/place-error.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer } from '../../task/task.js';

export interface BadRecord {
  error: unknown;
  record: unknown;
  place: RecordPlace;
  /** What had closed when it came. */
  horizon: number;
}

/** The windows that have not been emitted. They lie in the sorter, and a pass over them all takes out the closed ones. */
export interface OpenWindows {
  /** None ends before this. */
  readonly nextEnd: number;
  /** How much the last pass left, and the next must go through again. */
  readonly carriedBytes: number;
  /** Some records since then may turn out to be late. */
  readonly hasDoubts: boolean;
  /** If it throws, the record has left no trace. */
  add(record: unknown, time: number, key: unknown): void;
  /** Call after `add`. Returns true if it had to do more than check. */
  makeRoom(): boolean;
  /** The first half of a pass. It gives the records that were late after all, in input order. */
  settle(horizon: number, reporter: Reporter): AsyncIterable<BadRecord> | Iterable<BadRecord>;
  /** The second half: the rows, up to a horizon no later than that one. */
  emit(horizon: number, reporter: Reporter, next: Consumer): Promise<void>;
}
