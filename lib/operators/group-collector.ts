import { writeValue } from '../codec/value.js';
import type { ScannedRow } from '../formats/scanned-row.js';
import type { KeySpec } from '../plan/steps.js';
import { SeenKeys } from '../shuffle/combiner.js';
import { GroupBuffer } from '../shuffle/group-buffer.js';
import { Collector, type CollectorOptions } from './collector.js';
import { asGroup, isPair, type Shape } from './grouping.js';
import { KeyReader } from './key-reader.js';

/** Keeps every value of each key. With a codec it keeps whole records, and the merge takes the values out of them. */
export class GroupCollector extends Collector {
  private readonly buffer: GroupBuffer;
  private readonly keys: KeyReader;

  constructor(
    key: KeySpec<unknown>,
    private readonly shape: Shape,
    options: CollectorOptions,
  ) {
    super(options);
    this.combiner = this.buffer = new GroupBuffer(this.store);
    this.keys = new KeyReader(key, options.context, options.watch);
    const { fields } = this.keys;
    if (fields && shape !== 'pairs' && !options.codec) this.projection = { fields, keepsRecord: true };
  }

  protected take(record: unknown): void {
    const { buffer, shape } = this;
    const out = buffer.beginValue();
    const paired = shape !== 'records' && isPair(record);
    const group = shape === 'pairs' && !paired ? asGroup(record) : undefined;
    const key = group ? group.key : this.keys.of(record);
    if (this.options.codec) writeValue(out, this.stored(record));
    else if (group) for (const value of group.values) writeValue(out, value);
    else writeValue(out, paired ? record[1] : record);
    buffer.add(buffer.recall(key) ?? this.lookUp(key));
  }

  protected takeRow(row: ScannedRow): boolean {
    const { buffer } = this;
    if (!this.keys.writeRow(buffer.beginKey(), row)) return false;
    this.writeRowValue(buffer.beginValue(), row);
    buffer.add(buffer.intern(undefined));
    return true;
  }

  private lookUp(key: unknown): number {
    const { buffer } = this;
    const number = buffer.intern(this.keys.write(buffer.beginKey(), key) ? undefined : key);
    buffer.remember(key, number);
    return number;
  }
}

/** A larger table would miss the processor's cache, and cost more than sorting the repeats that it would catch. */
const MOST_SEEN_BYTES = 8 * 1024 * 1024;

/** Keeps the first record of each key. */
export class DistinctCollector extends Collector {
  private readonly seen: SeenKeys;
  private readonly keys: KeyReader;

  constructor(key: KeySpec<unknown> | undefined, options: CollectorOptions) {
    super(options);
    this.combiner = this.seen = new SeenKeys(this.store, MOST_SEEN_BYTES, false);
    const wholeRecord = { call: (record: unknown) => this.stored(record) };
    this.keys = new KeyReader(
      key ?? { parts: [{ by: wholeRecord, descending: false }], list: false },
      options.context,
      options.watch,
    );
    // A row's default key is given only for lines, where it is the whole record too.
    const fields = key ? this.keys.fields : [null];
    if (fields && !options.codec) this.projection = { fields, keepsRecord: true };
  }

  protected take(record: unknown): void {
    const key = this.seen.beginKey();
    this.keys.write(key, this.keys.of(record));
    const out = this.store.buffer.begin();
    out.append(key, 0, key.length);
    const keyEnd = out.length;
    // A repeat is still encoded: whether a record is refused must not depend on which thread saw its key first.
    writeValue(out, this.stored(record));
    if (this.seen.isNew()) this.store.buffer.add(keyEnd, this.sequence);
  }

  protected takeRow(row: ScannedRow): boolean {
    const key = this.seen.beginKey();
    if (!this.keys.writeRow(key, row)) return false;
    if (!this.seen.isNew()) return true;
    const out = this.store.buffer.begin();
    out.append(key, 0, key.length);
    const keyEnd = out.length;
    this.writeRowValue(out, row);
    this.store.buffer.add(keyEnd, this.sequence);
    return true;
  }
}
