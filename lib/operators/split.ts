// The shuffle before a writer with `splitBy`: a sort whose merge tells the writer where each key starts.
import { sameBytes } from '../base/byte-ranges.js';
import { ByteReader, type ByteSource } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { msg, option } from '../base/message.js';
import { preview } from '../base/preview.js';
import type { Batch } from '../batch/batch.js';
import { readKey } from '../codec/key.js';
import { withoutCodecAdvice } from '../codec/value-writer.js';
import { isNameable } from '../io/output/file-names.js';
import { endOf, type EntryCursor, keyEndOf } from '../shuffle/entry.js';
import type { Reporter } from '../task/reporter.js';
import type { Consumer } from '../task/task.js';
import { HEADER } from '../wasm/layout.js';
import { KeyedCollector } from './common/keyed-collector.js';
import type { MergedRows, Merger } from './common/merger.js';
import { RecordReader } from './common/record-reader.js';
import type { Verb } from './common/verb.js';
import type { WriterTarget } from './output/target.js';

/** Kernels take only keys that can be names. */
class SplitCollector extends KeyedCollector {
  protected override take(record: unknown): void {
    try {
      super.take(record);
    } catch (error) {
      throw withoutCodecAdvice(error);
    }
  }

  protected override keyOf(record: unknown): unknown {
    const key = super.keyOf(record) as unknown[];
    if (key.every(isNameable)) return key;
    const part = preview(key.find((each) => !isNameable(each)));
    throw new SpillwayError(
      'SPILLWAY_BAD_KEY',
      msg`${part} cannot be a file's name. Have ${option('splitBy')} give text, a number, a boolean, a valid Date or null`,
    );
  }
}

/** The planner puts the writer in the same segment, so `next` is always its target. */
class SplitMerger implements Merger {
  private readonly records = new RecordReader(undefined);
  private readonly reader = new ByteReader();

  async emit([cursor]: EntryCursor[], reporter: Reporter, next: Consumer): Promise<void> {
    for (let entry; (entry = cursor.next());) {
      this.announce(entry, entry.keyStart, entry.keyEnd, next);
      reporter.out++;
      const wait = next.push(this.records.read(entry, entry.keyEnd, reporter.attempt));
      if (wait) await wait;
    }
  }

  /** Each filling has the rows of one key. */
  readonly readInto = (batch: Batch, next: Consumer): MergedRows => {
    const { schema, read } = this.records.rows(false)!(batch, next);
    return {
      schema,
      read: ([[start, end]]) => {
        const stop = endOfKey(batch.view, start, end);
        if (stop > start) this.announce(batch, start + HEADER, keyEndOf(batch.view, start), next);
        return read([[start, stop, 1]]);
      },
    };
  };

  private announce(source: ByteSource, start: number, end: number, next: Consumer): void {
    const target = next as WriterTarget;
    const known = target.key?.bytes;
    if (known && source.bytes.compare(known, 0, known.length, start, end) === 0) return;
    const parts = readKey(this.reader.moveTo(source, start)) as unknown[];
    target.beginKey({ parts, bytes: Uint8Array.from(source.bytes.subarray(start, end)) });
  }
}

/** Where the whole entries end that have the key of the one at `start`. */
function endOfKey(view: DataView, start: number, end: number): number {
  const length = keyEndOf(view, start) - start - HEADER;
  const hasKey = (at: number) =>
    keyEndOf(view, at) - at - HEADER === length && sameBytes(view, start + HEADER, view, at + HEADER, length);
  let at = start;
  while (at + HEADER <= end && endOf(view, at) <= end && hasKey(at)) at = endOf(view, at);
  return at;
}

export const split: Verb<'split'> = {
  createCollector: ({ key }, options) => new SplitCollector(key, options, false),
  createMerger: () => new SplitMerger(),
  cutRule: () => 'anywhere',
};
