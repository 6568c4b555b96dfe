import { setImmediate } from 'node:timers';
import type { TaskEvent, Wait } from './task.js';

/** Work gives way this often, so that timers, signals and an application's other requests get their turn. */
const SLICE_MS = 10;
let sliceStart = 0;

export function now(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

export function giveWay(): Wait {
  if (now() - sliceStart < SLICE_MS) return undefined;
  return new Promise((resolve) =>
    setImmediate(() => {
      sliceStart = now();
      resolve();
    }),
  );
}

/** Thrown to unwind a task whose job has ended. */
export class Cancelled extends Error {}

/** Where a task sends its events. Output flows on credit: the task pauses while too much is unacknowledged. */
export class Port {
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
