import type { Rows } from '../../batch/rows.js';
import type { Encoder } from '../../formats/types.js';
import type { Reporter } from '../../task/reporter.js';
import type { BatchConsumer, Chunk, SegmentSpec, Wait } from '../../task/task.js';
import { KernelFeed } from '../common/kernel-feed.js';
import { WriterTarget } from './target.js';

/** Gives records, or a batch's rows, to the encoder of a format that is not text. */
export class EncodedTarget extends WriterTarget implements BatchConsumer {
  readonly isReady = true;
  private places: number[] = [];

  constructor(
    private readonly encoder: Encoder,
    spec: SegmentSpec,
    reporter: Reporter,
  ) {
    super(spec, reporter);
  }

  push(record: unknown): Wait {
    return this.encode(record) ? this.added(this.isFull) : this.reporter.attempt.channel.ready();
  }

  bind(rows: Rows): KernelFeed | undefined {
    const takeRows = this.encoder.bind(rows);
    if (!takeRows) return undefined;
    const take = (from: number, to: number) => {
      const stop = takeRows(from, to);
      this.reporter.in += stop - from;
      this.reporter.out += stop - from;
      if (stop > from) this.addedNow(this.isFull);
      return stop;
    };
    return new KernelFeed(rows, take, (record) => this.encode(record) && this.addedNow(this.isFull));
  }

  override close(): void {
    super.close();
    this.encoder.close();
  }

  protected takeChunk(): Chunk {
    const { encoder, key } = this;
    const bytes = encoder.take();
    const sample = encoder.isSampling ? this.places.splice(0) : undefined;
    return { kind: 'text', bytes, layout: encoder.layout, key, sample, weight: bytes.length };
  }

  private get isFull(): boolean {
    return this.encoder.length >= this.fullBytes;
  }

  /** Returns false if the record was skipped. */
  private encode(record: unknown): boolean {
    const { reporter, encoder } = this;
    reporter.in++;
    try {
      encoder.add(record);
    } catch (error) {
      // A fault among the records before it is found only when they arrive.
      if (encoder.isSampling) this.flush();
      reporter.skip(error, record);
      return false;
    }
    if (encoder.isSampling) this.places.push(reporter.in - 1, reporter.attempt.line);
    reporter.out++;
    return true;
  }
}
