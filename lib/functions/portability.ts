// Decides whether a copy of a function on a worker gives what the function gives here. In doubt the answer is no:
// the calling thread is slower, but always right.
import {
  analyse,
  type Binding,
  changedBuiltIns,
  keepsStateOnItself,
  nameOf,
  NO_INSPECTOR,
  sourceOf,
} from './analysis.js';
import { changedMembers, kindOfGlobal, nameOfBuiltIn } from './built-ins.js';
import { fingerprint, fingerprintAt } from './fingerprint.js';
import { isModuleRef } from './module-ref.js';
import { describeFunction, notPortable } from './not-portable.js';
import { BUNDLED, isBundled } from './parsers.js';
import type { AnyFunction, Callable, Need, Patch, Portability, Shipped, ShippedSource } from './types.js';

export interface ExamineOptions {
  /** The user asked for a number of workers, and so accepts that `console`, `process` and the like are a worker's. */
  explicit: boolean;
  /** The stage has a `preload` module, against whose exports the loader checks what is left open here. */
  preload: boolean;
}

export function examine(fn: Callable, options: ExamineOptions): Portability {
  if (isBundled()) return { portable: false, reason: BUNDLED };
  if (isModuleRef(fn)) return { portable: true, shipped: { kind: 'module', url: fn.url, exportName: fn.exportName } };
  const outcome = ship(fn, options);
  return typeof outcome === 'string' ? { portable: false, reason: outcome } : { portable: true, shipped: outcome };
}

/** For a stage with a number of `workers`. */
export function requirePortable(call: string, fn: Callable, { preload }: { preload: boolean }): Shipped {
  const verdict = examine(fn, { explicit: true, preload });
  if (verdict.portable) return verdict.shipped;
  const subject = describeFunction(isModuleRef(fn) ? fn.exportName : nameOf(fn));
  throw notPortable(`${call}: ${subject} cannot run on workers because it ${verdict.reason}`);
}

/** A string is the reason against. */
function ship(fn: AnyFunction, options: ExamineOptions): ShippedSource | string {
  const builtIn = nameOfBuiltIn(fn);
  if (builtIn) return shipBuiltIn(builtIn, fn.name, options);
  const analysis = analyse(fn);
  if (typeof analysis === 'string') return analysis;
  const { outline, bindings } = analysis;
  if (outline.anchor) return `uses ${outline.anchor}`;
  if (outline.usesOwnThis) return 'uses `this`';

  const needs: Need[] = [];
  for (const binding of bindings) {
    const need = judge(fn, binding, options);
    if (typeof need === 'string') return need;
    if (need) needs.push(need);
  }

  const patches = patchesFor(changedBuiltIns(bindings, outline.properties), options);
  if (typeof patches === 'string') return patches;

  const source = sourceOf(fn, analysis);
  if (!source) return NO_INSPECTOR;
  if (outline.usesInnerThis && !source.strict && !options.explicit)
    return 'uses a `this` that may be the global object';
  return { ...source, needs, patches };
}

function shipBuiltIn(expression: string, name: string, options: ExamineOptions): ShippedSource | string {
  const patches = patchesFor(changedMembers([expression.split('.')[0]], new Set()), options);
  if (typeof patches === 'string') return patches;
  return {
    kind: 'source',
    expression,
    name,
    strict: true,
    selfNames: [],
    nameHelpers: [],
    globals: [],
    needs: [],
    patches,
  };
}

/** Only a preload module can change a worker's built-ins, and 'auto' does not count on it. */
function patchesFor(paths: string[][], { explicit, preload }: ExamineOptions): Patch[] | string {
  if (paths.length > 0 && !(explicit && preload)) {
    return `uses \`${paths[0].join('.')}\`, which this program has added or replaced`;
  }
  return paths.map((path) => ({ path, fingerprint: fingerprintAt(path) }));
}

/** A reason against the name, what a preload module must provide for it, or nothing if a worker has it. */
function judge(fn: AnyFunction, binding: Binding, { explicit, preload }: ExamineOptions): string | Need | undefined {
  const { name, meaning, changed } = binding;
  const outside = `uses \`${name}\` from outside itself`;
  if (meaning === 'nameHelper') return undefined;
  if (meaning === 'self') return keepsStateOnItself(fn, binding) ? `keeps state on itself, as \`${name}\`` : undefined;

  const kind = meaning === 'global' || meaning === 'alias' ? kindOfGlobal(name) : undefined;
  if (kind === 'pure') return changed ? `changes \`${name}\`` : undefined;
  if (kind === 'node') return explicit ? undefined : outside;

  if (!preload) return outside;
  if (binding.assigned) return `assigns to \`${name}\`, a variable outside itself`;
  if (meaning === 'undeclared') return binding.probed && !explicit ? outside : { name, exportOnly: false };
  // The name has a value here. Whether the module exports the same is not known yet, and 'auto' may not fail later.
  if (!explicit) return outside;
  const isVariable = meaning === 'variable';
  const value: unknown = isVariable ? binding.value : Reflect.get(globalThis, name);
  return { name, exportOnly: isVariable, fingerprint: fingerprint(value) };
}
