import { badOption, checkArgument, type Rule, rule } from '../base/options.js';
import { fieldReader } from '../codec/field.js';
import { isModuleRef } from '../functions/module-ref.js';
import { createFold, type FoldName, type FoldSetting } from './folds.js';
import { ranking } from './top.js';
import type { Aggregator } from './types.js';

export interface BuiltIn {
  name: FoldName;
  selector: unknown;
  setting?: FoldSetting;
}

type Select = (value: unknown, context: unknown) => unknown;

const builtIns = new WeakMap<object, BuiltIn>();

/** What `agg` was asked for, if it made this very object. A copy may have changed a method, so it does not count. */
export function builtInOf(aggregator: object): BuiltIn | undefined {
  return builtIns.get(aggregator);
}

const makers = new WeakMap<object, FoldName>();

/** The function `agg[name]`. With `first`, it takes such an argument before the selector. */
export function makerOf(name: FoldName, first?: Rule): (...args: never[]) => unknown {
  function withSetting(setting: FoldSetting, selector?: unknown) {
    checkArgument(`agg.${name}`, 'the first argument', setting, first!);
    return createBuiltIn(name, selector, typeof setting === 'number' ? setting : [...setting]);
  }
  const make = first ? withSetting : (selector?: unknown) => createBuiltIn(name, selector);
  makers.set(make, name);
  return make;
}

/** `agg.sum` without its call would pass for a reducer function, and give nonsense. */
export function refuseUncalled(call: string, reducer: unknown): void {
  const name = typeof reducer === 'function' && makers.get(reducer);
  if (name) throw badOption(call, `agg.${name} makes an aggregator, so call it: agg.${name}()`);
}

const selectorRule = rule(
  'a field name, an array index, a function or fromModule(…)',
  (selector) =>
    selector === undefined ||
    typeof selector === 'function' ||
    (typeof selector === 'string' && selector !== '') ||
    (Number.isSafeInteger(selector) && (selector as number) >= 0) ||
    isModuleRef(selector),
);

/** The engine runs the fold itself. The methods serve those who call or copy them. */
function createBuiltIn(
  name: FoldName,
  selector: unknown,
  setting?: FoldSetting,
): Required<Aggregator<unknown, unknown, unknown>> {
  checkArgument(`agg.${name}`, 'the selector', selector, selectorRule);
  const field = typeof selector === 'string' || typeof selector === 'number' ? selector : undefined;
  const fold = createFold(name, field?.toString(), selector !== undefined, (value) => value, undefined, setting);
  const pick = field === undefined ? functionOf(name, selector) : fieldReader(field);
  const select = fold.ranks ? ranking(pick) : pick;
  // Frozen, because the engine would not see a replaced method.
  const aggregator = Object.freeze({
    init: () => fold.init(),
    add: (state: unknown, value: unknown, context: unknown) => fold.add(state, fold.read(select(value, context))),
    merge: (a: unknown, b: unknown) => fold.merge(a, b),
    finish: (state: unknown) => fold.finish(state),
  });
  builtIns.set(aggregator, { name, selector, ...(setting !== undefined && { setting }) });
  return aggregator;
}

function functionOf(name: FoldName, selector: unknown): Select {
  if (selector === undefined) return (value) => value;
  if (!isModuleRef(selector)) return selector as Select;
  return () => {
    throw badOption(
      `agg.${name}`,
      'only a stage can load a fromModule(…) selector. To call or copy this aggregator, import the function and pass that',
    );
  };
}
