import type { ByteWriter } from '../../base/bytes.js';
import { writeJsonValue, writeTextValue } from '../../codec/scalar-value.js';
import { JSON_TEXT, type ScannedRow } from '../../formats/scanned-row.js';
import type { Projection, TotalsSink } from '../../formats/types.js';
import type { Combiner } from '../../shuffle/combiner.js';
import type { Run } from '../../shuffle/run.js';
import { RunStore, type StoreOptions } from '../../shuffle/run-store.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import type { Consumer, Wait } from '../../task/task.js';
import type { Codec } from './functions.js';

export interface CollectorOptions {
  store: StoreOptions;
  context: unknown;
  watch: FieldWatch;
  codec: Codec | undefined;
  /** Bad records are passed over. */
  skips: boolean;
  /** How the reader parses JSON, for records that are kept as their text. */
  bigInts: boolean;
}

/** Takes records into a shuffle. It lasts for all the tasks that one thread runs, one at a time. */
export abstract class Collector implements Consumer {
  /** Set if the collector can take rows. */
  projection: Projection | undefined;
  /** Set if the projection is for totals. */
  totals: TotalsSink | undefined;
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

  /** For a parser, which cannot pause in the middle of a batch. */
  pushNow(record: unknown): void {
    this.reporter.in++;
    try {
      this.take(record);
    } catch (error) {
      this.reporter.skip(error, record);
    }
    this.makeRoom();
  }

  /** Whatever is unusual about a row is left to the general path, so both give the same values and errors. */
  pushRow(row: ScannedRow): void {
    if (!this.options.watch.satisfied || !this.takeRow(row)) return this.pushNow(row.toRecord());
    this.reporter.in++;
    this.makeRoom();
  }

  /** The runs' files stay open until `close`. */
  finish(): Run[] {
    this.combiner?.drain();
    this.combiner?.release();
    return this.store.finish();
  }

  close(): void {
    this.combiner?.release();
    this.store.close();
  }

  /** If it throws, the record has left no trace. */
  protected abstract take(record: unknown): void;
  /** If it returns false, the row has left no trace. */
  protected abstract takeRow(row: ScannedRow): boolean;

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

  protected writeRowValue(out: ByteWriter, row: ScannedRow): void {
    if (row.text === JSON_TEXT) writeJsonValue(out, row, row.start, row.end, this.options.bigInts);
    else writeTextValue(out, row, row.start, row.end);
  }
}
