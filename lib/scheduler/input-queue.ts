import { setImmediate } from 'node:timers';
import { BATCH_BYTES, batchLimit, SizeSampler } from '../memory/size-sampler.js';
import { PassThroughInput, type PassThroughEnds } from '../task/pass-through.js';
import type { LiveRecords } from '../task/task.js';
import { Condition } from './condition.js';

/** After a pass-through that carried many records, a batch is only there to measure what they cost. */
const SAMPLE = { after: 256, records: 128 };

/** Gathers what arrives one at a time into batches. A batch that is not full goes out when the event loop next turns. */
export class InputQueue {
  ended = false;
  private records: unknown[] = [];
  private weight = 0;
  private pulled = 0;
  private limit = batchLimit(0);
  private readonly sampler = new SizeSampler();
  private readonly changed = new Condition();
  private notifySoon = false;
  private resume: (() => void) | undefined;
  /** As `resume`, for the batch that is being handed over. */
  private release: (() => void) | undefined;
  private hadPassThrough = false;
  private passThrough: PassThroughInput | undefined;
  private failure: { error: unknown } | undefined;

  get hasRoom(): boolean {
    return this.records.length < this.limit - 1 && this.weight < BATCH_BYTES;
  }

  /** The last batch was full, so its writer is faster than the job, and nothing has come since. */
  get holdsWriter(): boolean {
    return this.release !== undefined;
  }

  /** Only while it `holdsWriter`. Records go to the pass-through once that is opened. */
  createPassThrough(pass: PassThroughEnds['pass']): PassThroughInput {
    // The first is short, so that V8 has seen a pass-through close before it compiles the code.
    const most = this.hadPassThrough ? 2 ** 29 : SAMPLE.after;
    this.hadPassThrough = true;
    return (this.passThrough = new PassThroughInput({ pass, opened: () => this.releaseWriter() }, most));
  }

  /** Returns true if a pass-through has taken the record. */
  express(record: unknown): boolean {
    const { passThrough } = this;
    if (passThrough === undefined) return false;
    if (passThrough.take(record)) return true;
    passThrough.close();
    this.passThrough = undefined;
    if (passThrough.count >= SAMPLE.after) this.limit = SAMPLE.records;
    return false;
  }

  /** Returns false when full. Then add no more until the callback given to `whenEmptied` has run. */
  add(record: unknown): boolean {
    this.weight += this.sampler.weigh(record);
    const { records } = this;
    records[records.length] = record;
    if (records.length >= this.limit || this.weight >= BATCH_BYTES) {
      this.changed.notify();
      return false;
    }
    if (!this.notifySoon) {
      this.notifySoon = true;
      setImmediate(() => {
        this.notifySoon = false;
        this.changed.notify();
      });
    }
    return true;
  }

  whenEmptied(resume: () => void): void {
    this.resume = resume;
  }

  end(): void {
    this.ended = true;
    this.passThrough?.close();
    this.changed.notify();
  }

  /** The records added so far still go out first. */
  fail(error: unknown): void {
    this.failure = { error };
    this.end();
  }

  async *batches(signal: AbortSignal): AsyncGenerator<LiveRecords> {
    signal.addEventListener('abort', () => {
      this.passThrough?.close();
      this.changed.notify();
    });
    for (;;) {
      signal.throwIfAborted();
      const { records, weight, resume } = this;
      if (records.length === 0) {
        if (this.failure) throw this.failure.error;
        if (this.ended) return;
        await this.changed.wait();
        continue;
      }
      this.records = [];
      this.weight = 0;
      this.limit = batchLimit((this.pulled += records.length));
      this.resume = undefined;
      this.release = resume;
      yield { kind: 'records', records, weight };
      this.releaseWriter();
    }
  }

  private releaseWriter(): void {
    const { release } = this;
    this.release = undefined;
    release?.();
  }
}
