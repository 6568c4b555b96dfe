import { type Identity, writeIdentity } from '../../aggregators/count-distinct.js';
import type { Fold } from '../../aggregators/types.js';
import { type ByteReader, type ByteSource, ByteWriter } from '../../base/bytes.js';
import { LIST_PIECE_BYTES } from '../../base/thresholds.js';
import { readLength } from '../../codec/scalar-value.js';
import { GroupReader } from '../../shuffle/group-reader.js';
import { KeyTable } from '../../shuffle/key-table.js';
import { RunStore, type StoreOptions } from '../../shuffle/run-store.js';
import type { BoundFold, FoldSet, StateAccumulator } from './fold-set.js';
import { MemberTable } from './member-table.js';

/** The part of its share that the table may take. */
const TABLE_PART = 0.25;
/** A larger table would miss the processor's cache, and be no faster than a sort. */
const LARGEST_TABLE = 16 * 1024 * 1024;
/** Emptying a larger one for each of many small keys would take longer than growing it again. */
const LARGEST_KEPT = 64 * 1024;

/** Counts one key's distinct values after the shuffle: in a table while they fit, and then through a sort of their own. */
class DistinctCounter implements StateAccumulator {
  private readonly table = new KeyTable();
  private readonly member = new ByteWriter();
  /** In place of the table, for a key that comes with many values. */
  private members: MemberTable | undefined;
  private store: RunStore | undefined;
  private readonly mostBytes: number;

  constructor(private readonly options: StoreOptions) {
    this.mostBytes = Math.min(LARGEST_TABLE, (options.account.allowance / options.sharers) * TABLE_PART);
  }

  add(identity: Identity): void {
    const { member } = this;
    member.length = 0;
    writeIdentity(member, identity);
    this.addBytes(member, 0, member.length);
  }

  /** Reads a stored state. */
  addStored(reader: ByteReader, entryEnd: number): void {
    const isFirst = this.table.count === 0 && !this.store;
    if (isFirst && entryEnd - reader.position >= LIST_PIECE_BYTES / 4) this.members ??= MemberTable.open();
    for (reader.position++; ;) {
      const { members } = this;
      const start = reader.position;
      if (members && reader.bytes[start] !== 0) reader.position = members.addSome(reader, start, entryEnd);
      if (members && members.size > this.mostBytes) this.spill();
      if (reader.position > start) continue;
      const length = readLength(reader);
      if (length === 0) return;
      this.addBytes(reader, reader.position, (reader.position += length));
    }
  }

  /** Leaves it empty. */
  takeCount(): number {
    let { count } = this.members ?? this.table;
    this.store?.readAll((cursor) => {
      for (const groups = new GroupReader(cursor); groups.nextGroup();) count++;
    });
    this.clear();
    return count;
  }

  clear(): void {
    if (this.table.size > LARGEST_KEPT) this.table.release();
    else this.table.clear();
    this.members?.close();
    this.store?.close();
    this.store = this.members = undefined;
  }

  private addBytes(source: ByteSource, start: number, end: number): void {
    // It was too long for the kernels, and one key's values must be in one place.
    if (this.members) this.spill();
    if (this.store !== undefined) return addTo(this.store, source, start, end);
    this.table.intern(source, start, end, 0, undefined);
    if (this.table.size > this.mostBytes) this.spill();
  }

  private spill(): void {
    const store = (this.store = new RunStore(this.options));
    this.members?.drain(store);
    this.members?.close();
    this.members = undefined;
    this.table.drain((member) => addTo(store, member.keys, member.start, member.end));
    this.table.release();
  }
}

function addTo(store: RunStore, source: ByteSource, start: number, end: number): void {
  const out = store.buffer.begin();
  out.append(source, start, end);
  store.buffer.add(out.length, 0);
  store.makeRoom();
}

/** `countDistinct` after the shuffle, for one key after another. Its state is in the counter. */
export function counting(fold: Fold, options: StoreOptions, set: FoldSet): Pick<BoundFold, 'fold' | 'accumulator'> {
  const counter = new DistinctCounter(options);
  function add(_: unknown, identity: Identity | undefined): void {
    if (identity !== undefined) set.orHalt(() => counter.add(identity));
  }
  const finish = () => set.orHalt(() => counter.takeCount());
  return { accumulator: counter, fold: { ...fold, init: () => undefined, add, finish } };
}
