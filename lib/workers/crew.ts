import type { SpillwayError } from '../errors.js';
import { packValue } from './messages.js';
import { giveBack, lease } from './pool.js';
import type { Thread } from './thread.js';

/** The threads that one job has leased. Its segments share them. */
export class Crew {
  dismissed = false;
  /** A worker died, or had to be stopped. */
  lostThread = false;
  crash: SpillwayError | undefined;
  private readonly threads: Thread[] = [];
  private readonly contexts = new Map<unknown, { number: number; sentTo: Set<Thread> }>();
  private waiters = 0;

  constructor(private readonly onDeath: (error: SpillwayError) => void) {}

  get isEmpty(): boolean {
    return this.threads.length === 0;
  }

  /** Up to `count` threads: fewer while other jobs hold the pool. */
  hire(script: URL, count: number, insists: boolean): Thread[] {
    while (this.threads.length < count && !this.dismissed) {
      const thread = lease(script, insists ? count : 0);
      if (!thread) break;
      thread.enlist(this.onDeath);
      thread.hold(this.waiters > 0);
      this.threads.push(thread);
    }
    return this.threads.slice(0, count);
  }

  /** Sends a context to those of `threads` that lack it, and returns the number by which they know it. */
  share(context: unknown, threads: Thread[]): number {
    const known = this.contexts.get(context) ?? { number: this.contexts.size, sentTo: new Set<Thread>() };
    const lacking = threads.filter((thread) => !known.sentTo.has(thread));
    const bytes = lacking.length > 0 ? packValue(context) : undefined;
    for (const thread of lacking) {
      thread.tell({ type: 'context', number: known.number, bytes: bytes! }, thread === lacking.at(-1) ? [bytes!] : []);
      known.sentTo.add(thread);
    }
    this.contexts.set(context, known);
    return known.number;
  }

  /** Workers keep the process alive only while something waits for them, so an abandoned stream lets it exit. */
  async awaiting<Result>(work: Promise<Result>): Promise<Result> {
    this.countWaiter(1);
    try {
      return await work;
    } finally {
      this.countWaiter(-1);
    }
  }

  /** Once `signal` is aborted, a worker that is slow to answer is stopped. */
  async dismiss(signal: AbortSignal): Promise<void> {
    this.dismissed = true;
    const { threads } = this;
    await this.awaiting(
      (async () => {
        // Workers read each other's spill files, so all must have dropped their tasks before any closes one.
        if (signal.aborted) await Promise.all(threads.map((thread) => thread.windDown('cancel', signal)));
        await Promise.all(threads.map((thread) => thread.windDown('reset', signal)));
      })(),
    );
    this.lostThread = threads.some((thread) => !thread.alive);
    for (const thread of threads.splice(0)) {
      this.crash ??= thread.crash;
      thread.hold(false);
      giveBack(thread);
    }
  }

  private countWaiter(change: number): void {
    this.waiters += change;
    for (const thread of this.threads) thread.hold(this.waiters > 0);
  }
}
