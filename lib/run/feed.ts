import { setImmediate } from 'node:timers';
import { BATCH_BYTES, batchLimit, Gauge } from '../memory/gauge.js';
import { Lane, type LaneEnds } from '../operators/lane.js';
import type { LiveRecords } from '../operators/task.js';
import { Bell } from './bell.js';

/** After a lane that carried many records, a batch is only there to measure what they cost. */
const SAMPLE = { after: 256, records: 128 };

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
  /** As `resume`, for the batch that is being handed over. */
  private release: (() => void) | undefined;
  private hadLane = false;
  private lane: Lane | undefined;
  private failure: { error: unknown } | undefined;

  get hasRoom(): boolean {
    return this.records.length < this.limit - 1 && this.weight < BATCH_BYTES;
  }

  /** The last batch was full, so its writer is faster than the job, and nothing has come since. */
  get holdsWriter(): boolean {
    return this.release !== undefined;
  }

  /** Only while it `holdsWriter`. Records go to the lane once that is opened. */
  createLane(pass: LaneEnds['pass']): Lane {
    // The first is short, so that V8 has seen a lane close before it compiles the code.
    const most = this.hadLane ? 2 ** 29 : SAMPLE.after;
    this.hadLane = true;
    return (this.lane = new Lane({ pass, opened: () => this.releaseWriter() }, most));
  }

  /** Returns true if a lane has taken the record. */
  express(record: unknown): boolean {
    const { lane } = this;
    if (lane === undefined) return false;
    if (lane.take(record)) return true;
    lane.close();
    this.lane = undefined;
    if (lane.count >= SAMPLE.after) this.limit = SAMPLE.records;
    return false;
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
    this.lane?.close();
    this.bell.ring();
  }

  /** The records added so far still go out first. */
  fail(error: unknown): void {
    this.failure = { error };
    this.end();
  }

  async *batches(signal: AbortSignal): AsyncGenerator<LiveRecords> {
    signal.addEventListener('abort', () => {
      this.lane?.close();
      this.bell.ring();
    });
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
