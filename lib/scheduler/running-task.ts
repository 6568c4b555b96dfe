import type { Task, TaskEvent } from '../task/task.js';
import type { Assignment } from './assignments.js';
import type { Acknowledge } from './executor.js';

/** A task from its start until its last event has been delivered. */
export class RunningTask {
  readonly events: TaskEvent[] = [];
  acknowledge: Acknowledge = () => undefined;
  onWorker = false;
  outputBytes = 0;
  /** What has been delivered, so that a second try need not repeat it. */
  delivered = { records: 0, faults: 0 };
  repeated = { records: 0, faults: 0 };

  constructor(
    readonly task: Task,
    readonly assignment: Assignment,
  ) {}

  /** Drops from a second try's event what the first try delivered. Returns nothing if that is all of it. */
  fresh(event: TaskEvent): TaskEvent | undefined {
    const { delivered, repeated } = this;
    if (event.kind === 'fault') {
      if (repeated.faults-- > 0) return undefined;
      delivered.faults++;
    } else if (event.kind === 'packed') {
      delivered.records += event.count;
    } else if (event.kind === 'records' && repeated.records > 0) {
      const drop = Math.min(repeated.records, event.records.length);
      repeated.records -= drop;
      if (drop === event.records.length) return undefined;
      return { ...event, records: event.records.slice(drop), lines: event.lines?.slice(drop) };
    }
    return event;
  }
}
