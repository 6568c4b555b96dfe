import { claimPass, isMap, isPlainObject } from '../lib/api/builder/data.js';
import { CLASS, runInMemory } from '../lib/api/emitter/in-memory.js';
import { iterable } from '../lib/api/stages/rules.js';
import { badOption, checkArgument, rule } from '../lib/base/options.js';
import { requireExport } from '../lib/functions/import-module.js';
import { isModuleRef, type ModuleRef } from '../lib/functions/module-ref.js';
import type { UserFunction } from '../lib/operators/common/functions.js';
import type { Bucket } from '../lib/operators/emit/bucket.js';
import type { Emitter } from './mapReduce.js';

type EntryOf<Data> =
  Data extends ReadonlyMap<infer Key, infer Value>
    ? [Key, Value]
    : Data extends MapReduce<infer _Data, infer _Middle, infer _Name, infer Result>
      ? [unknown, Result]
      : Data extends Iterable<infer Value>
        ? [number, Value]
        : [string, Data[keyof Data]];

const collection = rule('an iterable or a plain object', (value) => iterable.accepts(value) || isPlainObject(value));
const plainFunction = rule('a function', (value) => typeof value === 'function');

/**
 * The emitter style, synchronous and in memory, for any closure and any value. It runs at the first iteration, and
 * iterates as `[key, value]`. Give `mr` the type `Emitter<Middle, Name, Result>` to type the buckets and results.
 */
export class MapReduce<
  Data extends object = object,
  Middle = unknown,
  Name = unknown,
  Result = unknown,
> implements Iterable<[unknown, Result]> {
  /** The job until it has run, and then its results, so that the data can be freed. */
  private state: Bucket | (() => Bucket);

  constructor(
    data: Data,
    mapper:
      ((value: EntryOf<Data>[1], key: EntryOf<Data>[0], mr: Emitter<Middle, Name, Result>) => unknown) | ModuleRef,
    reducer?:
      | ((values: Middle[], bucket: Name, mr: Emitter<never, never, Result>, keys: unknown[]) => unknown)
      | ModuleRef
      | null,
  ) {
    checkArgument(CLASS, 'the data', data, collection);
    if (Symbol.asyncIterator in data && !(Symbol.iterator in data)) {
      throw badOption(CLASS, 'the data is asynchronous, but this class is not. Pipe it into the mapReduce stage');
    }
    const map = functionOf('the mapper', mapper);
    const reduce = reducer === undefined || reducer === null ? undefined : functionOf('the reducer', reducer);
    this.state = () => {
      claimPass(CLASS, data);
      return runInMemory(entriesOf(data), map, reduce);
    };
  }

  *[Symbol.iterator](): IterableIterator<[unknown, Result]> {
    if (typeof this.state === 'function') this.state = this.state();
    const { keys, values } = this.state;
    for (let at = 0; at < keys.length; at++) yield [keys[at], values[at] as Result];
  }
}

function functionOf(role: string, given: unknown): UserFunction {
  const fn = isModuleRef(given) ? requireExport(given.url, given.exportName) : given;
  checkArgument(CLASS, role, fn, plainFunction);
  return fn as UserFunction;
}

function* entriesOf(data: object): Generator<readonly [unknown, unknown]> {
  let index = 0;
  if (isMap(data) || data instanceof MapReduce) yield* data;
  else if (Symbol.iterator in data) for (const value of data as Iterable<unknown>) yield [index++, value];
  else yield* Object.entries(data);
}
