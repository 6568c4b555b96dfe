import { WORTHWHILE_MS } from '../base/thresholds.js';

// What it costs, with a margin, to send a live record to a worker or take one back.
const MS_PER_RECORD = 0.002;
const MS_PER_BYTE = 0.000004;
const MS_PER_TASK = 0.1;

/** Cheap code looks up to this many times slower until it is compiled, or while other processes have the cores. */
const DOUBT = 8;
const DOUBT_LASTS_MS = 400;

/** Judges from the tasks that ran on the calling thread whether workers would be faster. */
export class OffloadEstimate {
  /** The last task cost less than sending it to a worker would have. */
  cheap = false;
  private busyMs = 0;
  private shippingMs = 0;
  private lastMs = 0;
  private tasks = 0;
  private liveRecords = 0;

  observe(busyMs: number, liveRecords: number, liveBytes: number): void {
    // The first task pays for compiling and loading, which says nothing of the rest. If it is very slow, so is the work.
    this.busyMs += this.tasks++ === 0 && busyMs < WORTHWHILE_MS * 2 ? 0 : busyMs;
    const shippingMs = MS_PER_TASK + liveRecords * MS_PER_RECORD + liveBytes * MS_PER_BYTE;
    this.shippingMs += shippingMs;
    this.lastMs = busyMs;
    this.cheap = busyMs < shippingMs;
    this.liveRecords += liveRecords;
  }

  /** For records that were not timed. */
  count(liveRecords: number): void {
    this.liveRecords += liveRecords;
  }

  /** Why workers have not paid. */
  get obstacle(): string {
    return this.liveRecords * MS_PER_RECORD > WORTHWHILE_MS
      ? 'its records are objects on this thread, and copying them would cost about what workers save'
      : 'there was too little work to pay for workers';
  }

  /** `tasksLeft` counts tasks of the last one's size. */
  paysFor(tasksLeft: number): boolean {
    if (tasksLeft * this.lastMs < WORTHWHILE_MS * 2) return false;
    const gainMs = this.busyMs - this.shippingMs;
    return gainMs >= (this.busyMs >= this.shippingMs * DOUBT ? WORTHWHILE_MS : DOUBT_LASTS_MS);
  }
}
