// The types that users meet.
import type { Duplex, Readable, Writable } from 'node:stream';
import type { ModuleRef } from '../functions/module-ref.js';
import type { Size } from '../options.js';
import type { Failure } from '../plan/steps.js';
import type { Progress, StageWarning, Stats } from '../run/monitor.js';

/** A function, or `fromModule(…)` in its place. */
export type Fn<F> = F | ModuleRef<F>;

export interface StageOptions<In = unknown, Context = unknown> {
  /** `'auto'` (the default), `0` for the calling thread, or a number of threads. */
  workers?: 'auto' | number;
  /** For all the stage's threads together. Stages that set none share one budget for the process. */
  memory?: Size;
  /** Where spill goes. The default is the system's temporary folder. */
  tmpDir?: string;
  /** How much spill may be on disk at once. */
  maxDisk?: Size;
  /** Read-only data that the stage's functions get as their last argument. It is sent once to each worker. */
  context?: Context;
  /** A module that each thread imports first. Its named exports are in scope for the stage's functions. */
  preload?: string | URL;
  /** What to do with a record that fails. A function runs on the calling thread, is awaited, and may throw. */
  onError?: 'throw' | 'skip' | ((failure: Failure<In>) => unknown);
  /** The most records that are handed over at once. */
  batchSize?: number;
  signal?: AbortSignal;
  /** `false` sends this stage's output through its stream, where listeners that come late can see it. */
  fuse?: boolean;
  /** As for any stream. */
  highWaterMark?: number;
}

export interface CallOptions<In = unknown, Context = unknown> extends StageOptions<In, Context> {
  /** How many async calls each thread has in flight. The default is 1. */
  concurrency?: number;
  /** `false` lets results come out as they are ready. */
  ordered?: boolean;
}

/** Carries records that hold class instances or functions through workers and disk. */
export interface Codec<In, Stored = unknown, Context = unknown> {
  encode(record: In, context: Context): Stored;
  decode(stored: Stored, context: Context): In;
}

export interface ShuffleOptions<In = unknown, Context = unknown> extends StageOptions<In, Context> {
  codec?: Codec<In, unknown, Context> | { encode: ModuleRef; decode: ModuleRef };
}

/** A field's name (`'user.id'` reaches inside), an array index, or a function. */
export type Selector<In, Key = unknown, Context = unknown> =
  (keyof In & string) | (string & Record<never, never>) | number | Fn<(record: In, context: Context) => Key>;

export type By<In, Context = unknown> = Selector<In, unknown, Context> | readonly Selector<In, unknown, Context>[];

type FieldOf<In, Field> = Field extends keyof In
  ? In[Field]
  : Field extends `${infer Head}.${infer Rest}`
    ? Head extends keyof In
      ? FieldOf<NonNullable<In[Head]>, Rest>
      : unknown
    : unknown;

type MissingAsNull<Key> = Key extends undefined ? null : Key;

/** The type of the key that `by` selects. */
export type KeyOf<In, Selected> = Selected extends readonly unknown[]
  ? { -readonly [At in keyof Selected]: KeyOf<In, Selected[At]> }
  : Selected extends Fn<(...args: never[]) => infer Key>
    ? MissingAsNull<Key>
    : MissingAsNull<FieldOf<In, Selected>>;

declare const recordTypes: unique symbol;

export interface Watchable {
  /** The counts so far. */
  readonly stats: Stats;
  /** Says which stages are fused, where each runs, and why. */
  explain(): string;
}

interface Events {
  on(event: 'progress', listener: (progress: Progress) => void): this;
  on(event: 'warning', listener: (warning: StageWarning) => void): this;
  once(event: 'progress', listener: (progress: Progress) => void): this;
  once(event: 'warning', listener: (warning: StageWarning) => void): this;
}

interface Takes<In> {
  /** Exists only for the type checker. */
  readonly [recordTypes]?: (record: In) => void;
}

interface Gives<Out> {
  [Symbol.asyncIterator](): AsyncIterableIterator<Out>;
  toArray(options?: { signal?: AbortSignal }): Promise<Out[]>;
  pipe<Next>(destination: Stage<Out, Next>, options?: { end?: boolean }): Stage<Out, Next>;
  pipe(destination: Sink<Out>, options?: { end?: boolean }): Sink<Out>;
}

/** A Readable of records. */
export type Source<Out> = Gives<Out> & Watchable & Events & Readable;
/** A Duplex that takes records, or bytes, and gives others. */
export type Stage<In, Out> = Takes<In> & Gives<Out> & Watchable & Events & Duplex;
/** A Writable of records. */
export type Sink<In> = Takes<In> & Watchable & Events & Writable;
