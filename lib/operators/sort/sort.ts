import type { EntryCursor } from '../../shuffle/entry.js';
import type { Comparison } from '../../shuffle/merge-cursor.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import { KeyedCollector } from '../common/keyed-collector.js';
import type { Merger } from '../common/merger.js';
import { RecordReader } from '../common/record-reader.js';
import type { Verb } from '../common/verb.js';

export class SortMerger implements Merger {
  readonly readInto: Merger['readInto'];

  constructor(
    private readonly records: RecordReader,
    private readonly limit = Infinity,
    readonly comparison?: Comparison,
  ) {
    this.readInto = limit === Infinity ? records.rows(false) : undefined;
  }

  async emit([cursor]: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    for (let wait; (wait = this.emitUntilWait(cursor, reporter, next));) await wait;
  }

  private emitUntilWait(cursor: EntryCursor, reporter: Reporter, next: Consumer): Wait {
    const { records } = this;
    while (reporter.out < this.limit) {
      const entry = cursor.next();
      if (entry === undefined) break;
      reporter.out++;
      // An empty value means that the key is the record.
      const isKey = entry.keyEnd === entry.valueEnd;
      const wait = next.push(isKey ? records.key(entry) : records.read(entry, entry.keyEnd, reporter.attempt));
      if (wait !== undefined) return wait;
    }
    return undefined;
  }
}

export const sort: Verb<'sort'> = {
  createCollector: ({ key, limit }, options) => new KeyedCollector(key, options, false, limit),
  createMerger: ({ limit }, { codec }) => new SortMerger(new RecordReader(codec), limit),
  cutRule: ({ limit }) => (limit === undefined ? 'anywhere' : 'nowhere'),
};
