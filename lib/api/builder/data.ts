// What the builder and the MapReduce class take as data.
import { Readable } from 'node:stream';
import { SpillwayError } from '../../base/errors.js';
import { isIterable } from '../../operators/common/spread.js';

export type Items<Item = unknown> = Iterable<Item> | AsyncIterable<Item>;

/** The test holds for objects from another realm too, as under a test runner's sandbox. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isMap(value: unknown): value is ReadonlyMap<unknown, unknown> {
  return Object.prototype.toString.call(value) === '[object Map]' || value instanceof Map;
}

/** Nothing is read until the result is iterated. */
export function valuesOf(data: object): Items {
  if (isMap(data)) return { [Symbol.iterator]: () => data.values() };
  if (isIterable(data)) return data;
  return {
    *[Symbol.iterator]() {
      for (const name of Object.keys(data)) yield Reflect.get(data, name);
    },
  };
}

const started = new WeakSet<object>();

export function isClaimed(data: object): boolean {
  return started.has(data) || (data instanceof Readable && data.readableEnded);
}

/** A second pass over a generator or a stream would find nothing, and give an empty answer that looks right. */
export function claimPass(call: string, data: object): void {
  const tag = Object.prototype.toString.call(data);
  if (!(data instanceof Readable) && !/Generator|Iterator|ReadableStream/.test(tag)) return;
  if (isClaimed(data)) {
    const problem = 'the input is an iterator or a stream, and it has been read already';
    throw new SpillwayError('SPILLWAY_NO_INPUT', `${call}: ${problem}. Give a new one, or an array`);
  }
  started.add(data);
}
