// What passes between the thread that coordinates a segment and the threads that run it.
import type { Message } from '../base/message.js';
import type { RecordPlace } from '../base/place-error.js';
import type { Batch } from '../batch/batch.js';
import type { Rows } from '../batch/rows.js';
import type { Body } from '../formats/types.js';
import type { AccountHandle } from '../memory/ledger.js';
import type { Needs } from '../plan/needs.js';
import type { Operation } from '../plan/steps.js';
import type { Role } from '../plan/units.js';
import type { SharedTable } from '../shuffle/lookup-table.js';
import type { MergeRange, Run } from '../shuffle/run.js';
import type { SpillPlace } from '../shuffle/spill-file.js';
import type { FieldReport } from './field-watch.js';
import type { PassThroughInput } from './pass-through.js';

/** Operators stay synchronous until backpressure or an async function forces a promise. */
export type Wait = Promise<void> | undefined;

export interface Consumer {
  /** The next record may come only after the promise, if there is one. */
  push(record: unknown): Wait;
}

/** A consumer that can take a batch's rows in place of their records. */
export interface BatchConsumer extends Consumer {
  /** The batch to fill in this task, if its kernels keep something there. */
  openBatch?(): Batch | undefined;
  /** False while it has to see some records first. It is then bound again. */
  readonly isReady: boolean;
  /** Nothing if the rows must all come as records. */
  bind(rows: Rows): RowConsumer | undefined;
}

export interface RowConsumer {
  /** As `push`, once the row has been entered. It may be kept back until `flush`. */
  pushRow(row: number): Wait;
  /** Set if it can take many at once. */
  pushRows?(from: number, to: number): void;
  /** Call before a record, a fault or a wait, and before the batch is filled again. */
  flush?(): void;
}

export function takesBatches(consumer: Consumer): consumer is BatchConsumer {
  return 'bind' in consumer;
}

export interface UnitSpec<F = unknown> {
  role: Role;
  operation: Operation<F>;
  onError: 'throw' | 'skip' | 'report';
  context: unknown;
  takesCsvRows?: boolean;
}

export interface ShuffleSpec {
  account: AccountHandle;
  /** How many threads, or sides of a join, divide the account's allowance. */
  sharers: number;
  place: SpillPlace;
  runRecords?: number;
  blockRecords?: number;
}

export interface SegmentSpec<F = unknown> {
  units: UnitSpec<F>[];
  mergesFrom?: ShuffleSpec;
  collectsInto?: ShuffleSpec;
  windowsIn?: ShuffleSpec;
  /** A later segment may have to name a record's line. */
  keepsLines: boolean;
  /** Most records in one chunk of output. */
  batchSize: number;
  /** How much output a task may have on its way before it pauses. */
  creditBytes: number;
}

/** `weight` is the memory that an event holds. `lines` has the line of each record. */
export interface LiveRecords {
  kind: 'records';
  records: unknown[];
  lines?: number[];
  weight: number;
}

/** Encoded values, one after another, alone in their ArrayBuffer. */
export interface PackedRecords {
  kind: 'packed';
  bytes: Uint8Array;
  count: number;
  lines?: number[];
  weight: number;
}

/** A key of `splitBy`, decoded and as the shuffle has it. */
export interface SplitKey {
  parts: unknown[];
  bytes: Uint8Array;
}

export interface FormattedText {
  kind: 'text';
  bytes: Uint8Array;
  layout: unknown;
  /** Set if the bytes are stored records, for a `Sampler`: the index and the line of each in turn. */
  sample?: number[];
  /** With `splitBy`: that of all its records. */
  key?: SplitKey;
  weight: number;
}

/** A block of a shuffle's entries, in order, alone in its ArrayBuffer. `lines` has the line of the first. */
export interface Entries {
  kind: 'entries';
  bytes: Uint8Array;
  /** Where each one starts. */
  starts: Uint32Array;
  lines?: number[];
  weight: number;
}

export type Chunk = LiveRecords | PackedRecords | FormattedText | Entries;

/** No record has come for so long, or with Infinity the input has ended. */
export interface Tick {
  kind: 'tick';
  quietMs: number;
}

export type TaskInput = Tick | Body | LiveRecords | PackedRecords | MergeRange | PassThroughInput;

export interface RightTable {
  shared: SharedTable;
  keyTypes: number[][];
}

export interface Task {
  /** Tasks are numbered in input order. */
  sequence: number;
  /** On a cluster, where each partition of the input starts its own sequence. */
  partition?: number;
  input: TaskInput;
  /** The memory or file bytes that the input stands for. */
  inputBytes: number;
  /** If the input is records: how many came before. */
  firstIndex: number;
  file?: string;
  layout?: unknown;
  /** The columns of the job's input, if an object would not keep their order. */
  columnOrder?: readonly string[];
  /** The columns of the tables that the job has read so far. A later task's list starts with an earlier one's. */
  headers?: readonly (readonly string[])[];
  /** By unit. Unset until the job is large enough to pay for reading its functions. */
  needs?: readonly Needs[];
  /** By unit: the right side of each lookup, and the types of its keys. */
  tables?: readonly (RightTable | undefined)[];
}

/** `index` and `line` count from the task's start; the coordinator knows what came before. */
export interface Fault {
  unit: number;
  error: unknown;
  record?: unknown;
  index?: number;
  line?: number;
  /** Set, in a list of one, if the place is a key. */
  key?: [unknown];
  /** Set if the unit knows the place itself. */
  place?: RecordPlace;
}

export interface Counts {
  in: number;
  out: number;
  skipped: number;
}

export interface TaskEnd {
  kind: 'end';
  weight: 0;
  counts: Counts[];
  lineCount: number;
  busyMs: number;
  /** On the calling thread: the processor time that the process used meanwhile. */
  cpuMs?: number;
  fault?: Fault;
  /** Open windows need a tick this soon, if no record comes. */
  wakeMs?: number;
  /** The fault is an output that cannot leave the worker. This gives the input back for another try. */
  retry?: TaskInput;
}

export type TaskEvent =
  | Chunk
  | { kind: 'fault'; fault: Fault; weight: number }
  | { kind: 'warning'; unit: number; code: string; message: Message; line?: number; weight: 0 }
  | TaskEnd;

/** What a thread has to say once a segment's input has ended. */
export interface Summary {
  runs: Run[];
  fields: (FieldReport | undefined)[];
}
