// Decides whether a copy of a function on a worker gives what the function gives here. In doubt the answer is no:
// the calling thread is slower, but always right.
import { analyse, type Analysis, type Binding, nameOf, namesWith } from './analysis.js';
import { changedMembers, kindOfGlobal, nameOfBuiltIn } from './built-ins.js';
import { carried } from './carried.js';
import { Captures } from './closures/captures.js';
import { declarationOf, UNSET } from './closures/declarations.js';
import { describeEscape, describeObstacles, describeWrite, type Obstacle } from './closures/obstacles.js';
import { isPackage } from './closures/origins.js';
import { Search } from './closures/table-use.js';
import { fingerprint, fingerprintAt } from './fingerprint.js';
import { isModuleRef } from './module-ref.js';
import { describeFunction, notPortable } from './not-portable.js';
import { BUNDLED, isBundled } from './parsers.js';
import type { AnyFunction, Callable, Need, Shipped, ShippedSource } from './types.js';

export interface ExamineOptions {
  /** The user asked for workers, and so accepts that imports, `console`, `process` and the like are a worker's. */
  explicit: boolean;
  /** The stage has a `preload` module, against whose exports the loader checks what is left open here. */
  preload: boolean;
}

export type Portability =
  /** `captures` is set if it has a text. */
  | { portable: true; shipped: Shipped; captures?: Captures }
  /** `reason` completes the sentence "It runs on the calling thread because it …". */
  | { portable: false; reason: string; obstacles?: Obstacle[] };

export function examine(fn: Callable, options: ExamineOptions): Portability {
  if (isBundled()) return { portable: false, reason: BUNDLED };
  if (isModuleRef(fn)) return { portable: true, shipped: { kind: 'module', url: fn.url, exportName: fn.exportName } };
  const builtIn = nameOfBuiltIn(fn);
  if (builtIn) return examineBuiltIn(builtIn, fn.name, options);
  const analysis = analyse(fn);
  return typeof analysis === 'string' ? { portable: false, reason: analysis } : examineText(fn, analysis, options);
}

/** For a stage that asks for workers. */
export function requirePortable(call: string, functions: Callable[], { preload }: { preload: boolean }): void {
  // A cluster's task has its imports bundled in, and runs each function where it finds it.
  if (carried.modules) return;
  const problems = functions.flatMap((fn) => {
    const verdict = examine(fn, { explicit: true, preload });
    // A variable that is declared further down has its value when the job starts.
    if (verdict.portable || verdict.obstacles?.every(({ problem }) => problem === UNSET)) return [];
    const subject = describeFunction(isModuleRef(fn) ? fn.exportName : nameOf(fn));
    return `${subject} cannot run on workers because it ${verdict.reason}`;
  });
  if (problems.length > 0) throw notPortable(`${call}: ${[...new Set(problems)].join('; ')}`);
}

/** It uses no variable from outside; it uses some, which may be able to move with it; or under 'auto' it must stay. */
export type Ties = 'none' | 'open' | 'fixed';

/** From the function's own text. To tell more means reading whole scripts, which takes longer than a small job does. */
export function tiesOf(fn: Callable): Ties {
  const analysis = isModuleRef(fn) || nameOfBuiltIn(fn) ? undefined : analyse(fn);
  if (analysis === undefined) return 'none';
  if (typeof analysis === 'string' || analysis.outline.anchor || analysis.outline.usesOwnThis) return 'fixed';
  const variables = analysis.bindings.filter(({ meaning }) => meaning === 'variable');
  if (variables.length === 0) return 'none';
  const isImpure = ({ name, meaning }: Binding) => meaning === 'global' && kindOfGlobal(name) !== 'pure';
  return variables.some(({ assigned }) => assigned) || analysis.bindings.some(isImpure) ? 'fixed' : 'open';
}

const NOTHING_ELSE = { globals: [], needs: [], captured: [], data: [], guarded: [] };

function examineBuiltIn(expression: string, name: string, options: ExamineOptions): Portability {
  const paths = changedMembers([expression.split('.')[0]], new Set());
  if (paths.length > 0 && !takesPatches(options)) return { portable: false, reason: describePatch(paths[0]) };
  const source = { expression, name, strict: true, selfNames: [], nameHelpers: [], captures: [] };
  return { portable: true, shipped: { kind: 'source', ...source, ...NOTHING_ELSE, patches: paths.map(patchAt) } };
}

