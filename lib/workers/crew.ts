import type { SpillwayError } from '../errors.js';
import { packValue } from './messages.js';
import { giveBack, lease } from './pool.js';
import type { Thread } from './thread.js';

/** The threads that one job has leased. Its segments share them. */
export class Crew {
  private readonly threads: Thread[] = [];
  private readonly contexts = new Map<unknown, { number: number; sentTo: Set<Thread> }>();
  private waiters = 0;
  private dismissed = false;

  constructor(private readonly onDeath: (error: SpillwayError) => void) {}

  /** Up to `count` threads: fewer while other jobs hold the pool. */
  hire(script: URL, count: number, insists: boolean): Thread[] {
    while (this.threads.length < count && !this.dismissed) {
      const thread = lease(script, insists ? count : 0);
      if (!thread) break;
      thread.onDeath = this.onDeath;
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

  /** Returns true if a worker had to be stopped, or had died. */
  async dismiss(patient: boolean): Promise<boolean> {
    this.dismissed = true;
    const threads = this.threads.splice(0);
    await Promise.all(threads.map((thread) => thread.reset(patient)));
    threads.forEach(giveBack);
    return threads.some((thread) => !thread.alive);
  }

  private countWaiter(change: number): void {
    this.waiters += change;
    for (const thread of this.threads) thread.hold(this.waiters > 0);
  }
}
