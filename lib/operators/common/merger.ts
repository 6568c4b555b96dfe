import type { Batch } from '../../batch/batch.js';
import { cellsFrom, type Schema } from '../../batch/schema.js';
import type { Account } from '../../memory/ledger.js';
import type { KeySpec } from '../../plan/steps.js';
import type { EntryCursor } from '../../shuffle/entry.js';
import type { Comparison } from '../../shuffle/merge-cursor.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, ShuffleSpec } from '../../task/task.js';
import { NO_LIST } from '../../wasm/codes.js';
import type { EntryWindow, KeyColumns } from '../../wasm/kernels.js';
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
  /** Set if kernels can give the same as rows. The two may take turns between any keys. */
  readonly readInto?: (batch: Batch, next: Consumer) => MergedRows;
}

export interface MergedRows {
  schema: Schema;
  /** Fills the batch from a window on each side, as kernels/shuffle/read.ts says. Returns how many rows. */
  read: (sides: EntryWindow[]) => number;
  /** A row is a key, which counts as the merge's input. */
  countsKeys?: boolean;
}

/** Adds a column for each part of a key. */
export function addKeyColumns(batch: Batch, { parts, list }: KeySpec<unknown>) {
  const first = batch.addColumns(parts.length);
  const items = cellsFrom(first, parts.length);
  const columns: KeyColumns = [first, list ? parts.length : NO_LIST];
  const schema: Schema = list ? { kind: 'array', items } : items[0];
  return { columns, items, schema };
}
