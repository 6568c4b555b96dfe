// The process's workers. A job leases whole threads and never waits for one: two jobs in one pipeline would deadlock.
import fs from 'node:fs';
import { clearTimeout, setTimeout } from 'node:timers';
import { coreCount, hasRoomForWorker } from './capacity.js';
import { Thread } from './thread.js';

/** An idle worker gives its memory back after this long. */
const IDLE_MS = 5000;

const idle: { thread: Thread; timer: NodeJS.Timeout }[] = [];
let leased = 0;

/** Missing when an application's bundler has inlined the package. */
export function workerScript(): URL | undefined {
  try {
    const script = new URL('./spillway-worker.js', import.meta.url);
    return fs.existsSync(script) ? script : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A thread, unless the process has enough at work already: one a core, or for a stage that asks for `insistsOn`
 * workers, twice that or its own number. Nor does one start that the process has no room for.
 */
export function takeThread(script: URL, insistsOn: number): Thread | undefined {
  const cores = coreCount();
  if (leased >= (insistsOn > 0 ? Math.max(insistsOn, cores * 2) : cores)) return undefined;
  let thread: Thread | undefined;
  for (let waiting; !thread && (waiting = idle.pop());) {
    clearTimeout(waiting.timer);
    if (waiting.thread.isFresh) thread = waiting.thread;
    else void waiting.thread.stop();
  }
  if (!thread && !hasRoomForWorker(leased, insistsOn > 0)) return undefined;
  thread ??= new Thread(script);
  leased++;
  return thread;
}

export function giveBack(thread: Thread): void {
  leased--;
  if (!thread.isFresh) return void thread.stop();
  const retire = () => {
    idle.splice(idle.indexOf(waiting), 1);
    void thread.stop();
  };
  const waiting = { thread, timer: setTimeout(retire, IDLE_MS).unref() };
  idle.push(waiting);
}

/** How many threads jobs hold now. */
export function leasedThreads(): number {
  return leased;
}
