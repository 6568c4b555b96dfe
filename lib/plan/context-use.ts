// Whether the functions of some units may change a context. Under 'auto' they then stay with the original.
import { nameOfBuiltIn } from '../functions/built-ins.js';
import { type ContextShape, isObject, shapeOf, UNKNOWN_SHAPE } from '../functions/context-data.js';
import { ContextFlow } from '../functions/context-flow.js';
import { ScopedFunction } from '../functions/scoped-function.js';
import type { AnyFunction } from '../functions/types.js';
import { callsOf } from './calls.js';
import type { Call, Operation } from './steps.js';

export interface ContextUser {
  name: string;
  /** With its functions loaded. One that is no function or aggregator yet is passed over. */
  operation: Operation<unknown>;
  context: unknown;
}

/** A function, and which of its arguments is the context. */
type Use = [fn: unknown, place: number | 'mr'];

const PLACES: Record<string, number | undefined> = { init: 0, add: 2, merge: 2, finish: 2, compare: 2, partitioner: 2 };
const METHODS = ['init', 'add', 'merge', 'finish'];

/** The reason, for `explain()`. With `inRecords`, the first unit's records may be parts of a context too. */
export function findContextChange(users: ContextUser[], inRecords = false): string | undefined {
  const contexts = users.map(({ context }) => context).filter(isObject);
  if (contexts.length === 0) return undefined;
  const uses = users.map(({ operation }) => usesOf(operation));
  const family = new Map<unknown, ScopedFunction | undefined>();

  const search = (shape: ContextShape) => {
    const flow = new ContextFlow(shape);
    let records = inRecords ? shape.height : 0;
    for (const [at, { name, operation, context }] of users.entries()) {
      const own = isObject(context) ? shape.height : 0;
      // An aggregator gets its own results back as states.
      const folds = ['reduce', 'aggregate', 'window'].includes(operation.kind);
      let results = 0;
      for (let before = -1; results > before;) {
        before = folds ? results : Infinity;
        for (const [fn, place] of uses[at]) {
          if (own === 0 && records === 0 && flow.isEmpty) continue;
          const scoped = ScopedFunction.of(fn, family);
          if (!scoped) {
            if (isReader(fn)) continue;
            return `${name}'s function may change its context: its text cannot be read`;
          }
          const args = [records, place === 2 ? records : 0, 0];
          if (place === 2 && folds) args[0] = Math.max(records, results);
          if (place === 'mr') args[2] = own > 0 ? own + 1 : 0;
          else args[place] = own;
          flow.settle(() => (results = Math.max(results, flow.callRoot(scoped, args))));
          if (flow.change !== undefined) return `${name}'s function may change its context, in \`${flow.change}\``;
        }
      }
      if (operation.kind !== 'filter') records = Math.max(records, results, flow.items);
    }
    return undefined;
  };
  // Most functions are harmless whatever the data, which then need not be gone through.
  return search(UNKNOWN_SHAPE) && search(shapeOf(contexts));
}

function isReader(fn: unknown): boolean {
  const builtIn = typeof fn === 'function' && nameOfBuiltIn(fn as AnyFunction);
  return !!builtIn && !/^(Reflect|Atomics)\b/.test(builtIn);
}

function usesOf(operation: Operation<unknown>): Use[] {
  const places = new Map<unknown, Use[1]>();
  const note = (holder: object, isReducer: boolean) => {
    for (const [name, part] of Object.entries(holder)) {
      if (!isObject(part)) continue;
      if (!('call' in part)) note(part, name === 'reducer');
      else places.set(part, PLACES[name] ?? (isReducer ? 2 : 1));
    }
  };
  const calls = callsOf(operation);
  if (calls.length > 0) note(operation, false);
  if (operation.kind === 'emit' || operation.kind === 'buckets') places.set(operation.fn, 'mr');
  return calls.flatMap((part: Call<unknown>): Use[] => {
    const { call } = part;
    if (typeof call === 'function') return [[call, places.get(part)!]];
    const methods = isObject(call) ? METHODS.filter((name) => name in call) : [];
    return methods.map((name) => [Reflect.get(call as object, name), PLACES[name]!]);
  });
}
