import type { SpillwayError } from '../base/errors.js';
import type { Fidelity } from '../codec/fidelity.js';
import { ContextWatch } from '../functions/context-watch.js';
import { packContexts } from './contexts.js';
import { giveBack, takeThread } from './pool.js';
import type { Thread } from './thread.js';

/** Contexts of which some threads have a copy. */
export interface Share {
  number: number;
  contexts: unknown[];
  fidelity: Fidelity;
  threads: Thread[];
  /** As `packContexts` lists them. */
  objects: object[];
  watched: unknown[];
  watch: ContextWatch | undefined;
}

/** The threads that one job has leased. Its segments share them. */
export class WorkerLease {
  released = false;
  /** A worker died, or had to be stopped. */
  lostThread = false;
  crash: SpillwayError | undefined;
  private readonly threads: Thread[] = [];
  private readonly shares: Share[] = [];
  private waiters = 0;

  constructor(private readonly onDeath: (error: SpillwayError) => void) {}

  get isEmpty(): boolean {
    return this.threads.length === 0;
  }

  /** Up to `count` threads: fewer while other jobs hold the pool. */
  acquire(script: URL, count: number, insists: boolean): Thread[] {
    while (this.threads.length < count && !this.released) {
      const thread = takeThread(script, insists ? count : 0);
      if (!thread) break;
      thread.enlist(this.onDeath);
      thread.hold(this.waiters > 0);
      this.threads.push(thread);
    }
    return this.threads.slice(0, count);
  }

  /** Sends contexts, unless an earlier segment has sent the same. The `watched` ones must also be as they were then. */
  share(contexts: unknown[], watched: unknown[], fidelity: Fidelity, threads: Thread[]): Share {
    const earlier = this.shares.findLast(
      (share) =>
        share.fidelity >= fidelity &&
        share.contexts.length === contexts.length &&
        contexts.every((context, at) => Object.is(context, share.contexts[at])) &&
        threads.every((thread) => share.threads.includes(thread)) &&
        watched.every((object) => share.watched.includes(object)) &&
        (watched.length === 0 || share.watch?.hasChanged() === false),
    );
    if (earlier) return earlier;
    const { objects, ...packed } = packContexts(contexts, fidelity);
    const number = this.shares.length;
    for (const thread of threads) {
      thread.tell(
        { type: 'contexts', number, count: contexts.length, ...packed },
        thread === threads.at(-1) ? [packed.bytes] : [],
      );
    }
    const watch = watched.length > 0 ? new ContextWatch(watched) : undefined;
    return (this.shares[number] = { number, contexts, fidelity, threads, objects, watched, watch });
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
  async release(signal: AbortSignal): Promise<void> {
    this.released = true;
    const { threads } = this;
    await this.awaiting(
      (async () => {
        // Workers read each other's spill files, so all must have dropped their tasks before any closes one.
        if (signal.aborted) await Promise.all(threads.map((thread) => thread.windDown('cancel', signal)));
        await Promise.all(threads.map((thread) => thread.windDown('reset', signal)));
      })(),
    );
    this.shares.length = 0;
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
