import { ByteWriter } from '../../base/bytes.js';
import { SpillwayError } from '../../base/errors.js';
import type { Batch } from '../../batch/batch.js';
import type { TakeRows } from '../../batch/rows.js';
import type { Schema } from '../../batch/schema.js';
import { NULL_KEY } from '../../codec/key-tags.js';
import { ORIGINAL_KEY } from '../../codec/value-tags.js';
import { writeValue } from '../../codec/value-writer.js';
import type { KeySpec } from '../../plan/steps.js';
import { closeEntry, openEntry } from '../../shuffle/entry.js';
import { Collector, type CollectorOptions } from './collector.js';
import { EntryWriter } from './entry-writer.js';
import { asGroup, isPair, type Shape } from './grouping.js';
import { KeyReader } from './key-reader.js';

/** For `sortBy`. Each value is an entry, whose key is its group's and then its own. */
export class OrderedCollector extends Collector {
  private readonly keys: KeyReader;
  private readonly order: KeyReader;
  /** A record's entries, until all of them are made. */
  private readonly entries = new ByteWriter();

  constructor(
    key: KeySpec<unknown>,
    sortBy: KeySpec<unknown>,
    private readonly shape: Shape,
    options: CollectorOptions,
  ) {
    super(options);
    this.keys = new KeyReader(key, options.context, options.watch);
    this.order = new KeyReader(sortBy, options.context, options.watch);
    this.takesRows = this.keys.namesFields && this.order.namesFields && shape === 'records';
  }

  protected take(record: unknown): void {
    const { entries, shape } = this;
    const { codec } = this.options;
    entries.length = 0;
    let count = 1;
    if (shape !== 'records' && isPair(record)) {
      this.addEntry(record[0] ?? null, record[1], codec && record);
    } else if (shape !== 'pairs') {
      this.addEntry(this.keys.of(record), record, record);
    } else {
      const { key, values } = asGroup(record);
      if (codec) throw new SpillwayError('SPILLWAY_NOT_A_PAIR', "With a codec, 'sortBy' takes pairs, and not groups");
      for (const value of values) this.addEntry(key, value, undefined);
      if (values.length === 0) this.addEmptyGroup(key);
      count = Math.max(1, values.length);
    }
    this.store.buffer.addAll(entries, 0, entries.length, count);
  }

  protected override bindRows(schema: Schema, batch: Batch): TakeRows | undefined {
    const [columns, orderColumns] = [this.keys.columnsIn(schema), this.order.columnsIn(schema)];
    const value = this.storedTemplate(schema, batch);
    if (!columns || !orderColumns || !value) return undefined;
    const entries = new EntryWriter(batch, this.order.templateOf(orderColumns, this.keys.templateOf(columns)), value);
    return (from, to) => {
      const stop = entries.write(from, to, { sequence: this.sequence });
      entries.addTo(this.store.buffer);
      return stop;
    };
  }

  protected override release(): void {
    super.release();
    this.entries.release();
  }

  /** `record` is stored in place of the value, if it is given. */
  private addEntry(key: unknown, value: unknown, record: unknown): void {
    const { entries, order } = this;
    const start = openEntry(entries);
    const exact = this.keys.write(entries, key);
    order.write(entries, order.of(value));
    const keyEnd = this.endKey(exact ? undefined : key);
    if (record === undefined) writeValue(entries, value);
    else this.writeStored(entries, record);
    closeEntry(entries, start, keyEnd, this.sequence);
  }

  /** It still has a result. */
  private addEmptyGroup(key: unknown): void {
    const { entries } = this;
    const start = openEntry(entries);
    const exact = this.keys.write(entries, key);
    entries.byte(NULL_KEY);
    closeEntry(entries, start, this.endKey(exact ? undefined : key), this.sequence);
  }

  private endKey(original: unknown): number {
    const { entries } = this;
    const keyEnd = entries.length;
    if (original === undefined) return keyEnd;
    entries.byte(ORIGINAL_KEY);
    writeValue(entries, original);
    return keyEnd;
  }
}
