import type { Account } from '../../memory/ledger.js';
import type { EntryCursor } from '../../shuffle/entry.js';
import type { Comparison } from '../../shuffle/merge-cursor.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, ShuffleSpec } from '../../task/task.js';
import type { Codec } from './functions.js';

export interface MergerOptions {
  shuffle: ShuffleSpec;
  account: Account;
  context: unknown;
  watch: FieldWatch;
  codec: Codec | undefined;
  /** Bad records are passed over. */
  skips: boolean;
}

/** Turns merged entries into a shuffle's output. */
export interface Merger {
  readonly comparison?: Comparison;
  /** `sides` has a cursor for each input of the shuffle. */
  emit(sides: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void>;
}
