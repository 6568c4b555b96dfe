import { type Identity, writeIdentity } from '../../aggregators/count-distinct.js';
import type { Fold } from '../../aggregators/types.js';
import { type ByteReader, type ByteSource, ByteWriter } from '../../base/bytes.js';
import { readLength } from '../../codec/scalar-value.js';
import { GroupReader } from '../../shuffle/group-reader.js';
import { KeyTable } from '../../shuffle/key-table.js';
import { RunStore, type StoreOptions } from '../../shuffle/run-store.js';
import type { BoundFold, FoldSet, StateAccumulator } from './fold-set.js';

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
  addStored(reader: ByteReader): void {
    reader.position++;
    for (let length; (length = readLength(reader)) > 0;) {
      this.addBytes(reader, reader.position, (reader.position += length));
    }
  }

  /** Leaves it empty. */
  takeCount(): number {
    let { count } = this.table;
    this.store?.readAll((cursor) => {
      for (const groups = new GroupReader(cursor); groups.nextGroup();) count++;
    });
    this.clear();
    return count;
  }

  clear(): void {
    if (this.table.size > LARGEST_KEPT) this.table.release();
    else this.table.clear();
    this.store?.close();
    this.store = undefined;
  }

  private addBytes(source: ByteSource, start: number, end: number): void {
    const { table } = this;
    if (this.store !== undefined) return addTo(this.store, source, start, end);
    table.intern(source, start, end, 0, undefined);
    if (table.size <= this.mostBytes) return;
    const store = (this.store = new RunStore(this.options));
    table.drain((member) => addTo(store, member.keys, member.start, member.end));
    table.release();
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
