import { checkArgument, text } from '../lib/base/options.js';
import { createModuleRef, type ModuleRef, resolveModuleUrl } from '../lib/functions/module-ref.js';

/**
 * Stands for a module's export wherever a function or an aggregator is taken. Each thread imports the module for
 * itself, so the module may import anything.
 *
 * @typeParam F The export's type. Without it the reference fits anywhere, and its results are `unknown`.
 * @param urlOrPath A URL, a path from the working directory, or the name of an installed package.
 * @example map(fromModule(new URL('./enrich.js', import.meta.url), 'enrich'))
 */
export function fromModule<F = never>(urlOrPath: string | URL, exportName = 'default'): ModuleRef<NoInfer<F>> {
  checkArgument('fromModule', 'the name of the export', exportName, text);
  return createModuleRef(resolveModuleUrl('fromModule', urlOrPath), exportName);
}
