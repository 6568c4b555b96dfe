import { setImmediate } from 'node:timers';
import { BATCH_BYTES, batchLimit, Gauge } from '../memory/gauge.js';
import type { LiveRecords } from '../operators/task.js';
import { Bell } from './bell.js';

/** Gathers what arrives one at a time into batches. A batch that is not full goes out when the event loop next turns. */
export class Feed {
  ended = false;
  private records: unknown[] = [];
  private weight = 0;
  private pulled = 0;
  private limit = batchLimit(0);
  private readonly gauge = new Gauge();
  private readonly bell = new Bell();
  private ringSoon = false;
  private resume: (() => void) | undefined;
  private failure: { error: unknown } | undefined;

  get hasRoom(): boolean {
    return this.records.length < this.limit - 1 && this.weight < BATCH_BYTES;
  }

  /** Returns false when full. Then add no more until the callback given to `whenEmptied` has run. */
  add(record: unknown): boolean {
    this.weight += this.gauge.weigh(record);
    const { records } = this;
    records[records.length] = record;
    if (records.length >= this.limit || this.weight >= BATCH_BYTES) {
      this.bell.ring();
      return false;
    }
    if (!this.ringSoon) {
      this.ringSoon = true;
      setImmediate(() => {
        this.ringSoon = false;
        this.bell.ring();
      });
    }
    return true;
  }

  whenEmptied(resume: () => void): void {
    this.resume = resume;
  }

  end(): void {
    this.ended = true;
    this.bell.ring();
  }

  /** The records added so far still go out first. */
  fail(error: unknown): void {
    this.failure = { error };
    this.end();
  }

  async *batches(signal: AbortSignal): AsyncGenerator<LiveRecords> {
    signal.addEventListener('abort', () => this.bell.ring());
    for (;;) {
      signal.throwIfAborted();
      const { records, weight, resume } = this;
      if (records.length === 0) {
        if (this.failure) throw this.failure.error;
        if (this.ended) return;
        await this.bell.wait();
        continue;
      }
      this.records = [];
      this.weight = 0;
      this.limit = batchLimit((this.pulled += records.length));
      this.resume = undefined;
      yield { kind: 'records', records, weight };
      resume?.();
    }
  }
}
