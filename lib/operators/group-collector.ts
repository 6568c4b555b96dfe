import { writeValue } from '../codec/value.js';
import type { ScannedRow } from '../formats/scanned-row.js';
import type { KeySpec } from '../plan/steps.js';
import { GroupBuffer } from '../shuffle/group-buffer.js';
import { Collector, type CollectorOptions } from './collector.js';
import { asGroup, isPair, type Shape } from './grouping.js';
import { KeyReader } from './key-reader.js';

/** Keeps every value of each key. With a codec it keeps whole records, and the merge takes the values out of them. */
export class GroupCollector extends Collector<GroupBuffer> {
  private readonly keys: KeyReader;

  constructor(
    key: KeySpec<unknown>,
    private readonly shape: Shape,
    options: CollectorOptions,
  ) {
    super(new GroupBuffer(), options);
    this.keys = new KeyReader(key, options.context, options.watch);
    const { fields } = this.keys;
    if (fields && shape !== 'pairs' && !options.codec) this.projection = { fields, keepsRecord: true };
  }

  protected take(record: unknown): void {
    const { buffer, shape } = this;
    const out = buffer.begin();
    const paired = shape !== 'records' && isPair(record);
    const group = shape === 'pairs' && !paired ? asGroup(record) : undefined;
    const key = group ? group.key : this.keys.of(record);
    if (this.options.codec) writeValue(out, this.stored(record));
    else if (group) for (const value of group.values) writeValue(out, value);
    else writeValue(out, paired ? record[1] : record);
    const exact = this.keys.write(buffer.table.begin(), key);
    buffer.add(buffer.table.intern(this.sequence, exact ? undefined : key), this.sequence);
  }

  protected takeRow(row: ScannedRow): boolean {
    const { buffer } = this;
    if (!this.keys.writeRow(buffer.table.begin(), row)) return false;
    this.writeRowValue(buffer.begin(), row);
    buffer.add(buffer.table.intern(this.sequence, undefined), this.sequence);
    return true;
  }
}

/** Keeps the first record of each key. */
export class DistinctCollector extends Collector<GroupBuffer> {
  private readonly keys: KeyReader;

  constructor(key: KeySpec<unknown> | undefined, options: CollectorOptions) {
    super(new GroupBuffer(), options);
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
    const { buffer } = this;
    const key = this.keys.of(record);
    // A repeat is still encoded: whether a record is refused must not depend on which thread saw its key first.
    writeValue(buffer.begin(), this.stored(record));
    this.keys.write(buffer.table.begin(), key);
    if (this.isNewKey()) buffer.add(buffer.table.count - 1, this.sequence);
  }

  protected takeRow(row: ScannedRow): boolean {
    const { buffer } = this;
    if (!this.keys.writeRow(buffer.table.begin(), row)) return false;
    if (!this.isNewKey()) return true;
    this.writeRowValue(buffer.begin(), row);
    buffer.add(buffer.table.count - 1, this.sequence);
    return true;
  }

  private isNewKey(): boolean {
    const { table } = this.buffer;
    const known = table.count;
    return table.intern(this.sequence, undefined) === known;
  }
}
