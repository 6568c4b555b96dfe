import type { EntryCursor } from '../../shuffle/entry.js';
import type { Comparison } from '../../shuffle/merge-cursor.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import { KeyedCollector } from '../common/keyed-collector.js';
import type { Merger } from '../common/merger.js';
import { RecordOutput, RecordReader } from '../common/record-reader.js';
import type { Verb } from '../common/verb.js';

export class SortMerger implements Merger {
  constructor(
    private readonly records: RecordReader,
    private readonly limit = Infinity,
    readonly comparison?: Comparison,
  ) {}

  async emit([cursor]: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    const output = new RecordOutput(this.records, next);
    for (let wait; (wait = this.emitUntilWait(cursor, reporter, output));) await wait;
  }

  private emitUntilWait(cursor: EntryCursor, reporter: Reporter, output: RecordOutput): Wait {
    while (reporter.out < this.limit) {
      const entry = cursor.next();
      if (entry === undefined) break;
      reporter.out++;
      const wait = output.entry(entry);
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
