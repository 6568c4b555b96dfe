import { clearImmediate, setImmediate } from 'node:timers';
import { now } from '../base/clock.js';
import type { Consumer, Wait } from './task.js';

/** A pass-through holds up the event loop, but changing pass-throughs takes most of a millisecond. */
const LONGEST_MS = 25;
/** The clock costs more than a cheap record does. */
const RECORDS_BETWEEN_LOOKS = 128;

const WAITING = 0;
const OPEN = 1;
/** A record is on its way. */
const BUSY = 2;
const CLOSED = 3;

export interface PassThroughEnds {
  /** Lets the writer go on. */
  opened(): void;
  /** Gives a record straight to the job's reader. Returns false if it cannot take one just now. */
  pass: (record: unknown) => boolean;
}

/**
 * A task's input that is still being written: each record goes through the segment and out, inside the call that writes
 * it. For a cheap function that costs far less than a batch does. A pass-through closes after a slice of time, when the event
 * loop turns, and as soon as anything has to wait.
 */
export class PassThroughInput {
  readonly kind = 'passThrough';
  count = 0;
  private next: Consumer | undefined;
  private state = WAITING;
  private deadline = 0;
  private wake: (() => void) | undefined;
  private wait: Wait;
  private failure: { error: unknown } | undefined;

  constructor(
    readonly ends: PassThroughEnds,
    private readonly most: number,
  ) {}

  /** Settles once the pass-through is closed and its last record is through. */
  async pushInto(next: Consumer): Promise<void> {
    const turn = setImmediate(() => this.close());
    this.next = next;
    if (this.state === WAITING) this.state = OPEN;
    this.deadline = now() + LONGEST_MS;
    this.ends.opened();
    if (this.state !== CLOSED) await new Promise<void>((resolve) => (this.wake = resolve));
    clearImmediate(turn);
    await this.wait;
    if (this.failure) throw this.failure.error;
  }

  /** Returns false if the record has to go into a batch. The caller must then close the pass-through, or it would be overtaken. */
  take(record: unknown): boolean {
    if (this.state !== OPEN) return false;
    this.state = BUSY;
    try {
      const wait = this.next!.push(record);
      if (wait !== undefined) {
        this.wait = wait;
        this.close();
      }
    } catch (error) {
      this.failure = { error };
      this.close();
    }
    if (++this.count % RECORDS_BETWEEN_LOOKS === 0) this.closeIfOver();
    if (this.state === BUSY) this.state = OPEN;
    return true;
  }

  close(): void {
    this.state = CLOSED;
    this.wake?.();
  }

  private closeIfOver(): void {
    if (now() > this.deadline || this.count >= this.most) this.close();
  }
}
