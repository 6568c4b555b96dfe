// A step is the plain description of what one stage does. `F` is how a user's function is held: as the user gave it,
// as text or a module's location on its way to a worker, or loaded and ready to call.
import type { Readable, Writable } from 'node:stream';
import type { FoldName, FoldSetting } from '../aggregators/folds.js';
import type { ReadFormat, WriteFormat } from '../formats/types.js';
import type { Callable } from '../functions/types.js';
import type { Paths } from '../io/input/find-files.js';

export interface Call<F> {
  call: F;
  /** The object that a method belongs to. It never leaves the calling thread. */
  self?: object;
}

/** `null` is the default key: an array's first item, or else the record. */
export type Selector<F> = string | number | Call<F> | null;

export interface KeyPart<F> {
  by: Selector<F>;
  descending: boolean;
  // With either of these, the key's bytes give only its order, and cannot be read back.
  natural?: boolean;
  nulls?: 'first' | 'last';
}

export interface KeySpec<F> {
  parts: KeyPart<F>[];
  /** The key is an array of the parts, even if there is only one. */
  list: boolean;
}

export type Folding<F> =
  | { kind: 'builtIn'; name: FoldName; selector: Selector<F>; setting?: FoldSetting }
  | { kind: 'custom'; init: Call<F>; add: Call<F>; merge: Call<F>; finish?: Call<F> }
  /** Whether an export is a function or an aggregator is known only once it is loaded. */
  | { kind: 'module'; exported: Call<F> };

export interface Partitioning<F> {
  key: KeySpec<F>;
  count: number;
  partitioner?: Call<F>;
  /** Records come out as `[partition, record]`. */
  tagged: boolean;
}

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';

/** It gives the left records themselves. */
export function isFilteringJoin<F>(operation: Operation<F>): boolean {
  return 'rightKey' in operation && (operation.type === 'semi' || operation.type === 'anti');
}

export type SourceOperation = { kind: 'parse'; format: ReadFormat } | { kind: 'iterate' };

export interface Batching {
  kind: 'batch';
  size: number;
  wait?: number;
}

/** The first unit of a stage with windows. `span` is their length or gap, and `laterFields` those that the second names. */
export interface Stamping<F> {
  kind: 'stamp';
  time: NonNullable<Selector<F>>;
  span: number;
  key?: KeySpec<F>;
  laterFields: (string | number)[];
}

export interface Windowing<F> {
  kind: 'window';
  stamping: Stamping<F>;
  /** That is a unit of its own. */
  takesStamps?: boolean;
  /** Its key has no parts, as `stamping` finds that. */
  aggregate: Aggregating<F>;
  shape: { size: number; every: number } | { gap: number };
  lateness: number;
  idle?: number;
}

export type Aggregating<F> = ShuffleOperation<F> & { kind: 'aggregate' };

export type TransformOperation<F> =
  /** With `pairs`, each item of a `flatMap` must be `[key, value]`. */
  | {
      kind: 'map' | 'flatMap' | 'filter' | 'drain';
      fn: Call<F>;
      concurrency: number;
      ordered: boolean;
      pairs?: boolean;
    }
  | { kind: 'lookup'; key: KeySpec<F>; rightKey: KeySpec<F>; type: JoinType }
  | Batching
  | Stamping<F>
  | Windowing<F>
  | { kind: 'route'; partitioning: Partitioning<F> }
  | { kind: 'emit'; fn: Call<F>; pairs: boolean; buckets: boolean; encode?: Call<F> }
  | { kind: 'number' };

