import { ByteWriter } from '../../base/bytes.js';
import type { Rows } from '../../batch/rows.js';
import { createFormatter } from '../../formats/formats.js';
import type { Formatter, WriteFormat, WriteWarning } from '../../formats/types.js';
import type { Reporter } from '../../task/reporter.js';
import type { BatchConsumer, Chunk, RowConsumer, SegmentSpec, Wait } from '../../task/task.js';
import { OUT, OUT_END } from '../../wasm/layout.js';
import { KernelFeed } from '../common/kernel-feed.js';
import { takeBytes, Target } from './target.js';

/** Text is gathered to about this length before it is encoded, since each call to encode has a fixed cost. */
const TEXT_RUN = 8 * 1024;

/** Formats records into bytes. */
export class TextTarget extends Target implements BatchConsumer {
  private readonly formatter: Formatter;
  private readonly out = new ByteWriter(4096);
  private text = '';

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
    return this.format(record) ? this.added(this.isFull) : this.reporter.attempt.channel.ready();
  }

  bind(rows: Rows): RowConsumer | undefined {
    const { batch, schema } = rows;
    const text = this.isReady && this.formatter.bind(schema);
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

  private get isFull(): boolean {
    return this.out.length >= this.fullBytes;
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

  protected takeChunk(): Chunk {
    this.encodeText();
    const bytes = takeBytes(this.out);
    return { kind: 'text', bytes, layout: this.formatter.layout, weight: bytes.length };
  }

  private encodeText(): void {
    const { out, text } = this;
    out.reserve(text.length > TEXT_RUN * 2 ? Buffer.byteLength(text) : text.length * 3);
    out.length += out.bytes.write(text, out.length);
    this.text = '';
  }
}
