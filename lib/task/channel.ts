import { giveWay, now } from '../base/clock.js';
import type { TaskEvent, Wait } from './task.js';

/** Thrown to unwind a task whose job has ended. */
export class Cancelled extends Error {}

/** Where a task sends its events. Output flows on credit: the task pauses while too much is unacknowledged. */
export class TaskChannel {
  /** Time spent paused. */
  waitedMs = 0;
  private unacknowledged = 0;
  private cancelled = false;
  private resume: (() => void) | undefined;

  constructor(
    private readonly credit: number,
    private readonly deliver: (event: TaskEvent) => void,
  ) {}

  send(event: TaskEvent): void {
    this.unacknowledged += event.weight;
    if (!this.cancelled) this.deliver(event);
  }

  ready(): Wait {
    this.check();
    if (this.unacknowledged > this.credit) return this.pause(new Promise((resolve) => (this.resume = resolve)));
    const turn = giveWay();
    return turn && this.pause(turn);
  }

  /** Call after any wait for the user's code. */
  check(): void {
    if (this.cancelled) throw new Cancelled();
  }

  acknowledge(weight: number): void {
    this.unacknowledged -= weight;
    if (this.unacknowledged <= this.credit) this.resume?.();
  }

  cancel(): void {
    this.cancelled = true;
    this.resume?.();
  }

  private async pause(until: Promise<void>): Promise<void> {
    const start = now();
    await until;
    this.waitedMs += now() - start;
    this.check();
  }
}
