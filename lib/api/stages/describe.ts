// Turns checked arguments into the parts of a step.
import { builtInOf, refuseUncalled } from '../../aggregators/built-in.js';
import { badOption, parseSize, rule } from '../../base/options.js';
import { absolutePath } from '../../base/paths.js';
import { loadLocal } from '../../functions/local.js';
import { isModuleRef, resolveModuleUrl } from '../../functions/module-ref.js';
import { requirePortable } from '../../functions/portability.js';
import type { Callable } from '../../functions/types.js';
import { callsOf } from '../../plan/calls.js';
import { asksForWorkers } from '../../plan/shipping.js';
import {
  type Call,
  DEFAULT_KEY,
  type Failure,
  type Folding,
  type KeyPart,
  type KeySpec,
  type Operation,
  type Selector,
  type Settings,
  type ShuffleOperation,
  type Step,
} from '../../plan/steps.js';
import { isCallable, isRecord } from './rules.js';
import type { KeyOrder, StageOptions } from './types.js';

/** Options after their check, whatever the records' type. */
export type CheckedOptions = StageOptions<never> & { codec?: unknown; sortBy?: unknown };

export function callOf(fn: unknown, self?: object): Call<Callable> {
  return { call: fn as Callable, self };
}

export function settingsOf(name: string, options: CheckedOptions): Settings {
  const { workers, memory, tmpDir, maxDisk, context, preload, onError = 'throw', batchSize } = options;
  return {
    workers,
    context,
    batchSize,
    memory: memory === undefined ? undefined : parseSize(memory),
    maxDisk: maxDisk === undefined ? undefined : parseSize(maxDisk),
    tmpDir: tmpDir === undefined ? undefined : absolutePath(tmpDir),
    preload: preload === undefined ? undefined : resolveModuleUrl(name, preload),
    onError: isModuleRef(onError)
      ? async (failure) => ((await loadLocal(onError, undefined)) as (failure: Failure) => unknown)(failure)
      : (onError as Settings['onError']),
  };
}

/** Where workers are asked for, a function that cannot go to one is an error here, at the call. */
export function stepOf(name: string, operation: Operation<Callable>, settings: Settings): Step {
  if (asksForWorkers(settings) && operation.kind !== 'drain') {
    const functions = callsOf(operation).map(({ call }) => call);
    requirePortable(name, functions, { preload: settings.preload !== undefined });
  }
  return { name, operation, settings };
}

/** What the options of any shuffle add to its operation. */
export function storingOf(options: CheckedOptions): Pick<ShuffleOperation<Callable>, 'codec' | 'sortBy'> {
  return { sortBy: options.sortBy === undefined ? undefined : keyOf(options.sortBy), codec: codecOf(options) };
}

export function codecOf({ codec }: CheckedOptions): ShuffleOperation<Callable>['codec'] {
  return isRecord(codec) ? { encode: callOf(codec.encode, codec), decode: callOf(codec.decode, codec) } : undefined;
}

export function selectorOf(by: unknown): Selector<Callable> {
  if (by === undefined) return null;
  return isCallable(by) ? callOf(by) : (by as string | number);
}

/** An item may be `{ by, order, natural, nulls }`; `usual` is for what it does not give. */
export function keyOf(by: unknown, usual: KeyOrder = {}): KeySpec<Callable> {
  if (by === undefined && usual.order !== 'desc' && !usual.natural && !usual.nulls) return DEFAULT_KEY;
  const parts = (Array.isArray(by) ? by : [by]).map((item: unknown): KeyPart<Callable> => {
    const part: KeyOrder & { by?: unknown } = isRecord(item) ? item : { by: item };
    const { order = usual.order, natural = usual.natural, nulls = usual.nulls } = part;
    return { by: selectorOf(part.by), descending: order === 'desc', natural, nulls };
  });
  return { parts, list: Array.isArray(by) };
}

export interface JoinKeyOptions {
  on?: unknown;
  leftOn?: unknown;
  rightOn?: unknown;
}

export function joinKeysOf(name: string, options: JoinKeyOptions): Record<'key' | 'rightKey', KeySpec<Callable>> {
  const { on, leftOn = on, rightOn = on } = options;
  if (
    leftOn === undefined ||
    rightOn === undefined ||
    (on !== undefined && (options.leftOn ?? options.rightOn) !== undefined)
  ) {
    throw badOption(name, "give either option 'on', or both 'leftOn' and 'rightOn'");
  }
  // A list of one would never equal the other side's field, so it is taken as its item.
  const namesField = [leftOn, rightOn].some((by) => typeof by === 'string' || typeof by === 'number');
  const [key, rightKey] = [leftOn, rightOn].map((by) =>
    keyOf(namesField && Array.isArray(by) && by.length === 1 ? by[0] : by),
  );
  if (key.list && rightKey.list && key.parts.length !== rightKey.parts.length) {
    throw badOption(name, "options 'leftOn' and 'rightOn' must be lists of the same length");
  }
  return { key, rightKey };
}

export function isAggregator(value: unknown): boolean {
  if (!isRecord(value)) return isModuleRef(value);
  return (
    [value.init, value.add, value.merge].every(isCallable) && (value.finish === undefined || isCallable(value.finish))
  );
}

export function foldingOf(aggregator: unknown): Folding<Callable> {
  if (!isRecord(aggregator)) return { kind: 'module', exported: callOf(aggregator) };
  const builtIn = builtInOf(aggregator);
  if (builtIn)
    return { kind: 'builtIn', name: builtIn.name, setting: builtIn.setting, selector: selectorOf(builtIn.selector) };
  const method = (name: string) => callOf(aggregator[name], aggregator);
  const finish = aggregator.finish === undefined ? undefined : method('finish');
  return { kind: 'custom', init: method('init'), add: method('add'), merge: method('merge'), finish };
}

export function reducerOf(reducer: unknown): (ShuffleOperation<Callable> & { kind: 'reduce' })['reducer'] {
  refuseUncalled('reduce', reducer);
  return typeof reducer === 'function' ? { kind: 'function', fn: callOf(reducer) } : foldingOf(reducer);
}

export const reducerRule = rule(
  'a function, an aggregator such as agg.sum(), or { init, add, merge }',
  (value) => typeof value === 'function' || isAggregator(value),
);
