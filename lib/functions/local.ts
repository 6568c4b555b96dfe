import { analyse, type Binding, keepsStateOnItself, nameOf, NO_INSPECTOR, sourceOf } from './analysis.js';
import { textOf } from './built-ins.js';
import { declarationOf } from './closures/declarations.js';
import { type Exports, importExport, importModule } from './import-module.js';
import { isModuleRef } from './module-ref.js';
import { describeFunction, notPortable, notProvided, twoMeanings } from './not-portable.js';
import { isFromPackage } from './portability.js';
import { reviveWith } from './revive.js';
import type { AnyFunction, Callable } from './types.js';

/** What `loadShipped` gives a worker, for the calling thread. */
export async function loadLocal(fn: Callable, preloadUrl: string | undefined): Promise<unknown> {
  const exports = preloadUrl === undefined ? undefined : await importModule(preloadUrl);
  if (isModuleRef(fn)) return importExport(fn.url, fn.exportName);
  return exports ? withExports(fn, exports, preloadUrl!) : fn;
}

/**
 * As on a worker, an export comes before a global, and a variable that differs from the export of its name is an
 * error. A function that already sees all it needs is left alone. Any other is compiled again, which would cut it off
 * from its variables, so they must be constants.
 */
function withExports(fn: AnyFunction, exports: Exports, preloadUrl: string): unknown {
  const isExported = (name: string) => Object.hasOwn(exports, name);
  const cannotReach = (name: string, reason: string) =>
    notPortable(
      `${describeFunction(nameOf(fn))} cannot be given \`${name}\` from the preload module because it ${reason}. ` +
        `Import \`${name}\` where the function is written`,
    );

  const analysis = analyse(fn);
  if (typeof analysis === 'string') {
    // Without an analysis an undeclared name still fails when it is reached, but a global would silently win.
    const words: string[] = textOf(fn).match(/[\w$]+/g) ?? [];
    const hidden = words.find((word) => isExported(word) && word in globalThis);
    if (hidden !== undefined && !textOf(fn).includes('[native code]')) throw cannotReach(hidden, analysis);
    return fn;
  }

  const { bindings, outline, surroundings } = analysis;
  const differs = (binding: Binding) => !isSameExport(binding.value, exports[binding.name]);
  for (const binding of bindings) {
    const { name, meaning, probed } = binding;
    if (meaning === 'undeclared' && !isExported(name) && !probed) throw notProvided(nameOf(fn), name, preloadUrl);
    if (meaning === 'variable' && isExported(name) && differs(binding) && !isFromPackage(binding, surroundings)) {
      throw twoMeanings(nameOf(fn), name, preloadUrl);
    }
  }
  const wanted = bindings.find(
    ({ name, meaning }) => isExported(name) && (meaning === 'undeclared' || meaning === 'global'),
  );
  if (!wanted) return fn;

  if (outline.anchor) throw cannotReach(wanted.name, `uses ${outline.anchor}`);
  const isProvided = (binding: Binding) =>
    isExported(binding.name) &&
    (binding.meaning === 'variable' ? !differs(binding) : ['undeclared', 'global'].includes(binding.meaning));
  const tie = bindings.find((binding) => {
    if (binding.meaning === 'self') return keepsStateOnItself(fn, binding);
    if (isProvided(binding)) return binding.assigned;
    return binding.meaning === 'variable' && declarationOf(binding, surroundings).doubt !== undefined;
  });
  if (tie) throw cannotReach(wanted.name, `also depends on the variable \`${tie.name}\``);
  const source = sourceOf(fn, analysis);
  if (!source) throw cannotReach(wanted.name, NO_INSPECTOR);
  const kept = bindings.filter((binding) => isProvided(binding) || binding.meaning === 'variable');
  return reviveWith(
    source,
    new Map(kept.map((each) => [each.name, isProvided(each) ? exports[each.name] : each.value])),
  );
}

/** A loader may hold one module twice, as ESM and as CommonJS, so functions are compared by their text. */
function isSameExport(value: unknown, exported: unknown): boolean {
  if (Object.is(value, exported)) return true;
  return typeof value === 'function' && typeof exported === 'function' && textOf(value) === textOf(exported);
}
