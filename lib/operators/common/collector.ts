import type { ByteWriter } from '../../base/bytes.js';
import { Batch } from '../../batch/batch.js';
import { project } from '../../batch/projection.js';
import { NO_ROW, type Rows, type TakeRows } from '../../batch/rows.js';
import type { Schema } from '../../batch/schema.js';
import { addProjected, addStored, Template } from '../../batch/template.js';
import { writeValue } from '../../codec/value-writer.js';
import type { Combiner } from '../../shuffle/combiner.js';
import type { Run } from '../../shuffle/run.js';
import { RunStore, type StoreOptions } from '../../shuffle/run-store.js';
import type { FieldWatch } from '../../task/field-watch.js';
import type { Reporter } from '../../task/reporter.js';
import type { BatchConsumer, RowConsumer, Wait } from '../../task/task.js';
import { OUT, OUT_END } from '../../wasm/layout.js';
import type { Codec } from './functions.js';
import { KernelFeed } from './kernel-feed.js';

const NO_TEMPLATE = 0;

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
  /** False if it needs the user's functions, so that kernels cannot take rows alone. */
  protected takesRows = false;
  protected storesRecords = true;
  private batch: Batch | undefined;
  private rows: Rows | undefined;
  /** The one that the record in hand is a part of. */
  private row = NO_ROW;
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

  /** Called at the end of each task. */
  end?(): void;

  push(record: unknown): Wait {
    return this.accept(record, NO_ROW);
  }

  /** Until each named field has turned up, the watch must see the records. */
  get isReady(): boolean {
    return this.options.watch.satisfied;
  }

  openBatch(): Batch | undefined {
    return this.takesRows && !this.options.codec ? this.ownBatch()?.reset() : undefined;
  }

  bind(rows: Rows): RowConsumer | undefined {
    const { codec, watch } = this.options;
    if (!this.isReady || codec || !watch.readsAsNamed) return undefined;
    this.rows = rows;
    const take = this.takesRows && rows.batch === this.batch && this.bindRows?.(rows.schema, rows.batch);
    return take ? this.feedingKernels(rows, take) : this.buildingParts(rows);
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
  /** Nothing if kernels cannot take rows of this schema. A row that is left must have left no trace. */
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

  /** The template of the record as it is stored: whole, or the part that is read after the shuffle. */
  protected storedTemplate(schema: Schema, batch: Batch): Template | undefined {
    const { needs, attempt } = this.reporter;
    const [whole, part] = [new Template(), new Template()];
    if (!addStored(whole, schema, attempt.headers)) return undefined;
    const projection = needs.stored && project(schema, needs.stored);
    if (!projection) return whole;
    return addProjected(part, projection, attempt.headers, whole.placeIn(batch)) ? part : whole;
  }

  /** Call inside `take`, whose record may be only the part of a row that its key needs. */
  protected writeStored(out: ByteWriter, record: unknown): void {
    if (this.row === NO_ROW) return void writeValue(out, this.stored(record));
    const { batch } = this.rows!;
    out.append(batch, OUT, batch.intAt(OUT_END));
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

  private accept(record: unknown, row: number): Wait {
    this.reporter.in++;
    this.row = row;
    try {
      this.take(record);
    } catch (error) {
      return this.reporter.reject(error, row === NO_ROW ? record : this.rows!.recordAt(row));
    }
    return this.makeRoom() ? this.reporter.attempt.channel.ready() : undefined;
  }

  /** As `push`, for a giver that cannot wait. */
  private pushNow(record: unknown): void {
    this.reporter.in++;
    this.row = NO_ROW;
    try {
      this.take(record);
    } catch (error) {
      this.reporter.skip(error, record);
    }
    this.makeRoom();
  }

  private feedingKernels(rows: Rows, take: TakeRows): RowConsumer {
    const counting = (from: number, to: number) => {
      try {
        const stop = take(from, to);
        this.reporter.in += stop - from;
        this.makeRoom();
        return stop;
      } catch (error) {
        throw this.reporter.halt(error);
      }
    };
    return new KernelFeed(rows, counting, (record) => this.pushNow(record));
  }

  /** The user's functions get the part of each row that they read, and a kernel encodes what is stored. */
  private buildingParts(rows: Rows): RowConsumer | undefined {
    const { batch, schema } = rows;
    const build = rows.builderFor(this.reporter.needs.read);
    if (!build) return undefined;
    const stored = this.storesRecords ? this.storedTemplate(schema, batch)?.placeIn(batch) : NO_TEMPLATE;
    if (stored === undefined) return undefined;
    const column = batch.addColumns();
    const encodes = (row: number) =>
      stored === NO_TEMPLATE || batch.kernels.encodeRows(row, row + 1, stored, column, OUT) > row;
    return {
      pushRow: (row) => {
        const part = build(batch, row);
        return part !== undefined && encodes(row) ? this.accept(part, row) : this.push(rows.recordAt(row));
      },
    };
  }
}
