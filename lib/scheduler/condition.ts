import { clearTimeout, setTimeout } from 'node:timers';
import { now } from '../base/clock.js';

/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Wakes whoever waits for a change. Waiters check their condition again, in a loop. */
export class Condition {
  private pending: Promise<void> | undefined;
  private wake: (() => void) | undefined;

  wait(): Promise<void> {
    return (this.pending ??= new Promise((resolve) => (this.wake = resolve)));
  }

  notify(): void {
    this.wake?.();
    this.pending = this.wake = undefined;
  }
}

/** Settles as `work` does, or rejects at the abort. For waits that the job cannot cut short, such as the user's code. */
export function unlessAborted<Result>(work: Result | PromiseLike<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

/** Nothing if the deadline comes first, or perhaps a little before it. */
export function before<Result>(deadline: number, work: Promise<Result>): Promise<Result | undefined> {
  if (deadline === Infinity) return work;
  const ms = Math.min(LONGEST_TIMER_MS, Math.max(0, Math.ceil(deadline - now())));
  let timer: NodeJS.Timeout;
  const late = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), ms)));
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
