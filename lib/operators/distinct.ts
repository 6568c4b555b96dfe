import { writeValue } from '../codec/value-writer.js';
import type { ScannedRow } from '../formats/scanned-row.js';
import type { KeySpec } from '../plan/steps.js';
import { SeenKeys } from '../shuffle/combiner.js';
import type { EntryCursor } from '../shuffle/entry.js';
import { GroupReader } from '../shuffle/group-reader.js';
import type { Reporter } from '../task/reporter.js';
import type { Consumer } from '../task/task.js';
import { Collector, type CollectorOptions } from './common/collector.js';
import { KeyReader } from './common/key-reader.js';
import type { Merger } from './common/merger.js';
import { RecordOutput, RecordReader } from './common/record-reader.js';
import type { Verb } from './common/verb.js';

/** A larger table would miss the processor's cache, and cost more than sorting the repeats that it would catch. */
const MOST_SEEN_BYTES = 8 * 1024 * 1024;

/** Keeps the first record of each key. */
class DistinctCollector extends Collector {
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

class DistinctMerger implements Merger {
  constructor(private readonly records: RecordReader) {}

  async emit([cursor]: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    const output = new RecordOutput(this.records, next);
    const groups = new GroupReader(cursor);
    while (groups.nextGroup()) {
      reporter.out++;
      const wait = output.value(groups.values, groups.values.position, groups.entryEnd);
      if (wait) await wait;
    }
  }
}

export const distinct: Verb<'distinct'> = {
  createCollector: ({ key }, options) => new DistinctCollector(key, options),
  createMerger: (_, { codec }) => new DistinctMerger(new RecordReader(codec)),
  cutRule: () => 'betweenKeys',
};
