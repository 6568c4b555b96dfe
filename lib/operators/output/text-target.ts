import { ByteWriter } from '../../base/bytes.js';
import { LEAST_KERNEL_RECORDS } from '../../base/thresholds.js';
import { Batch } from '../../batch/batch.js';
import { RecordRows } from '../../batch/record-rows.js';
import { Rows } from '../../batch/rows.js';
import { createFormatter } from '../../formats/formats.js';
import type { Formatter, WriteFormat, WriteWarning } from '../../formats/types.js';
import { writersArePatched } from '../../functions/realm.js';
import type { Reporter } from '../../task/reporter.js';
import type { BatchConsumer, Chunk, SegmentSpec, Wait } from '../../task/task.js';
import { OUT, OUT_END } from '../../wasm/layout.js';
import { KernelFeed } from '../common/kernel-feed.js';
import { takeBytes, WriterTarget } from './target.js';

/** Text is gathered to about this length before it is encoded, since each call to encode has a fixed cost. */
const TEXT_RUN = 8 * 1024;
/** A task's records are made rows from this one on. Setting that up costs about as much as formatting so many. */
const FIRST_STAGED = 16;
/** A record that cannot be a row cuts a batch short, which takes this many rows to make up for. */
const COST_OF_MISS = 4;

/** On this thread. */
let recordsSeen = 0;

/** Formats records into bytes. Kernels write a batch's rows, and records that can be made rows. */
export class TextTarget extends WriterTarget implements BatchConsumer {
  private readonly formatter: Formatter;
  private readonly out = new ByteWriter(4096);
  private text = '';
  private untilStaging = FIRST_STAGED;
  private staging: { batch: Batch; rows: RecordRows; feed: KernelFeed; credit: number } | undefined;

  constructor(format: WriteFormat, spec: SegmentSpec, reporter: Reporter) {
    super(spec, reporter);
    const { layout, columnOrder } = reporter.attempt.task;
    this.formatter = createFormatter({ ...format, columnOrder: format.columnOrder ?? columnOrder }, layout, this.warn);
  }

  private readonly warn: WriteWarning = (code, message) =>
    this.reporter.warn(code, message, this.reporter.attempt.line);

  get isReady(): boolean {
    return this.formatter.isReady ?? true;
  }

  push(record: unknown): Wait {
    const { staging } = this;
    const { attempt } = this.reporter;
    if (staging === undefined) {
      if (++recordsSeen > LEAST_KERNEL_RECORDS && this.untilStaging-- === 0) this.startStaging(record);
    } else if (staging.rows.add(record, attempt.line)) {
      staging.credit++;
      return this.added(staging.rows.isFull);
    } else {
      this.writeStaged();
      if ((staging.credit -= COST_OF_MISS) < 0) this.stopStaging();
    }
    return this.format(record) ? this.added(this.isFull) : attempt.channel.ready();
  }

  bind(rows: Rows): KernelFeed | undefined {
    const feed = this.feedFor(rows);
    if (!feed) return undefined;
    // The few records that come between rows must not wait in another batch.
    this.stopStaging();
    this.untilStaging = Infinity;
    return feed;
  }

  override close(): void {
    this.stopStaging();
    super.close();
    this.out.release();
  }

  protected override flush(): void {
    this.writeStaged();
    super.flush();
  }

  protected takeChunk(): Chunk {
    this.encodeText();
    const bytes = takeBytes(this.out);
    return { kind: 'text', bytes, layout: this.formatter.layout, key: this.key, weight: bytes.length };
  }

  private get isFull(): boolean {
    return this.out.length >= this.fullBytes;
  }

  private feedFor(rows: Rows): KernelFeed | undefined {
    const { batch, schema } = rows;
    const text = this.isReady && !writersArePatched() && this.formatter.bind(schema);
    if (!text) return undefined;
    const template = text.template.placeIn(batch);
    const take = (from: number, to: number) => {
      const stop = batch.kernels.writeRows(from, to, template, text.least);
      if (stop === from) return stop;
      if (this.text.length > 0) this.encodeText();
      this.out.append(batch, OUT, batch.intAt(OUT_END));
      this.reporter.in += stop - from;
      this.reporter.out += stop - from;
      this.addedNow(this.isFull);
      return stop;
    };
    return new KernelFeed(rows, take, (record) => this.format(record) && this.addedNow(this.isFull));
  }

  private startStaging(model: unknown): void {
    const batch = typeof model === 'object' && model !== null && Batch.take();
    if (!batch) return;
    const rows = new RecordRows(batch, model);
    const feed = this.feedFor(Object.assign(new Rows(batch, rows.schema, this.reporter.attempt), { firstLine: 0 }));
    if (feed && !batch.isOverfull) this.staging = { batch, rows, feed, credit: FIRST_STAGED };
    else batch.giveBack();
  }

  private writeStaged(): void {
    const { attempt } = this.reporter;
    const { line } = attempt;
    this.staging?.feed.pushRows(0, this.staging.rows.takeAll());
    attempt.line = line;
  }

  private stopStaging(): void {
    this.writeStaged();
    this.staging?.batch.giveBack();
    this.staging = undefined;
  }

  /** Returns false if the record was skipped. */
  private format(record: unknown): boolean {
    const { reporter } = this;
    reporter.in++;
    try {
      this.text += this.formatter.format(record);
    } catch (error) {
      reporter.skip(error, record);
      return false;
    }
    reporter.out++;
    if (this.text.length >= TEXT_RUN) this.encodeText();
    return true;
  }

  private encodeText(): void {
    const { out, text } = this;
    out.reserve(text.length > TEXT_RUN * 2 ? Buffer.byteLength(text) : text.length * 3);
    out.length += out.bytes.write(text, out.length);
    this.text = '';
  }
}
