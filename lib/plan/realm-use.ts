// Which built-ins and globals must be the same on a worker for a unit to give the same results there. What a function's
// text plainly names has been judged already, by `examine`.
import { kindOfGlobal } from '../functions/built-ins.js';
import { isObject } from '../functions/context-data.js';
import { CLOCK_AND_CHANCE, LANGUAGE_OWNERS, membersOf, NODE_OWNERS, SEEN_BY_WRITERS } from '../functions/realm.js';
import { ScopedFunction } from '../functions/scoped-function.js';
import type { Shipped } from '../functions/types.js';
import { callsOf } from './calls.js';
import { insistsOnWorkers } from './shipping.js';
import type { Operation } from './steps.js';
import type { Unit } from './units.js';

/** As in `date[method]()`. */
const COMPUTED_CALL = /\]\s*(\?\.\s*)?\(/;

/** Paths from the global object. `loaded` is the operation as the calling thread would run it, if that is at hand. */
export function realmSeenBy(
  unit: Unit,
  shipped: Operation<Shipped>,
  loaded: Operation<unknown> | undefined,
): string[][] {
  if (unit.role === 'format') return SEEN_BY_WRITERS;
  const texts = callsOf(shipped).flatMap(({ call }) => textsOf(call));
  if (texts.length === 0) return [];
  const usesModules = texts.includes(undefined) || unit.settings.preload !== undefined;
  // A module may reach anything. With a number of workers, a polyfill that it likely never calls does not hold it back.
  if ((usesModules && !insistsOnWorkers(unit)) || texts.some((text) => COMPUTED_CALL.test(text ?? ''))) {
    const globals = usesModules && loaded ? callsOf(loaded).flatMap(({ call }) => addedGlobalsOf(call)) : [];
    return [...(usesModules ? CLOCK_AND_CHANCE : []), ...membersOf([...LANGUAGE_OWNERS, ...NODE_OWNERS]), ...globals];
  }
  const words = new Set(texts.join(' ').match(/[\w$]+/g));
  if (words.has('JSON')) words.add('toJSON');
  const named = membersOf(NODE_OWNERS).filter((path) => words.has(path[path.length - 1]));
  return usesModules ? [...CLOCK_AND_CHANCE, ...named] : named;
}

/** Of a function and its helpers. Undefined stands for a module. */
export function textsOf(shipped: Shipped): (string | undefined)[] {
  if (shipped.kind === 'module') return [undefined];
  const imports = shipped.captured.filter(({ kind }) => kind === 'import').map(() => undefined);
  const helpers = shipped.captured.flatMap((each) => (each.kind === 'function' ? each.source.expression : []));
  return [shipped.expression, ...helpers, ...imports];
}

/** The application's own globals that a function or an aggregator names, or that its helpers do. */
function addedGlobalsOf(exported: unknown): string[][] {
  const roots: unknown[] = isObject(exported) ? Object.values(exported) : [exported];
  const reached = new Set(roots.map((root) => ScopedFunction.of(root)));
  const names: string[] = [];
  for (const scoped of reached) {
    for (const { name, meaning, members } of scoped?.bindings ?? []) {
      if (meaning === 'variable') reached.add(scoped!.helper(name));
      else if (meaning === 'global') names.push(...(name === 'globalThis' || name === 'global' ? members : [name]));
    }
  }
  return names.filter((name) => Object.hasOwn(globalThis, name) && !kindOfGlobal(name)).map((name) => [name]);
}