export type ShuffleOperation<F> = {
  codec?: { encode: Call<F>; decode: Call<F> };
  /** The order of each key's values. */
  sortBy?: KeySpec<F>;
} & (
  | { kind: 'sort'; key: KeySpec<F>; limit?: number }
  | { kind: 'compare'; compare: Call<F>; descending: boolean; limit?: number }
  | { kind: 'partition'; partitioning: Partitioning<F> }
  /** `memory` limits one group. It is the step's own, even when an earlier step's smaller one binds the shuffle. */
  | { kind: 'group'; key: KeySpec<F>; memory?: number }
  | {
      kind: 'reduce';
      key: KeySpec<F>;
      /** Unset in the half that collects values for a function. */
      reducer?: Folding<F> | { kind: 'function'; fn: Call<F> };
      /** A `group` was folded in, so records that are not pairs are values too. */
      grouped?: boolean;
      /** The shuffle carries values, and an aggregator is applied only after it. */
      late?: boolean;
    }
  /** No key: the whole input is one group. */
  | { kind: 'aggregate'; key?: KeySpec<F>; keyNames: string[]; names: string[]; foldings: Folding<F>[] }
  /** No key: the whole record is the key. */
  | { kind: 'distinct'; key?: KeySpec<F> }
  | { kind: 'join'; key: KeySpec<F>; rightKey: KeySpec<F>; type: JoinType }
  /** Each of its `sources` is in order already. `source` is set in the half that collects one of them. */
  | { kind: 'relay'; key: KeySpec<F>; sources: number; source?: number }
  /** A sort for the writer after it, which starts a file at each key. The key is a list. */
  | { kind: 'split'; key: KeySpec<F> }
  | { kind: 'buckets'; fn: Call<F>; decode?: Call<F> }
);

export interface FormatOperation {
  kind: 'format';
  format: WriteFormat;
}

export type Operation<F> = SourceOperation | TransformOperation<F> | ShuffleOperation<F> | FormatOperation;

/** What `onError` is told about a record that failed. */
export interface Failure<T = unknown> {
  error: Error;
  /** The record. For input that could not be parsed, its raw text; for a reducer, the key. */
  record: T;
  /** Its place, from 0, in the stage's input. */
  index: number;
  file?: string;
  line?: number;
}

export interface Settings {
  workers?: 'auto' | true | number;
  memory?: number;
  tmpDir?: string;
  maxDisk?: number;
  context?: unknown;
  /** A module's URL. */
  preload?: string;
  onError: 'throw' | 'skip' | ((failure: Failure) => unknown);
  batchSize?: number;
  /** Most records in a sorted run, and in one block of it. */
  runRecords?: number;
  blockRecords?: number;
}

export type Branch = Writable | NodeJS.WritableStream | readonly unknown[];

export interface TeeBranch {
  /** The source that is piped into `streams`, and its step. */
  head: Readable;
  first: Step;
  streams: unknown[];
  /** The last step, if the last stream is one of our sinks. */
  sink?: Step;
  explain(): string;
}

export interface Step {
  /** The call that made the stage. */
  name: string;
  operation: Operation<Callable>;
  settings: Settings;
  /** Where a first step gets its input. Unset, the input is what is written to the stage. */
  from?:
    | { paths: Paths }
    | { items: Iterable<unknown> | AsyncIterable<unknown> }
    | { sources: Step[][] }
    /** The steps of the job that ends in the tee. */
    | { tee: Step[] };
  /** Where a last step puts its output. Unset, the output is read from the stage. */
  to?:
    | { path: string; sync?: boolean; isUrl?: boolean; isPattern?: boolean }
    | { branch: (index: number) => Branch; count: number; inTurn: boolean }
    | { branches: TeeBranch[] };
  /** Of a last step: its output appears only once this has resolved. */
  beforePublishing?: () => Promise<void>;
  /** The steps that make the right side of a join or a lookup. */
  right?: Step[];
}

const SHUFFLES = new Set([
  'sort',
  'compare',
  'partition',
  'group',
  'reduce',
  'aggregate',
  'distinct',
  'join',
  'buckets',
  'relay',
  'split',
]);

export function isShuffle<F>(operation: Operation<F>): operation is ShuffleOperation<F> {
  return SHUFFLES.has(operation.kind);
}

/** The steps that make each of the sources that this one merges. */
export function sourcesOf({ from }: Step): Step[][] | undefined {
  return from && 'sources' in from ? from.sources : undefined;
}

/** The steps that make this one's input as it runs: each of a merge's sources, or those before a branch's tee. */
export function feedersOf(step: Step): Step[][] | undefined {
  return step.from && 'tee' in step.from ? [step.from.tee] : sourcesOf(step);
}

/** The tee itself, or the first step of one of its branches. */
export function isTee({ operation }: Step): boolean {
  return operation.kind === 'relay' && operation.key.parts.length === 0;
}

export function branchesOf({ to }: Step): TeeBranch[] | undefined {
  return to && 'branches' in to ? to.branches : undefined;
}

export const DEFAULT_KEY: KeySpec<never> = { parts: [{ by: null, descending: false }], list: false };

export function isDefaultKey<F>(key: KeySpec<F>): boolean {
  return !key.list && key.parts[0].by === null;
}
