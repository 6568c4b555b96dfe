// Collectors that keep an entry for each record.
import { ByteReader, type ByteWriter } from '../codec/bytes.js';
import { writeNumberKey } from '../codec/key.js';
import { readValue, writeValue } from '../codec/value.js';
import { LINE_TEXT, type ScannedRow } from '../formats/scanned-row.js';
import { type Call, isDefaultKey, type KeySpec } from '../plan/steps.js';
import { ORIGINAL_KEY } from '../shuffle/entry.js';
import type { Comparison } from '../shuffle/merge-cursor.js';
import { Collector, type CollectorOptions } from './collector.js';
import { type Codec, functionOf, refusePromise } from './functions.js';
import { orderingKey } from './grouping.js';
import { KeyReader } from './key-reader.js';
import { type JoinRun, type KeyTypes, noteKey, noteRowKey } from './key-types.js';
import type { Partitioner } from './partitioner.js';

/** For a sort by key, and for each side of a join. */
export class KeyedCollector extends Collector {
  private readonly keys: KeyReader;
  /** A string that is its own key is stored once, as the key, with an empty value. */
  private readonly textIsKey: boolean;
  private readonly keyTypes: KeyTypes = [];

  constructor(
    private readonly key: KeySpec<unknown>,
    options: CollectorOptions,
    /** A join emits keys, so it must be able to restore them. */
    private readonly emitsKeys: boolean,
    limit?: number,
  ) {
    super(options, { limit });
    this.keys = new KeyReader(key, options.context, options.watch, orderingKey);
    this.textIsKey = isDefaultKey(key) && !key.parts[0].descending && !emitsKeys && !options.codec;
    if (this.keys.fields && !options.codec) this.projection = { fields: this.keys.fields, keepsRecord: true };
  }

  override finish(): JoinRun[] {
    const runs = super.finish();
    return this.emitsKeys ? runs.map((run) => Object.assign(run, { keyTypes: this.keyTypes })) : runs;
  }

  protected take(record: unknown): void {
    const { keys } = this;
    const { buffer } = this.store;
    const key = keys.of(record);
    const out = buffer.begin();
    const exact = keys.write(out, key);
    const keyEnd = out.length;
    if (this.emitsKeys && !exact) {
      out.byte(ORIGINAL_KEY);
      writeValue(out, key);
    }
    // A record that a limit leaves out is still encoded: whether it is refused must not depend on its rank.
    if (!this.textIsKey || typeof record !== 'string') writeValue(out, this.stored(record));
    if (this.emitsKeys) noteKey(this.keyTypes, key);
    if (buffer.admits(keyEnd)) buffer.add(keyEnd, this.sequence);
  }

  protected takeRow(row: ScannedRow): boolean {
    const { buffer } = this.store;
    const out = buffer.begin();
    if (!this.keys.writeRow(out, row)) return false;
    const keyEnd = out.length;
    if (!buffer.admits(keyEnd)) return true;
    if (this.emitsKeys) noteRowKey(this.keyTypes, row, this.key.list);
    if (!this.textIsKey || row.text !== LINE_TEXT) this.writeRowValue(out, row);
    buffer.add(keyEnd, this.sequence);
    return true;
  }
}

abstract class WholeRecordCollector extends Collector {
  protected abstract writeKey(out: ByteWriter, record: unknown): void;

  protected take(record: unknown): void {
    const out = this.store.buffer.begin();
    this.writeKey(out, record);
    const keyEnd = out.length;
    writeValue(out, this.stored(record));
    this.add(keyEnd);
  }

  protected add(keyEnd: number): void {
    this.store.buffer.add(keyEnd, this.sequence);
  }

  protected takeRow(): boolean {
    return false;
  }
}

export class PartitionCollector extends WholeRecordCollector {
  constructor(
    private readonly partitionOf: Partitioner,
    options: CollectorOptions,
  ) {
    super(options);
  }

  protected writeKey(out: ByteWriter, record: unknown): void {
    writeNumberKey(out, this.partitionOf(record));
  }
}

export class ComparingCollector extends WholeRecordCollector {
  constructor(comparison: Comparison, options: CollectorOptions, limit?: number) {
    super(options, { comparison, limit });
  }

  protected writeKey(): void {
    // Only the comparator knows the order.
  }

  /** With a limit, adding may compare, and a comparator's error is not this record's. */
  protected override add(keyEnd: number): void {
    try {
      super.add(keyEnd);
    } catch (error) {
      throw this.tally.halt(error);
    }
  }
}

export function comparisonOf(
  operation: { compare: Call<unknown>; descending: boolean },
  context: unknown,
  codec: Codec | undefined,
): Comparison {
  const compare = functionOf(operation.compare);
  const sign = operation.descending ? -1 : 1;
  const reader = new ByteReader();
  return {
    read(source, position) {
      const stored = readValue(reader.moveTo(source, position));
      return codec ? codec.decode(stored) : stored;
    },
    compare(a, b) {
      const order = compare(a, b, context);
      if (typeof order === 'number') return sign * order;
      // `a > b` cannot tell less from equal, so the order would depend on where runs are cut. Asking again settles it.
      if (typeof order === 'boolean') return sign * (Number(order) - Number(compare(b, a, context)));
      return sign * Number(refusePromise(order, 'The comparator'));
    },
  };
}
