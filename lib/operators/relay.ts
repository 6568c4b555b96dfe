// A shuffle of records that are in order already. Nothing is sorted or kept: entries go to the calling thread as they are
// made, and it cuts them into ranges for the last merge.
import { clearImmediate, setImmediate } from 'node:timers';
import { compareBytes } from '../base/byte-ranges.js';
import { allocate } from '../base/bytes.js';
import { SpillwayError } from '../base/errors.js';
import { msg, option } from '../base/message.js';
import { RELAY_BYTES } from '../base/thresholds.js';
import type { Batch } from '../batch/batch.js';
import type { Rows, TakeRows } from '../batch/rows.js';
import type { Schema } from '../batch/schema.js';
import { withoutCodecAdvice } from '../codec/value-writer.js';
import type { ShuffleOperation } from '../plan/steps.js';
import { endOf, keyEndOf } from '../shuffle/entry.js';
import { BLOCK_HEADER } from '../shuffle/run.js';
import { Halt, type Reporter } from '../task/reporter.js';
import type { RowConsumer } from '../task/task.js';
import { HEADER } from '../wasm/layout.js';
import type { CollectorOptions } from './common/collector.js';
import { KeyedCollector } from './common/keyed-collector.js';
import { RecordReader } from './common/record-reader.js';
import type { Verb } from './common/verb.js';
import { SortMerger } from './sort/sort.js';

export function outOfOrder(source: number): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_NOT_SORTED',
    msg`sources[${source}] is out of order: this record's key belongs before that of the record before it. Sort the source first, or check ${option('by')} and ${option('order')}. Numbers that are read as text sort as text`,
  );
}

/** It checks the order inside each chunk. The calling thread checks it from one chunk to the next. */
class RelayCollector extends KeyedCollector {
  private readonly source: number;
  private readonly hasKey: boolean;
  private bound: Rows | undefined;
  /** Of the entries in the buffer: where those that are known to be in order will start in the chunk, and their length. */
  private starts: number[] = [];
  private length = 0;
  private firstLine = -1;
  private timer: NodeJS.Immediate | undefined;

  constructor({ key, source = 0 }: ShuffleOperation<unknown> & { kind: 'relay' }, options: CollectorOptions) {
    super(key, options, false);
    this.source = source;
    this.hasKey = key.parts.length > 0;
  }

  /** Equal keys go by their sources. */
  override begin(reporter: Reporter): void {
    super.begin(reporter);
    this.sequence = this.source;
  }

  /** It holds nothing between tasks, so that a thread can serve many sources. */
  override end(): void {
    this.send();
    this.store.buffer.release();
    this.release();
  }

  override bind(rows: Rows): RowConsumer | undefined {
    return super.bind((this.bound = rows));
  }

  protected override take(record: unknown): void {
    try {
      super.take(record);
    } catch (error) {
      throw this.hasKey ? error : withoutCodecAdvice(error);
    }
    if (this.starts.length === 0) this.firstLine = this.reporter.attempt.line;
    if (!this.checkOrder()) throw this.disorder();
  }

  protected override bindRows(schema: Schema, batch: Batch): TakeRows | undefined {
    const take = super.bindRows(schema, batch);
    if (!take) return undefined;
    const { reporter } = this;
    const rows = this.bound!;
    return (from, to) => {
      const before = this.starts.length;
      const stop = take(from, to);
      if (before === 0) {
        rows.enter(from);
        this.firstLine = reporter.attempt.line;
      }
      if (this.checkOrder()) return stop;
      rows.enter(from + this.starts.length - before);
      reporter.in += this.starts.length - before + 1;
      throw this.disorder();
    };
  }

  /** If the task has to wait before the chunk is full, what there is goes out meanwhile. */
  protected override makeRoom(): boolean {
    this.timer ??= setImmediate(() => this.send());
    if (this.length < RELAY_BYTES) return false;
    this.send();
    return true;
  }

  /** Goes through the new entries, and stops at one that is out of order. */
  private checkOrder(): boolean {
    const { count, entries } = this.store.buffer;
    const { view } = entries;
    const { hasKey, starts } = this;
    let next = this.length;
    for (
      let last = (starts.at(-1) ?? BLOCK_HEADER) - BLOCK_HEADER;
      starts.length < count;
      last = next, next = endOf(view, next)
    ) {
      if (
        hasKey &&
        compareBytes(view, last + HEADER, keyEndOf(view, last), view, next + HEADER, keyEndOf(view, next)) > 0
      )
        break;
      starts.push(BLOCK_HEADER + next);
    }
    this.length = next;
    return starts.length === count;
  }

  private disorder(): Halt {
    return new Halt(this.reporter.fault(outOfOrder(this.source)));
  }

  private send(): void {
    const { starts, length, firstLine } = this;
    clearImmediate(this.timer);
    this.timer = undefined;
    if (starts.length === 0) return;
    const bytes = allocate(BLOCK_HEADER + length);
    this.store.buffer.entries.bytes.copy(bytes, BLOCK_HEADER, 0, length);
    this.store.buffer.clear();
    this.starts = [];
    this.length = 0;
    this.reporter.attempt.channel.send({
      kind: 'entries',
      bytes,
      starts: new Uint32Array(starts),
      lines: firstLine < 0 ? undefined : [firstLine],
      weight: bytes.length,
    });
  }
}

export const relay: Verb<'relay'> = {
  createCollector: (operation, options) => new RelayCollector(operation, options),
  createMerger: (_, { codec }) => new SortMerger(new RecordReader(codec)),
  cutRule: () => 'anywhere',
};
