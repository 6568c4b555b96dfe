import { clearInterval, clearTimeout, setInterval, setTimeout } from 'node:timers';
import type { Worker } from 'node:worker_threads';
import { transferListOf } from '../base/bytes.js';
import { messageOf, SpillwayError } from '../base/errors.js';
import { placeError } from '../base/place-error.js';
import { bytesOf } from '../exec/segment-runner.js';
import { workerExecArgv } from '../functions/exec-argv.js';
import type { Task, TaskEvent } from '../task/task.js';
import { workerLimits } from './capacity.js';
import { unpackError } from './error-transfer.js';
import { type Answer, type FromWorker, type Opening, type Request, type ToWorker, unpackEvent } from './messages.js';

/**
 * After a failure, how long a worker gets to drop its tasks, and then to close its files and pass on what it logged.
 * One that does not answer is in the user's code, and is stopped.
 */
const GRACE_MS = { cancel: 200, reset: 500 };
const LOG_CHECK_MS = 50;

/** The calling thread's handle on one worker. It keeps the process alive only while `hold` says so. */
export class Thread {
  alive = true;
  /** Why the worker ended, unless it was told to. */
  crash: SpillwayError | undefined;
  /** V8 keeps the zone that it first saw, and only the thread that changes `TZ` hears of the change. */
  readonly zone = process.env.TZ;
  /** It was seen to differ from a new worker. */
  stale = false;
  /** The stage of each unit that the job has opened here, and the number of the unit that is running. */
  private stages: string[] = [];
  private readonly running = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private onDeath: ((error: SpillwayError) => void) | undefined;
  /** It has taken work of its job. Before that, its death loses nothing, and only fails the open questions. */
  private serving = false;
  private failure: SpillwayError | undefined;
  private readonly worker: Worker;
  private readonly exited: Promise<void>;
  private readonly questions = new Map<number, { resolve(answer: Answer): void; reject(error: unknown): void }>();
  private readonly receivers = new Map<number, (event: TaskEvent) => void>();
  private lastId = 0;

  constructor(script: URL) {
    this.worker = startWorker(script, this.running);
    let cause: unknown;
    const fail = (error: unknown) => {
      cause ??= error;
      void this.stop();
    };
    this.worker.on('error', fail).on('messageerror', fail);
    this.worker.on('message', (message: FromWorker) => {
      try {
        this.receive(message);
      } catch (error) {
        fail(error);
      }
    });
    this.exited = new Promise((resolve) => {
      this.worker.once('exit', (status) => {
        this.died(status, cause);
        resolve();
      });
    });
    this.worker.unref();
  }

  /** False once its results could differ from a new worker's, for the time zone or for what functions left behind. */
  get isFresh(): boolean {
    return this.alive && !this.stale && this.zone === process.env.TZ;
  }

  /** `onDeath` is called if the worker ends in the middle of the job. */
  enlist(onDeath: (error: SpillwayError) => void): void {
    this.onDeath = onDeath;
    this.serving = false;
    this.stages = [];
  }

  hold(held: boolean): void {
    if (held) this.worker.ref();
    else this.worker.unref();
  }

  tell(message: ToWorker, owned: Uint8Array[] = []): void {
    this.worker.postMessage(message, transferListOf(owned));
  }

  /** `stages` names each unit. */
  open(executor: number, opening: Opening, stages: string[]): Promise<Answer> {
    const firstUnit = this.stages.push(...stages) - stages.length;
    return this.ask({ ...opening, type: 'open', executor, firstUnit });
  }

  ask(request: Request): Promise<Answer> {
    const id = ++this.lastId;
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.tell({ ...request, id });
      this.questions.set(id, { resolve, reject });
    });
  }

  /** Returns the function that acknowledges the task's output. */
  start(executor: number, task: Task, receive: (event: TaskEvent) => void): (weight: number) => void {
    const id = ++this.lastId;
    this.receivers.set(id, receive);
    this.tell({ type: 'task', id, executor, task }, bytesOf(task.input));
    return (weight) => {
      if (weight > 0 && this.receivers.has(id)) this.tell({ type: 'credit', id, weight });
    };
  }

  /** Resolves once the worker has done it, or is gone. */
  async windDown(type: 'cancel' | 'reset', signal: AbortSignal): Promise<void> {
    this.onDeath = undefined;
    this.receivers.clear();
    let timer: NodeJS.Timeout | undefined;
    // A worker answers once its logs are taken. Node stops taking them for good if the process's own stream breaks.
    const logs = [this.worker.stdout, this.worker.stderr];
    const drainLogs = () => logs.forEach((log) => log.listenerCount('data') > 0 || log.resume());
    const draining = setInterval(drainLogs, LOG_CHECK_MS);
    // The second timer lets in an answer that came while this thread was too busy to see it.
    const lastCall = () => (timer = setTimeout(() => void this.stop(), 10));
    const losePatience = () => (timer = setTimeout(lastCall, GRACE_MS[type]));
    if (signal.aborted) losePatience();
    else signal.addEventListener('abort', losePatience);
    const answer = await this.ask({ type }).catch(() => this.stop());
    if (answer && 'spoiled' in answer) this.stale ||= answer.spoiled;
    signal.removeEventListener('abort', losePatience);
    clearTimeout(timer);
    clearInterval(draining);
    if (!this.alive) await this.exited;
  }

  async stop(): Promise<void> {
    this.alive = false;
    await this.worker.terminate();
  }

  private receive(message: FromWorker): void {
    const { id } = message;
    if (message.type === 'event') {
      const receiver = this.receivers.get(id);
      if (message.event.kind === 'end') this.receivers.delete(id);
      return receiver?.(unpackEvent(message.event));
    }
    const question = this.questions.get(id);
    this.questions.delete(id);
    if (!question) return;
    this.serving = true;
    if (message.type === 'answer') question.resolve(message.answer);
    else question.reject(unpackError(message.error));
  }

  private died(status: number, cause: unknown): void {
    const byItself = this.alive || cause !== undefined;
    this.alive = false;
    const why =
      cause === undefined
        ? `it exited with status ${status}, as it does if a function calls process.exit`
        : messageOf(cause);
    const error = new SpillwayError(
      'SPILLWAY_WORKER_FAILED',
      `A worker ${this.serving ? 'ended in the middle of the job' : 'could not start'}: ${why}`,
      cause === undefined ? undefined : { cause },
    );
    const stage = this.stages[this.running[0]] as string | undefined;
    if (this.serving && stage !== undefined) placeError(error, { stage });
    this.failure = error;
    if (byItself && this.serving) this.crash = error;
    if (this.serving) this.onDeath?.(error);
    for (const question of this.questions.values()) question.reject(error);
    this.questions.clear();
  }
}

function startWorker(script: URL, workerData: Int32Array): Worker {
  const threads = process.getBuiltinModule('node:worker_threads');
  const asHere = { argv: process.argv.slice(2), execArgv: workerExecArgv() };
  try {
    return new threads.Worker(script, {
      ...asHere,
      env: threads.SHARE_ENV,
      workerData,
      resourceLimits: workerLimits(),
    });
  } catch (cause) {
    throw new SpillwayError('SPILLWAY_WORKER_FAILED', `A worker could not start: ${messageOf(cause)}`, { cause });
  }
}
