// What the calling thread and a worker say to each other. An executor is one segment on one thread.
import { ByteReader, ByteWriter } from '../base/bytes.js';
import { preview } from '../base/preview.js';
import { readValue, writeValue } from '../codec/value.js';
import { bytesOf, type Crossing } from '../exec/segment-runner.js';
import type { Patch, Shipped } from '../functions/types.js';
import type { Fault, SegmentSpec, Summary, Task, TaskEvent } from '../task/task.js';
import type { PackedContexts } from './contexts.js';
import { type PackedError, packError, unpackError } from './error-transfer.js';

export interface Opening {
  /** Each unit's `context` is a place among the segment's contexts, or undefined. */
  spec: SegmentSpec<Shipped>;
  /** The number under which those were sent. */
  contexts: number | undefined;
  preloads: (string | undefined)[];
  concurrent: boolean;
  fidelity: Crossing['fidelity'];
  /** The worker declines unless its own built-ins and globals match these. */
  realm: Patch[];
}

/** What a worker has to say beyond "done". */
export type Answer = Summary | { declined: string } | { spoiled: boolean } | undefined;

export type Request =
  /** The units are numbered from `firstUnit` on, for the worker to show which of them is running. */
  | (Opening & { type: 'open'; executor: number; firstUnit: number })
  | { type: 'finish'; executor: number }
  /** The answer means that no task runs any more. */
  | { type: 'cancel' }
  /** Cancels all tasks and closes all executors. The answer says whether the worker is fit for another job. */
  | { type: 'reset' };

export type ToWorker =
  | (Request & { id: number })
  | (PackedContexts & { type: 'contexts'; number: number; count: number })
  | { type: 'task'; id: number; executor: number; task: Task }
  | { type: 'credit'; id: number; weight: number }
  | { type: 'close'; executor: number };

export type FromWorker =
  | { type: 'answer'; id: number; answer: Answer }
  | { type: 'refusal'; id: number; error: PackedError }
  | { type: 'event'; id: number; event: TaskEvent };

export function bytesOfEvent(event: TaskEvent): Uint8Array[] {
  if (event.kind === 'end') return event.retry ? bytesOf(event.retry) : [];
  return 'bytes' in event ? [event.bytes] : [];
}

/** Our own codec, because structured clone turns Buffers into Uint8Arrays and silently strips instances. */
export function packValue(value: unknown): Buffer {
  const out = new ByteWriter();
  writeValue(out, value);
  return out.take(0);
}

export function unpackValue(bytes: Uint8Array): unknown {
  return readValue(new ByteReader(bytes));
}

function packOrDescribe(value: unknown): Uint8Array {
  try {
    return packValue(value);
  } catch {
    return packValue(preview(value));
  }
}

function withFault(event: TaskEvent, convert: (fault: Fault) => Fault): TaskEvent {
  return 'fault' in event && event.fault ? { ...event, fault: convert(event.fault) } : event;
}

export function packEvent(event: TaskEvent): TaskEvent {
  return withFault(event, ({ error, record, key, ...place }) => ({
    ...place,
    error: packError(error),
    record: packOrDescribe(record),
    key: key && [packOrDescribe(key[0])],
  }));
}

export function unpackEvent(event: TaskEvent): TaskEvent {
  return withFault(event, ({ error, record, key, ...place }) => ({
    ...place,
    error: unpackError(error as PackedError),
    record: unpackValue(record as Uint8Array),
    key: key && [unpackValue(key[0] as Uint8Array)],
  }));
}
