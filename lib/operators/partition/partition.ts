import type { ByteWriter } from '../../base/bytes.js';
import { writeNumberKey } from '../../codec/number-key.js';
import type { EntryCursor } from '../../shuffle/entry.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer } from '../../task/task.js';
import type { CollectorOptions } from '../common/collector.js';
import type { Merger } from '../common/merger.js';
import { RecordReader } from '../common/record-reader.js';
import type { Verb } from '../common/verb.js';
import { WholeRecordCollector } from '../common/whole-record-collector.js';
import { SortMerger } from '../sort/sort.js';
import { createPartitioner, type Partitioner } from './partitioner.js';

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

/** Emits `[partition, record]`. */
export class TaggingMerger implements Merger {
  constructor(private readonly records: RecordReader) {}

  async emit([cursor]: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    for (let entry = cursor.next(); entry; entry = cursor.next()) {
      reporter.out++;
      const wait = next.push([this.records.key(entry), this.records.read(entry, entry.keyEnd, reporter.attempt)]);
      if (wait) await wait;
    }
  }
}

export const partition: Verb<'partition'> = {
  createCollector: ({ partitioning }, options) =>
    new PartitionCollector(createPartitioner(partitioning, options.context, options.watch), options),
  createMerger({ partitioning }, { codec }) {
    const records = new RecordReader(codec);
    return partitioning.tagged ? new TaggingMerger(records) : new SortMerger(records);
  },
  cutRule: () => 'anywhere',
};
