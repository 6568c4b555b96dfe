// An executor is one segment on one thread.
import { ByteWriter } from '../base/bytes.js';
import { SegmentRunner } from '../exec/segment-runner.js';
import { loadLocal } from '../functions/local.js';
import { loadCalls } from '../plan/calls.js';
import type { Operation } from '../plan/steps.js';
import type { Unit } from '../plan/units.js';
import { TaskChannel } from '../task/channel.js';
import type { LiveRecords, PackedRecords, SegmentSpec, Summary, Task, TaskEvent, UnitSpec } from '../task/task.js';

export type Receiver = (event: TaskEvent) => void;
export type Acknowledge = (weight: number) => void;

export interface Executor {
  /** Tasks started and not ended. */
  load: number;
  /** Set if records must become bytes to get there. `at` is the record's place in its batch. */
  encode?(out: ByteWriter, record: unknown, at: number): void;
  start(task: Task, receive: Receiver): Acknowledge;
  finish(): Promise<Summary> | Summary;
  close(): void;
}

export type SpecBase = Omit<SegmentSpec, 'units'>;

export function unitSpec<F>(
  { role, settings, takesCsvRows }: Unit,
  operation: Operation<F>,
  context: unknown,
): UnitSpec<F> {
  return {
    role,
    operation,
    context,
    takesCsvRows,
    onError: typeof settings.onError === 'function' ? 'report' : settings.onError,
  };
}

/** The units with their functions ready to call on this thread. */
export function loadUnits(units: Unit[]): Promise<UnitSpec[]> {
  const loading = units.map(async (unit) => {
    const operation = await loadCalls(unit.operation, async ({ call, self }) => {
      const loaded = await loadLocal(call, unit.settings.preload);
      return self && typeof loaded === 'function' ? (loaded.bind(self) as unknown) : loaded;
    });
    return unitSpec(unit, operation, unit.settings.context);
  });
  return Promise.all(loading);
}

export class LocalExecutor implements Executor {
  load = 0;
  private readonly runner: SegmentRunner;
  private readonly channels = new Set<TaskChannel>();

  constructor(private readonly spec: SegmentSpec) {
    this.runner = new SegmentRunner(spec, false);
  }

  start(task: Task, receive: Receiver): Acknowledge {
    const usage = process.cpuUsage();
    const channel = new TaskChannel(this.spec.creditBytes, (event) => {
      if (event.kind === 'end') {
        // On a busy machine the clock alone would make cheap work look worth moving to workers.
        const { user, system } = process.cpuUsage(usage);
        event.cpuMs = (user + system) / 1000;
      }
      receive(event);
    });
    this.channels.add(channel);
    void this.runner.run(task, channel).then(() => this.channels.delete(channel));
    return (weight) => channel.acknowledge(weight);
  }

  finish(): Summary {
    return this.runner.finish();
  }

  cancel(): void {
    for (const channel of this.channels) channel.cancel();
  }

  close(): void {
    this.runner.close();
  }
}

/** Live records as bytes for a worker; or the first that cannot go, and why. */
export function pack(
  { records, lines, weight }: LiveRecords,
  executor: Executor,
): PackedRecords | { kind: 'refused'; at: number; error: unknown } {
  const out = new ByteWriter(Math.max(256, Math.min(weight, 1024 * 1024)));
  let at = 0;
  try {
    for (; at < records.length; at++) {
      executor.encode!(out, records[at], at);
    }
  } catch (error) {
    return { kind: 'refused', at, error };
  }
  return { kind: 'packed', bytes: out.take(0), count: records.length, lines, weight };
}
