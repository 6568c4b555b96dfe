import { clearTimeout, setTimeout } from 'node:timers';
import type { Worker } from 'node:worker_threads';
import { messageOf, SpillwayError } from '../errors.js';
import { workerExecArgv } from '../functions/exec-argv.js';
import { bytesOf } from '../operators/segment-runner.js';
import type { Summary, Task, TaskEvent } from '../operators/task.js';
import { unpackError } from './error-transfer.js';
import { type FromWorker, type Request, type ToWorker, transferListOf, unpackEvent } from './messages.js';

/** V8's default lets each worker's young generation take 48MB, which is more than many jobs' whole budget. */
const YOUNG_GENERATION_MB = 12;
/** How long a worker gets to drop its tasks. One that does not answer is in the user's code, and is stopped. */
const RESET_GRACE_MS = 100;

/** The calling thread's handle on one worker. It keeps the process alive only while `hold` says so. */
export class Thread {
  alive = true;
  /** Called if the worker ends without being asked to. */
  onDeath: ((error: SpillwayError) => void) | undefined;
  private readonly worker: Worker;
  private readonly exited: Promise<void>;
  private readonly questions = new Map<number, { resolve(summary?: Summary): void; reject(error: unknown): void }>();
  private readonly receivers = new Map<number, (event: TaskEvent) => void>();
  private lastId = 0;

  constructor(script: URL) {
    const threads = process.getBuiltinModule('node:worker_threads');
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    this.worker = new threads.Worker(script, { execArgv: workerExecArgv(), env: threads.SHARE_ENV, resourceLimits });
    let cause: unknown;
    this.worker.on('message', (message: FromWorker) => this.receive(message));
    this.worker.on('error', (error) => (cause = error));
    this.exited = new Promise((resolve) => {
      this.worker.once('exit', (status) => {
        this.died(status, cause);
        resolve();
      });
    });
    this.worker.unref();
  }

  hold(held: boolean): void {
    if (held) this.worker.ref();
    else this.worker.unref();
  }

  tell(message: ToWorker, owned: Uint8Array[] = []): void {
    this.worker.postMessage(message, transferListOf(owned));
  }

  ask(request: Request): Promise<Summary | undefined> {
    const id = ++this.lastId;
    return new Promise((resolve, reject) => {
      if (!this.alive) throw new SpillwayError('SPILLWAY_WORKER_FAILED', 'A worker has ended');
      this.tell({ ...request, id });
      this.questions.set(id, { resolve, reject });
    });
  }

  /** Returns the function that acknowledges the task's output. */
  start(station: number, task: Task, receive: (event: TaskEvent) => void): (weight: number) => void {
    const id = ++this.lastId;
    this.receivers.set(id, receive);
    this.tell({ type: 'task', id, station, task }, bytesOf(task.input));
    return (weight) => {
      if (weight > 0 && this.receivers.has(id)) this.tell({ type: 'credit', id, weight });
    };
  }

  /** Resolves once the worker holds nothing of its job: it is then either idle or gone. */
  async reset(patient: boolean): Promise<void> {
    this.onDeath = undefined;
    this.receivers.clear();
    this.hold(true);
    const timer = patient ? undefined : setTimeout(() => void this.stop(), RESET_GRACE_MS);
    await this.ask({ type: 'reset' }).catch(() => this.stop());
    clearTimeout(timer);
    if (!this.alive) await this.exited;
    this.hold(false);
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
    if (message.type === 'answer') question?.resolve(message.summary);
    else question?.reject(unpackError(message.error));
  }

  private died(status: number, cause: unknown): void {
    this.alive = false;
    const why =
      cause === undefined
        ? `it exited with status ${status}, as it does if a function calls process.exit`
        : messageOf(cause);
    const error = new SpillwayError(
      'SPILLWAY_WORKER_FAILED',
      `A worker ended in the middle of the job: ${why}`,
      cause === undefined ? undefined : { cause },
    );
    this.onDeath?.(error);
    for (const question of this.questions.values()) question.reject(error);
    this.questions.clear();
  }
}
