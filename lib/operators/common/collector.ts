import { Batch } from '../../batch/batch.js';
import type { TakeRows } from '../../batch/pipe.js';
import type { Schema } from '../../batch/schema.js';
import { addStored, Template } from '../../batch/template.js';
import type { Combiner } from '../../shuffle/combiner.js';
import type { Run } from '../../shuffle/run.js';
import { RunStore, type StoreOptions } from '../../shuffle/run-store.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import type { BatchConsumer, Wait } from '../../task/task.js';
import type { Codec } from './functions.js';

export interface CollectorOptions {
  store: StoreOptions;
  context: unknown;
  watch: FieldWatch;
  codec: Codec | undefined;
  /** Bad records are passed over. */
  skips: boolean;
}

/** Takes records into a shuffle. It lasts for all the tasks that one thread runs, one at a time. */
export abstract class Collector implements BatchConsumer {
  /** False if it needs the user's functions, and so their records. */
  protected takesRows = false;
  private batch: Batch | undefined;
  protected readonly store: RunStore;
  protected combiner: Combiner | undefined;
  protected sequence = 0;
  protected reporter!: Reporter;

  constructor(
    protected readonly options: CollectorOptions,
    order: Pick<StoreOptions, 'comparison' | 'limit'> = {},
  ) {
    this.store = new RunStore({ ...options.store, ...order });
  }

  begin(reporter: Reporter): void {
    this.reporter = reporter;
    this.sequence = reporter.attempt.task.sequence;
    this.combiner?.beginTask(this.sequence, reporter.attempt.task.inputBytes);
  }

  push(record: unknown): Wait {
    this.reporter.in++;
    try {
      this.take(record);
    } catch (error) {
      return this.reporter.reject(error, record);
    }
    return this.makeRoom() ? this.reporter.attempt.channel.ready() : undefined;
  }

  pushNow(record: unknown): void {
    this.reporter.in++;
    try {
      this.take(record);
    } catch (error) {
      this.reporter.skip(error, record);
    }
    this.makeRoom();
  }

  /** Until each named field has turned up, the watch must see the records. */
  get isReady(): boolean {
    return this.options.watch.satisfied;
  }

  openBatch(): Batch | undefined {
    return this.takesRows && !this.options.codec ? this.ownBatch()?.reset() : undefined;
  }

  bind(schema: Schema, batch: Batch): TakeRows | undefined {
    const take = this.bindRows?.(schema, batch);
    if (!take) return undefined;
    return (from, to) => {
      try {
        const stop = take(from, to);
        this.reporter.in += stop - from;
        this.makeRoom();
        return stop;
      } catch (error) {
        throw this.reporter.halt(error);
      }
    };
  }

  /** The runs' files stay open until `close`. */
  finish(): Run[] {
    this.combiner?.drain();
    this.release();
    return this.store.finish();
  }

  close(): void {
    this.release();
    this.store.close();
  }

  /** If it throws, the record has left no trace. */
  protected abstract take(record: unknown): void;
  /** As `bind`. A row that is left must have left no trace. */
  protected bindRows?(schema: Schema, batch: Batch): TakeRows | undefined;

  /** The one batch of all its tasks. Nothing without kernels, or where the shuffle counts each record. */
  protected ownBatch(): Batch | undefined {
    return this.store.countsRecords ? undefined : (this.batch ??= Batch.take());
  }

  protected release(): void {
    this.combiner?.release();
    this.batch?.giveBack();
    this.batch = undefined;
  }

  /** The template of the whole record as it is stored. */
  protected storedTemplate(schema: Schema): Template | undefined {
    const template = new Template();
    return addStored(template, schema, this.reporter.attempt.headers) ? template : undefined;
  }

  protected makeRoom(): boolean {
    try {
      return this.combiner?.makeRoom() === true || this.store.makeRoom();
    } catch (error) {
      throw this.reporter.halt(error);
    }
  }

  protected stored(record: unknown): unknown {
    const { codec } = this.options;
    return codec ? codec.encode(record) : record;
  }
}
