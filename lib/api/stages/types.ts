// The types that users meet.
import type { Duplex, Readable, Writable } from 'node:stream';
import type { Size } from '../../base/options.js';
import type { ModuleRef } from '../../functions/module-ref.js';
import type { Failure } from '../../plan/steps.js';
import type { Progress, StageWarning, Stats } from '../../scheduler/reports.js';
import type { Accepting, Gives, Takes } from './neighbours.js';

/** A function, or `fromModule(…)` in its place. */
export type Fn<F> = F | ModuleRef<F>;

export interface StageOptions<In = unknown, Context = unknown> {
  /** `'auto'` (the default), `true` for workers in any case, a number of them, or `0` for the calling thread. */
  workers?: 'auto' | true | number;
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
  onError?: 'throw' | 'skip' | Fn<(failure: Failure<NoInfer<In>>) => unknown>;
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

export interface WriterOptions<In = unknown> extends StageOptions<In> {
  /** Whether the file is flushed to the disk before the job ends. By default it is if it replaces another. */
  sync?: boolean;
  /** Writes a file for each key. Each `{}` in the path stands for a part of the key. */
  splitBy?: By<In>;
}

// Methods, so that their parameters may be annotated where only `unknown` is known.
interface Codec<In, Context, Stored> {
  encode(record: In, context: Context): Stored;
  decode(stored: Stored, context: Context): In;
}

export interface ShuffleOptions<In = unknown, Context = unknown, Stored = unknown> extends StageOptions<In, Context> {
  /** Carries records that hold class instances or functions through workers and disk. */
  codec?: { [Way in 'encode' | 'decode']: Fn<Codec<In, Context, Stored>[Way]> };
}

/** As a constraint it accepts every type, and asks TypeScript to see `[word, 1]` as a pair rather than as an array. */
export type Anything = readonly [unknown, unknown] | NonNullable<unknown> | null | undefined | void;

/**
 * `Out`, or `unknown` if nothing could be inferred for it. Through `infer`, the next stage cannot suggest a type for `Out`,
 * which would take the place of the hint that `Anything` gives.
 */
export type Inferred<Out> = [Out] extends [infer Same] ? ([Anything] extends [Same] ? unknown : Same) : never;

/** Stands for stream-chain's `Many`, whose mark is a symbol that only that package can name. */
export type Unpacked<Result> = Result extends { values: (infer Item)[] }
  ? [keyof Result & symbol] extends [never]
    ? Result
    : Item
  : Result;

/** A field's name (`'user.id'` reaches inside), an array index, or a function. */
export type Selector<In, Key = unknown, Context = unknown> =
  (keyof In & string) | (string & Record<never, never>) | number | Fn<(record: In, context: Context) => Key>;

export type By<In, Context = unknown> = Selector<In, unknown, Context> | readonly Selector<In, unknown, Context>[];

export interface JoinKeys<Left, Right, Context> {
  /** The key of both sides. */
  on?: By<Left | Right, Context>;
  leftOn?: By<Left, Context>;
  rightOn?: By<Right, Context>;
}

export type Joined<Left, Right, Type> = [Type] extends ['semi' | 'anti']
  ? Left
  : {
      key: unknown;
      left: Type extends 'right' | 'full' ? Left | null : Left;
      right: Type extends 'left' | 'full' ? Right | null : Right;
    } & {};

export interface KeyOrder {
  /** The default is `'asc'`. */
  order?: 'asc' | 'desc';
  /** Runs of digits in text compare as numbers, so `f9` comes before `f10`. */
  natural?: boolean;
  /** Where null keys go, whatever the direction. Without it they are the least. */
  nulls?: 'first' | 'last';
}

type SortKey<In, Context> = Selector<In, unknown, Context> | ({ by: Selector<In, unknown, Context> } & KeyOrder);

export type SortBy<In, Context = unknown> = SortKey<In, Context> | readonly SortKey<In, Context>[];

export interface ValueOrder<Value, Context = unknown> {
  /** The order of each key's values, written as `sort`'s `by`. Ties keep input order. */
  sortBy?: SortBy<Value, Context>;
}

/**
 * The records of a stage that is given `In`, and whose functions declare `Seen`. A function that declares a few fields
 * does not hide the others from the next stage, and one that declares the records says what unknown ones are.
 */
export type Both<In, Seen> = unknown extends In ? Seen : [In] extends [Seen] ? In : In & Seen;

/** Always `unknown`. Where the type of `by` is kept whole, this lets TypeScript infer `Seen` from its functions. */
export type SeenBy<Seen> = [Seen] extends [never] ? { by?: By<Seen, never> } : unknown;

/** The type of a field, where `'user.id'` reaches inside. */
export type FieldOf<In, Field> = In extends null | undefined
  ? undefined
  : Field extends keyof In
    ? In[Field]
    : Field extends `${infer Head}.${infer Rest}`
      ? FieldOf<FieldOf<In, Head>, Rest>
      : unknown;

export type MissingAsNull<Value> = Value extends undefined ? null : Value;

/** The type of the key that `by` selects. */
export type KeyOf<In, Selected> = Selected extends readonly unknown[]
  ? { -readonly [At in keyof Selected]: KeyOf<In, Selected[At]> }
  : Selected extends Fn<(...args: never[]) => infer Key>
    ? MissingAsNull<Key>
    : MissingAsNull<FieldOf<In, Selected>>;

interface Watchable {
  /** The counts so far. */
  readonly stats: Stats;
  /** Says which stages are fused, where each runs, and why. */
  explain(): string;
  on(event: 'progress', listener: (progress: Progress) => void): this;
  on(event: 'warning', listener: (warning: StageWarning) => void): this;
  once(event: 'progress', listener: (progress: Progress) => void): this;
  once(event: 'warning', listener: (warning: StageWarning) => void): this;
}

interface DataEvents<Out> {
  on(event: 'data', listener: (record: Out) => void): this;
  once(event: 'data', listener: (record: Out) => void): this;
}

interface Output<Out> {
  // The first form keeps the stream a `NodeJS.ReadableStream`, which is declared to give strings and Buffers.
  [Symbol.asyncIterator]<Records = NodeJS.AsyncIterator<Out>>(): Records;
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<Out>;
  iterator(options?: { destroyOnReturn?: boolean }): NodeJS.AsyncIterator<Out>;
  toArray(options?: { signal?: AbortSignal }): Promise<Out[]>;
  pipe<Next>(destination: Stage<Out, Next>, options?: { end?: boolean }): Stage<never, Next>;
  pipe(destination: Sink<Out>, options?: { end?: boolean }): Sink<never>;
  pipe<Destination extends Accepting<Out>>(destination: Destination, options?: { end?: boolean }): Destination;
}

// These replace Node's members. In an intersection, Node's `any` would win.
interface RecordReadable<Out> extends Readable, Gives<Out> {
  [Symbol.asyncIterator]: Output<Out>[typeof Symbol.asyncIterator];
  iterator: Output<Out>['iterator'];
  toArray: Output<Out>['toArray'];
  pipe: Output<Out>['pipe'];
}

interface RecordDuplex<In, Out> extends Duplex, Takes<In>, Gives<Out> {
  [Symbol.asyncIterator]: Output<Out>[typeof Symbol.asyncIterator];
  iterator: Output<Out>['iterator'];
  toArray: Output<Out>['toArray'];
  pipe: Output<Out>['pipe'];
}

/** A Readable of records. */
export type Source<Out> = Watchable & DataEvents<NoInfer<Out>> & RecordReadable<Out>;
/** A Duplex that takes records, or bytes, and gives others. */
export type Stage<In, Out> = Watchable & DataEvents<NoInfer<Out>> & RecordDuplex<In, Out>;
/** A Writable of records. */
export type Sink<In> = Watchable & Takes<In> & Writable;
