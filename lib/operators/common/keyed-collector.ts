import { writeValue } from '../../codec/value-writer.js';
import { LINE_TEXT, type ScannedRow } from '../../formats/scanned-row.js';
import { isDefaultKey, type KeySpec } from '../../plan/steps.js';
import { ORIGINAL_KEY } from '../../shuffle/entry.js';
import { Collector, type CollectorOptions } from './collector.js';
import { orderingKey } from './grouping.js';
import { KeyReader } from './key-reader.js';
import { type JoinRun, type KeyTypes, noteKey, noteRowKey } from './key-types.js';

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