/** Only a preload module can change a worker's built-ins, and 'auto' does not count on it. */
const takesPatches = ({ explicit, preload }: ExamineOptions) => explicit && preload;
const describePatch = (path: string[]) => `uses \`${path.join('.')}\`, which this program has added or replaced`;
const patchAt = (path: string[]) => ({ path, fingerprint: fingerprintAt(path) });

function examineText(fn: AnyFunction, analysis: Analysis, options: ExamineOptions): Portability {
  const { explicit } = options;
  const needs = analysis.bindings.flatMap((binding) => needOf(binding, analysis, options) ?? []);
  const imports = new Set<string>();
  const without = new Set(needs.filter(({ optional }) => !optional).map(({ name }) => name));
  // What cannot be copied is left to the preload module, or else imported, and then the rest is looked at again.
  for (;;) {
    const captures = new Captures(fn, analysis, { explicit, imports, without });
    const { obstacles, guarded } = judge(captures, options);
    const before = imports.size + without.size;
    for (const { trail } of explicit ? obstacles : []) {
      const need = needs.find(({ name }) => name === trail.names[0]);
      if (trail.import !== undefined) imports.add(trail.import);
      else if (need) without.add(need.name);
    }
    if (imports.size + without.size > before) continue;
    if (obstacles.length > 0) return { portable: false, reason: describeObstacles(obstacles), obstacles };

    const shipped: ShippedSource = {
      kind: 'source',
      ...captures.source!,
      globals: namesWith('global', analysis.bindings),
      needs: needs.map((need) => ({ ...need, optional: !without.has(need.name) })),
      patches: captures.patched.map(({ path }) => patchAt(path)),
      captured: captures.captured,
      data: captures.data,
      guarded,
    };
    return { portable: true, shipped, captures };
  }
}

function judge(
  captures: Captures,
  options: ExamineOptions,
): Pick<ShippedSource, 'guarded'> & { obstacles: Obstacle[] } {
  const obstacles = [...captures.obstacles];
  const guarded: ShippedSource['guarded'] = [];
  for (const { trail, path } of takesPatches(options) ? [] : captures.patched.slice(0, 1)) {
    obstacles.push({ trail, problem: `${trail.names.length > 0 ? 'which ' : ''}${describePatch(path)}` });
  }
  if (captures.tables.every(({ isFrozen }) => isFrozen)) return { obstacles, guarded };
  const refused = new Set(obstacles.map(({ trail }) => trail.names.join()));
  for (const [table, { written, escaped, returned }] of new Search([{ functions: [captures], gives: 'results' }])
    .uses) {
    const { trail, isFrozen, places } = table;
    if (isFrozen || refused.has(trail.names.join())) continue;
    if (written !== undefined) obstacles.push({ trail, problem: describeWrite(written) });
    else if (options.explicit && (escaped !== undefined || returned)) {
      guarded.push(...places.map((at) => ({ name: trail.names.at(-1)!, at })));
    } else if (escaped !== undefined) obstacles.push({ trail, problem: describeEscape(escaped) });
  }
  return { obstacles, guarded };
}

/** What the preload module is asked for under this name, if anything. */
function needOf(binding: Binding, { surroundings }: Analysis, { explicit, preload }: ExamineOptions): Need | undefined {
  const { name, meaning, assigned, probed } = binding;
  if (!preload || assigned || meaning === 'self' || meaning === 'nameHelper') return undefined;
  if (meaning === 'undeclared') return probed && !explicit ? undefined : { name, exportOnly: false };
  // The name has a value here. Whether the module exports the same is not known yet, and 'auto' may not fail later.
  if (!explicit) return undefined;
  if (meaning !== 'variable') {
    return kindOfGlobal(name)
      ? undefined
      : { name, exportOnly: false, fingerprint: fingerprint(Reflect.get(globalThis, name)) };
  }
  if (isFromPackage(binding, surroundings)) return undefined;
  return { name, exportOnly: true, optional: true, fingerprint: fingerprint(binding.value) };
}

/** Such a name keeps its meaning beside a preload module, which may be another build of the same package. */
export function isFromPackage(binding: Binding, surroundings: Analysis['surroundings']): boolean {
  const { origin } = declarationOf(binding, surroundings);
  return origin !== undefined && isPackage(origin);
}
