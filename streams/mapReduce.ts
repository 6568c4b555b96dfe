import { stageOf } from '../lib/api/stages/create.js';
import { callOf, codecOf, settingsOf, stepOf } from '../lib/api/stages/describe.js';
import { callable, isRecord, shuffleRules } from '../lib/api/stages/rules.js';
import type { Fn, ShuffleOptions, Stage } from '../lib/api/stages/types.js';
import { boolean, checkArgument, checkOptions } from '../lib/base/options.js';

/** The `mr` of a mapper or reducer. */
export interface Emitter<Middle = unknown, Bucket = unknown, Result = unknown, Context = unknown> {
  /** Adds a value to a bucket. A repeated `key` replaces that value in place. */
  emitIntermediate(value: Middle, bucket: Bucket, key?: unknown): void;
  /** Adds a result. With no key it takes a counter that starts at 0 and rises on every emit. */
  emit(value: Result, key?: unknown): void;
  readonly context: Context;
}

export interface MapReduceOptions<Context = unknown> extends ShuffleOptions<unknown, Context> {
  /** Each record is `[key, value]`, and the mapper gets the two. Otherwise its key is the record's index. */
  pairs?: boolean;
}

type Mapper<Value, Key, Middle, Bucket, Result, Context> = Fn<
  (value: Value, key: Key, mr: Emitter<Middle, Bucket, Result, Context>) => unknown
>;
type BucketReducer<Middle, Bucket, Result, Context> = Fn<
  (values: Middle[], bucket: Bucket, mr: Emitter<never, never, Result, Context>, keys: unknown[]) => unknown
>;

/** The emitter style as a stage. Every emit comes out as `[key, value]`: the mapper's first, then each bucket's in key order. */
export function mapReduce<Key, Value, Middle = unknown, Bucket = unknown, Result = unknown, Context = unknown>(
  mapper: Mapper<Value, Key, Middle, Bucket, Result, Context>,
  reducer: BucketReducer<Middle, Bucket, Result, Context> | undefined,
  options: MapReduceOptions<Context> & { pairs: true },
): Stage<readonly [Key, Value], [unknown, Result]>;
export function mapReduce<In, Middle = unknown, Bucket = unknown, Result = unknown, Context = unknown>(
  mapper: Mapper<In, number, Middle, Bucket, Result, Context>,
  reducer?: BucketReducer<Middle, Bucket, Result, Context>,
  options?: MapReduceOptions<Context>,
): Stage<In, [unknown, Result]>;
export function mapReduce<Key, Value, Result = unknown, Context = unknown>(
  mapper: Mapper<Value, Key, never, never, Result, Context>,
  options: MapReduceOptions<Context> & { pairs: true },
): Stage<readonly [Key, Value], [unknown, Result]>;
export function mapReduce<In, Result = unknown, Context = unknown>(
  mapper: Mapper<In, number, never, never, Result, Context>,
  options: MapReduceOptions<Context>,
): Stage<In, [unknown, Result]>;
export function mapReduce(mapper: unknown, reducer?: unknown, options: MapReduceOptions = {}): unknown {
  const name = 'mapReduce';
  if (isRecord(reducer)) [reducer, options] = [undefined, reducer];
  const buckets = reducer !== undefined && reducer !== null;
  checkArgument(name, 'the mapper', mapper, callable);
  if (buckets) checkArgument(name, 'the reducer', reducer, callable);
  checkOptions(name, options, { pairs: boolean, ...shuffleRules });

  const settings = settingsOf(name, options);
  const { encode, decode } = codecOf(options) ?? {};
  const steps = [
    stepOf(name, { kind: 'emit', fn: callOf(mapper), pairs: options.pairs ?? false, buckets, encode }, settings),
    ...(buckets ? [stepOf(name, { kind: 'buckets', fn: callOf(reducer), decode }, settings)] : []),
    stepOf(name, { kind: 'number' }, settings),
  ];
  return stageOf(steps, options);
}
