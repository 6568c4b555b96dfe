import type { Batch } from '../batch/batch.js';
import { HashTable } from '../batch/hash-table.js';
import type { TakeRows } from '../batch/rows.js';
import type { Schema } from '../batch/schema.js';
import { addKey, Template } from '../batch/template.js';
import type { KeySpec } from '../plan/steps.js';
import { Combiner } from '../shuffle/combiner.js';
import type { EntryCursor } from '../shuffle/entry.js';
import { GroupReader } from '../shuffle/group-reader.js';
import type { Reporter } from '../task/reporter.js';
import type { Consumer } from '../task/task.js';
import { AS_BYTES } from '../wasm/codes.js';
import { OUT, OUT_END } from '../wasm/layout.js';
import { Collector, type CollectorOptions } from './common/collector.js';
import { EntryWriter } from './common/entry-writer.js';
import { cutBetweenGroups } from './common/grouping.js';
import { KeyReader } from './common/key-reader.js';
import type { Merger } from './common/merger.js';
import { OrderedCollector } from './common/ordered-collector.js';
import { RecordReader } from './common/record-reader.js';
import type { Verb } from './common/verb.js';

/** A larger table would miss the processor's cache, and cost more than sorting the repeats that it would catch. */
const MOST_SEEN_BYTES = 8 * 1024 * 1024;

/** Knows which keys came lately. A key that it has forgotten only costs an entry that the merge drops. */
class SeenKeys extends Combiner {
  /** Those of batches. */
  ofRows: HashTable | undefined;

  protected get size(): number {
    return this.table.size + (this.ofRows?.size ?? 0);
  }

  /** Of the key that was just written. */
  isNew(): boolean {
    const known = this.table.count;
    return this.intern(undefined) === known;
  }

  drain(): void {
    this.table.clear();
    this.ofRows?.clear();
  }

  override release(): void {
    super.release();
    this.ofRows?.shrink();
  }
}

/** Keeps the first record of each key. */
class DistinctCollector extends Collector {
  private readonly seen: SeenKeys;
  private readonly keys: KeyReader;

  constructor(
    private readonly key: KeySpec<unknown> | undefined,
    options: CollectorOptions,
  ) {
    super(options);
    this.combiner = this.seen = new SeenKeys(this.store, MOST_SEEN_BYTES, false);
    const wholeRecord = { call: (record: unknown) => this.stored(record) };
    this.keys = new KeyReader(
      key ?? { parts: [{ by: wholeRecord, descending: false }], list: false },
      options.context,
      options.watch,
    );
    this.takesRows = !key || this.keys.namesFields;
  }

  protected take(record: unknown): void {
    const key = this.seen.beginKey();
    this.keys.write(key, this.keys.of(record));
    const out = this.store.buffer.begin();
    out.append(key, 0, key.length);
    const keyEnd = out.length;
    // A repeat is still encoded: whether a record is refused must not depend on which thread saw its key first.
    this.writeStored(out, record);
    if (this.seen.isNew()) this.store.buffer.add(keyEnd, this.sequence);
  }

  protected override bindRows(schema: Schema, batch: Batch): TakeRows | undefined {
    const key = this.keyTemplate(schema)?.placeIn(batch);
    const value = this.storedTemplate(schema, batch);
    if (key === undefined || !value) return undefined;
    const { kernels } = batch;
    const table = (this.seen.ofRows ??= new HashTable(batch));
    const column = batch.addColumns();
    const entries = new EntryWriter(batch, new Template().cell(column, AS_BYTES), value);
    return (from, to) => {
      const stop = kernels.encodeRows(from, to, key, column, OUT);
      const keysEnd = batch.intAt(OUT_END);
      table.reserve(stop - from, keysEnd - OUT);
      kernels.findKeys(column, from, stop, 0, 0);
      this.seen.grew = true;
      // Whatever a window holds can be stored, and fits.
      for (let row = from; row < stop; entries.addTo(this.store.buffer)) {
        row = entries.write(row, stop, { sequence: this.sequence, keysEnd });
      }
      return stop;
    };
  }

  protected override release(): void {
    super.release();
    this.seen.ofRows = undefined;
  }

  private keyTemplate(schema: Schema): Template | undefined {
    if (this.key) {
      const columns = this.keys.columnsIn(schema);
      return columns && this.keys.templateOf(columns);
    }
    const template = new Template();
    addKey(template, schema);
    return template;
  }
}

class DistinctMerger implements Merger {
  readonly readInto: Merger['readInto'];

  constructor(
    private readonly records: RecordReader,
    private readonly isOrdered: boolean,
  ) {
    this.readInto = isOrdered ? undefined : records.rows(true);
  }

  async emit([cursor]: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    const groups = new GroupReader(cursor, this.isOrdered);
    while (groups.nextGroup()) {
      reporter.out++;
      const wait = next.push(this.records.read(groups.values, groups.values.position, reporter.attempt));
      if (wait) await wait;
    }
  }
}

export const distinct: Verb<'distinct'> = {
  createCollector: ({ key, sortBy }, options) =>
    key && sortBy ? new OrderedCollector(key, sortBy, 'records', options) : new DistinctCollector(key, options),
  createMerger: ({ sortBy }, { codec }) => new DistinctMerger(new RecordReader(codec), !!sortBy),
  cutRule: cutBetweenGroups,
};
