// What the calling thread and a worker say to each other. A station is one segment on one thread.
import { ByteReader, ByteWriter } from '../codec/bytes.js';
import { readValue, writeValue } from '../codec/value.js';
import type { Shipped } from '../functions/types.js';
import { bytesOf } from '../operators/segment-runner.js';
import type { Fault, SegmentSpec, Summary, Task, TaskEvent } from '../operators/task.js';
import { preview } from '../preview.js';
import { type PackedError, packError, unpackError } from './error-transfer.js';

export type Request =
  /** In `spec`, each unit's `context` is the number of one that was sent before, or undefined. */
  | { type: 'open'; station: number; spec: SegmentSpec<Shipped>; preloads: (string | undefined)[]; concurrent: boolean }
  | { type: 'finish'; station: number }
  /** The answer means that no task runs any more. */
  | { type: 'cancel' }
  /** Cancels all tasks and closes all stations. The answer means that the worker is fit for another job. */
  | { type: 'reset' };

export type ToWorker =
  | (Request & { id: number })
  | { type: 'context'; number: number; bytes: Uint8Array }
  | { type: 'task'; id: number; station: number; task: Task }
  | { type: 'credit'; id: number; weight: number }
  | { type: 'close'; station: number };

export type FromWorker =
  | { type: 'answer'; id: number; summary?: Summary }
  | { type: 'refusal'; id: number; error: PackedError }
  | { type: 'event'; id: number; event: TaskEvent };

export function transferListOf(owned: Uint8Array[]): ArrayBuffer[] {
  return owned.map((bytes) => bytes.buffer as ArrayBuffer);
}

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
