import { isPlainObject, type Items } from '../lib/api/builder/data.js';
import { duplexOf, resultsOf } from '../lib/api/builder/job-streams.js';
import { BUILDER, type Recipe, stepsOf } from '../lib/api/builder/steps.js';
import { reducerRule } from '../lib/api/stages/describe.js';
import { callable, iterable, shuffleRules, stageRules } from '../lib/api/stages/rules.js';
import type { Fn, ShuffleOptions, Source, Stage } from '../lib/api/stages/types.js';
import { SpillwayError } from '../lib/base/errors.js';
import { anything, badOption, checkArgument, checkOptions, rule, type Rule, wholeNumber } from '../lib/base/options.js';
import type { Reducer } from './reduce.js';

type Pairs<Key, Value> = Items<readonly [Key, Value]> | null | undefined;

/** What an earlier call made known; or else what this call's function declares. */
type Known<Earlier, Declared> = unknown extends Earlier ? Declared : Earlier;

/** Item 0 or 1 of the pairs that reach the reducer: the mapper's, or without one the input's. */
type Part<In, Mapped, At extends 0 | 1> = ItemOf<Known<Mapped, In>, At>;
type ItemOf<Pair, At extends 0 | 1> = Pair extends readonly unknown[] ? Pair[At] : unknown;

type ValueOf<Data> =
  Data extends ReadonlyMap<unknown, infer Value>
    ? Value
    : Data extends Source<infer Out>
      ? Out
      : Data extends Items<infer Item>
        ? Item
        : Data[keyof Data];

/** The options of stages that have no setter. `codec` is for the pairs that go to the reducer. */
type RunOptions<Pair, Context> = Pick<ShuffleOptions, 'signal' | 'onError' | 'maxDisk'> &
  Pick<ShuffleOptions<Pair, Context>, 'codec'>;

const { signal, onError, maxDisk, codec } = shuffleRules;
const runRules = { signal, onError, maxDisk, codec };
const count = wholeNumber(1);
const data = rule(
  'an iterable, an async iterable, a stream or a plain object',
  (value) => iterable.accepts(value) || isPlainObject(value),
);

/** A map and a reduce, described call by call. Each setter changes this builder and returns it; their order is free. */
export class MapReduceBuilder<In = unknown, Mapped = unknown, Result = unknown, Context = unknown> {
  private readonly recipe: Recipe = {};

  /** Any iterable, async iterable or stream. Of a Map or a plain object, the values. */
  input<Data extends object>(input: Data): MapReduceBuilder<ValueOf<Data>, Mapped, Result, Context> {
    return this.set('input', 'input', input, data);
  }

  /** The function yields, or returns an array of, `[key, value]` pairs. Without a mapper, the input is pairs. */
  map<Key, Value, Taken = unknown, Shared = unknown>(
    mapper: Fn<
      (value: Known<In, Taken>, context: Known<Context, Shared>) => Pairs<Key, Value> | PromiseLike<Pairs<Key, Value>>
    >,
  ): MapReduceBuilder<Known<In, Taken>, [Key, Value], Result, Context> {
    return this.set('map', 'mapper', mapper, callable);
  }

  /** A function `(key, values, context)`, or an aggregator such as `agg.sum()`. */
  reduce<State, Reduced = State, Key = unknown, Value = unknown, Shared = unknown>(
    reducer: Reducer<
      Known<Part<In, Mapped, 0>, Key>,
      Known<Part<In, Mapped, 1>, Value>,
      Reduced,
      Known<Context, Shared>,
      State
    >,
  ): MapReduceBuilder<In, Mapped, Reduced, Context> {
    return this.set('reduce', 'reducer', reducer, reducerRule);
  }

  /** Read-only data that the mapper, the reducer and the partitioner get as their last argument. */
  context<Shared>(context: Shared): MapReduceBuilder<In, Mapped, Result, Shared> {
    return this.set('context', 'context', context, anything);
  }

  /** Runs on this many workers, so no function may be a closure. Unset, workers start when they pay. */
  concurrent(workers: number): this {
    return this.set('concurrent', 'workers', workers, count);
  }

  /** The count that `partitionBy`'s function is given. The default is 4. */
  partitions(partitions: number): this {
    return this.set('partitions', 'partitions', partitions, count);
  }

  /** The function gives a key's partition, from 0 to `count - 1`. Results then come partition by partition. */
  partitionBy<Key = unknown, Shared = unknown>(
    partitioner: Fn<(key: Known<Part<In, Mapped, 0>, Key>, count: number, context: Known<Context, Shared>) => number>,
  ): this {
    return this.set('partitionBy', 'partitioner', partitioner, callable);
  }

  /** The most input values that a thread is handed at once. */
  mapperBatchSize(values: number): this {
    return this.set('mapperBatchSize', 'batchSize', values, count);
  }

  /** The most records in a sorted run. A run that reaches it goes to disk. */
  shuffleChunkSize(records: number): this {
    return this.set('shuffleChunkSize', 'runRecords', records, count);
  }

  /** The most records in one write to disk. */
  bufferSize(records: number): this {
    return this.set('bufferSize', 'blockRecords', records, count);
  }

  /** Where spill goes, in a private folder of its own. It is made if missing. */
  workingDirectory(path: string): this {
    return this.set('workingDirectory', 'tmpDir', path, stageRules.tmpDir);
  }

  /** A module that each thread imports first. Its named exports are in scope for the functions. */
  autoload(module: string | URL): this {
    return this.set('autoload', 'preload', module, stageRules.preload);
  }

  /** Bytes, or text such as `'64MB'`, for all the job's threads together. */
  memory(size: number | string): this {
    return this.set('memory', 'memory', size, stageRules.memory);
  }

  /** The results, as a Readable of `[key, result]`. Nothing runs until it is read. */
  execute(options: RunOptions<Known<Mapped, In>, Context> = {}): Source<[Part<In, Mapped, 0>, Result]> {
    checkOptions(`${BUILDER}.execute`, options, runRules);
    const { input } = this.recipe;
    if (!input) {
      throw new SpillwayError('SPILLWAY_NO_INPUT', `${BUILDER}: there is no input. Call input(data), or use stream()`);
    }
    return resultsOf(input, stepsOf(this.recipe, options), options);
  }

  /** The job as a Duplex: its input is what is written to it. */
  stream(options: RunOptions<Known<Mapped, In>, Context> = {}): Stage<In, [Part<In, Mapped, 0>, Result]> {
    checkOptions(`${BUILDER}.stream`, options, runRules);
    if (this.recipe.input) {
      const problem = 'it reads what is written to it, so input() would be ignored. Leave that out, or use execute()';
      throw badOption(`${BUILDER}.stream`, `${problem}, which is a Readable`);
    }
    return duplexOf(stepsOf(this.recipe, options), options);
  }

  /** `Next` is this builder, with the types that the call has made known. */
  private set<Next>(setter: string, field: keyof Recipe, value: unknown, wanted: Rule): Next {
    checkArgument(`${BUILDER}.${setter}`, 'the argument', value, wanted);
    Object.assign(this.recipe, { [field]: value });
    return this as unknown as Next;
  }
}
