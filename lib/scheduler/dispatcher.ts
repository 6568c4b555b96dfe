import { giveWay } from '../base/clock.js';
import { fragileOrder } from '../formats/column-order.js';
import type { Account } from '../memory/ledger.js';
import { columnsTakenBy } from '../plan/flow.js';
import type { Task, TaskEnd, TaskEvent, TaskInput } from '../task/task.js';
import type { Assignment, Input } from './assignments.js';
import { Condition, unlessAborted } from './condition.js';
import { type Executor, pack } from './executor.js';
import type { ExecutorGroup } from './executor-group.js';
import { RunningTask } from './running-task.js';
import type { Scope } from './scope.js';

export interface DispatchRules {
  ordered: boolean;
  /** Until this is false, one task runs at a time. */
  lacksLayout(): boolean;
  layout(): unknown;
  tables: Task['tables'];
  needsFor(assignment: Assignment): Task['needs'];
  /** A live record cannot go to a worker. Throws, unless the calling thread may take the task. */
  refused(running: RunningTask, at: number, error: unknown): void;
  /** Called as soon as a task ends, which may be long before its turn to be delivered. */
  ended(running: RunningTask, end: TaskEnd): void;
}

/** Starts a segment's tasks as executors have room, and gives their events back in input order. */
export class Dispatcher {
  /** The input has ended. */
  private exhausted = false;
  private readonly tasks: RunningTask[] = [];
  private readonly changed = new Condition();
  private dispatching: Promise<void> | undefined;
  private ready: Promise<void> | undefined;
  private inputFailure: { error: unknown } | undefined;
  private sequence = 0;
  private records = 0;

  constructor(
    private readonly executors: ExecutorGroup,
    private readonly account: Account,
    private readonly scope: Scope,
    private readonly rules: DispatchRules,
  ) {
    scope.signal.addEventListener('abort', () => this.changed.notify());
  }

  /** No task starts before `ready`, but the first is cut meanwhile. */
  start(input: Input, ready?: Promise<void>): void {
    this.ready = ready;
    this.dispatching = this.dispatch(input);
  }

  /** The next event, or nothing after the last. A failure of the input comes after all that was read before it. */
  async next(): Promise<[RunningTask, TaskEvent] | undefined> {
    for (;;) {
      this.scope.signal.throwIfAborted();
      const running = this.rules.ordered ? this.tasks.at(0) : this.tasks.find(({ events }) => events.length > 0);
      const event = running?.events.shift();
      if (event) return [running!, event];
      if (this.exhausted && this.tasks.length === 0) break;
      const change = this.changed.wait();
      await (this.tasks.some(({ onWorker }) => onWorker) ? this.scope.lease.awaiting(change) : change);
    }
    if (this.inputFailure) throw this.inputFailure.error;
    return undefined;
  }

  /** Resolves once every task so far has been delivered. */
  async idle(): Promise<void> {
    for (; this.tasks.length > 0; await this.changed.wait()) this.scope.signal.throwIfAborted();
  }

  /** The event has been passed on. */
  acknowledge(running: RunningTask, { weight }: TaskEvent): void {
    if (weight === 0) return;
    this.account.release(weight);
    running.acknowledge(weight);
  }

  complete(running: RunningTask): void {
    this.tasks.splice(this.tasks.indexOf(running), 1);
    this.account.release(heldBy(running.assignment));
    running.assignment.release?.();
    this.changed.notify();
  }

  /** Runs the task again, on the calling thread, and at once: tasks behind it may be waiting for it. */
  async retry(running: RunningTask, returned: TaskInput): Promise<void> {
    await this.executors.loadLocally();
    this.scope.signal.throwIfAborted();
    const { input } = running.assignment;
    running.repeated = { ...running.delivered };
    this.send(running, this.executors.local, input.kind === 'records' ? input : returned);
  }

  /** Waits until the input is closed. Call after the abort, once no worker runs a task. */
  async dispose(): Promise<void> {
    for (const { assignment } of this.tasks.splice(0)) assignment.release?.();
    await this.dispatching;
  }

  private async dispatch({ assignments }: Input): Promise<void> {
    try {
      for await (const assignment of assignments) {
        await this.launch(assignment);
        // Waiting before the next task is cut, not after, lets its size follow from this one's cost.
        await this.freeExecutor();
      }
    } catch (error) {
      this.inputFailure = { error };
    }
    this.exhausted = true;
    this.changed.notify();
  }

  private async launch(assignment: Assignment): Promise<void> {
    try {
      const needs = this.rules.needsFor(assignment);
      await this.ready;
      let executor = await this.freeExecutor();
      const { input, weight, size, file } = assignment;
      const task = {
        sequence: this.sequence++,
        input,
        inputBytes: weight,
        firstIndex: this.records,
        file,
        layout: this.rules.layout(),
        needs,
        tables: this.rules.tables,
        headers: this.scope.headers,
        columnOrder: fragileOrder(this.scope.sources.flatMap((step) => columnsTakenBy(step)?.names ?? [])),
      };
      const running = new RunningTask(task, assignment);
      this.records += size;
      let sent = input.kind === 'records' && this.executors.workers.includes(executor) ? pack(input, executor) : input;
      if (sent.kind === 'refused') {
        this.rules.refused(running, sent.at, sent.error);
        executor = await this.freeExecutor();
        sent = input;
      }
      this.scope.signal.throwIfAborted();
      this.account.reserve(heldBy(assignment));
      this.tasks.push(running);
      this.send(running, executor, sent);
    } catch (error) {
      assignment.release?.();
      throw error;
    }
  }

  private async freeExecutor(): Promise<Executor> {
    const { signal } = this.scope;
    for (await giveWay(); ; await this.changed.wait()) {
      signal.throwIfAborted();
      if (!this.executors.usesWorkers && !this.executors.loaded)
        await unlessAborted(this.executors.loadLocally(), signal);
      const window = this.rules.lacksLayout() ? 1 : this.executors.window;
      const executor = this.tasks.length < window ? this.executors.choose() : undefined;
      if (executor) return executor;
    }
  }

  private send(running: RunningTask, executor: Executor, input: TaskInput): void {
    executor.load++;
    running.onWorker = this.executors.workers.includes(executor);
    running.acknowledge = executor.start({ ...running.task, input }, (event) => {
      if (this.scope.signal.aborted) return;
      running.events.push(event);
      running.outputBytes += event.weight;
      if (event.kind === 'end') {
        executor.load--;
        if (input.kind === 'passThrough') this.records += input.count;
        this.rules.ended(running, event);
      } else {
        this.account.reserve(event.weight);
      }
      this.changed.notify();
    });
    this.changed.notify();
  }
}

/** A range of the last merge is in its shuffle's account already. */
function heldBy({ input, weight }: Assignment): number {
  return input.kind === 'merge' ? 0 : weight;
}
