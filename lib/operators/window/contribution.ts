// What one record adds to a window. It is read once, and may then go to several windows, or wait for its session to close.
import { type ByteReader, ByteWriter } from '../../base/bytes.js';
import { readValue, writeValue } from '../../codec/value.js';
import { ORIGINAL_KEY } from '../../codec/value-tags.js';
import type { KeySpec } from '../../plan/steps.js';
import type { RunStore } from '../../shuffle/run-store.js';
import { FieldWatch } from '../../task/field-watch.js';
import type { Task } from '../../task/task.js';
import type { FoldSet } from '../aggregate/fold-set.js';
import { bindFolds, foldsEarly, type Reducing } from '../aggregate/folding.js';
import { StateBuffer } from '../aggregate/state-buffer.js';
import { KeyReader } from '../common/key-reader.js';
import type { MergerOptions } from '../common/merger.js';

/** In this order, which is that of the rows. */
export type WindowKey = [end: number, start: number, key: unknown];

export const WINDOW_KEY: KeySpec<never> = { parts: [0, 1, 2].map((by) => ({ by, descending: false })), list: true };

export interface Contribution {
  /** Set if the aggregators are applied before the shuffle. */
  readonly folds?: FoldSet;
  /** It must be read again for each window. */
  readonly isUsedUp: boolean;
  /** Takes a record in hand, and does all that can throw but for a bad key. */
  read(record: unknown): void;
  save(out: ByteWriter): void;
  load(reader: ByteReader, end: number): void;
  /** From now on, `add` goes to this store. */
  open(store: RunStore): void;
  beginTask(task: Task): void;
  add(key: WindowKey): void;
  /** Returns true if it had to do more than check. */
  makeRoom(): boolean;
  /** Moves all that it holds into the store. */
  drain(): void;
  release(): void;
}

/** With `isolates`, the user's own aggregator takes each record in `read`, into a state of its own. */
export function contributionOf(operation: Reducing, options: MergerOptions, isolates: boolean): Contribution {
  const { context, watch } = options;
  if (foldsEarly(operation)) return new Reads(bindFolds(operation, { context, watch, skips: isolates }), isolates);
  return new Value(operation.sortBy && new KeyReader(operation.sortBy, context, watch), options);
}

export const windowKeys = () => new KeyReader(WINDOW_KEY, undefined, new FieldWatch());

/** Begins an entry whose key is the window's, and then `order`. Returns where the key ends. */
export function beginEntry(store: RunStore, keys: KeyReader, key: WindowKey, order?: ByteWriter): number {
  const out = store.buffer.begin();
  const isExact = keys.write(out, key);
  if (order) out.append(order, 0, order.length);
  const keyEnd = out.length;
  if (isExact) return keyEnd;
  out.byte(ORIGINAL_KEY);
  writeValue(out, key);
  return keyEnd;
}

/** What each aggregator has read of the record. */
class Reads implements Contribution {
  readonly isUsedUp: boolean;
  private readonly keys = windowKeys();
  private buffer!: StateBuffer;

  constructor(
    readonly folds: FoldSet,
    isolates: boolean,
  ) {
    this.isUsedUp = isolates && folds.anyCustom;
  }

  read(record: unknown): void {
    this.folds.read(record);
  }

  save(out: ByteWriter): void {
    for (const read of this.folds.reads) writeValue(out, read);
  }

  load(reader: ByteReader): void {
    const { reads } = this.folds;
    for (let at = 0; at < reads.length; at++) reads[at] = readValue(reader);
  }

  open(store: RunStore): void {
    this.buffer = new StateBuffer(store, this.folds, this.keys);
  }

  beginTask({ sequence, inputBytes }: Task): void {
    this.buffer.beginTask(sequence, inputBytes);
  }

  add(key: WindowKey): void {
    this.buffer.add(key);
  }

  makeRoom(): boolean {
    return this.buffer.makeRoom();
  }

  drain(): void {
    this.buffer.drain();
  }

  release(): void {
    this.buffer.release();
  }
}

/** The record itself, for a stage with `sortBy` or a codec. */
class Value implements Contribution {
  readonly isUsedUp = false;
  private readonly keys = windowKeys();
  private readonly orderKey = new ByteWriter();
  private readonly stored = new ByteWriter();
  private store!: RunStore;

  constructor(
    private readonly order: KeyReader | undefined,
    private readonly options: MergerOptions,
  ) {}

  read(record: unknown): void {
    const { order, orderKey, stored } = this;
    const { codec } = this.options;
    orderKey.length = stored.length = 0;
    order?.write(orderKey, order.of(record));
    writeValue(stored, codec ? codec.encode(record) : record);
  }

  save(out: ByteWriter): void {
    writeValue(out, this.orderKey.length);
    for (const part of [this.orderKey, this.stored]) out.append(part, 0, part.length);
  }

  load(reader: ByteReader, end: number): void {
    const { orderKey, stored } = this;
    const orderEnd = (readValue(reader) as number) + reader.position;
    orderKey.length = stored.length = 0;
    orderKey.append(reader, reader.position, orderEnd);
    stored.append(reader, orderEnd, end);
  }

  open(store: RunStore): void {
    this.store = store;
  }

  beginTask(): void {}

  add(key: WindowKey): void {
    const { store, stored } = this;
    const keyEnd = beginEntry(store, this.keys, key, this.orderKey);
    store.buffer.entries.append(stored, 0, stored.length);
    store.buffer.add(keyEnd, 0);
  }

  makeRoom(): boolean {
    return false;
  }

  drain(): void {}

  release(): void {}
}
