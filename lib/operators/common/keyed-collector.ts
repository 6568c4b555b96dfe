import type { Batch } from '../../batch/batch.js';
import type { TakeRows } from '../../batch/rows.js';
import type { Schema } from '../../batch/schema.js';
import { Template } from '../../batch/template.js';
import { ORIGINAL_KEY } from '../../codec/value-tags.js';
import { writeValue } from '../../codec/value-writer.js';
import { isDefaultKey, type KeySpec } from '../../plan/steps.js';
import { Collector, type CollectorOptions } from './collector.js';
import { EntryWriter } from './entry-writer.js';
import { orderingKey } from './grouping.js';
import { KeyReader } from './key-reader.js';
import { type JoinRun, type KeyTypes, noteCells, noteKey } from './key-types.js';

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
    this.textIsKey =
      isDefaultKey(key) && !key.parts[0].descending && this.keys.namesFields && !emitsKeys && !options.codec;
    this.takesRows = this.keys.namesFields;
  }

  override finish(): JoinRun[] {
    const runs = super.finish();
    return this.emitsKeys ? runs.map((run) => Object.assign(run, { keyTypes: this.keyTypes })) : runs;
  }

  protected keyOf(record: unknown): unknown {
    return this.keys.of(record);
  }

  protected take(record: unknown): void {
    const { keys } = this;
    const { buffer } = this.store;
    const key = this.keyOf(record);
    const out = buffer.begin();
    const exact = keys.write(out, key);
    const keyEnd = out.length;
    if (this.emitsKeys && !exact) {
      out.byte(ORIGINAL_KEY);
      writeValue(out, key);
    }
    // A record that a limit leaves out is still encoded: whether it is refused must not depend on its rank.
    if (!this.textIsKey || typeof record !== 'string') this.writeStored(out, record);
    if (this.emitsKeys) noteKey(this.keyTypes, key);
    if (buffer.admits(keyEnd)) buffer.add(keyEnd, this.sequence);
  }

  protected override bindRows(schema: Schema, batch: Batch): TakeRows | undefined {
    const { buffer } = this.store;
    const columns = this.keys.columnsIn(schema);
    const value = this.textIsKey && schema.kind === 'cell' ? new Template() : this.storedTemplate(schema, batch);
    if (!columns || !value) return undefined;
    const entries = new EntryWriter(batch, this.keys.templateOf(columns), value);
    return (from, to) => {
      const stop = entries.write(from, to, { sequence: this.sequence, cutoff: buffer.cutoff });
      if (this.emitsKeys) noteCells(this.keyTypes, columns, this.key.list, batch.kinds.subarray(from), stop - from);
      entries.addTo(buffer);
      return stop;
    };
  }
}
