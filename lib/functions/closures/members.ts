// Compilers turn an import into a member of the module's object, as in `import_x.name`. Such a member is judged as the
// variable that it stands for.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import type { AnyNode } from 'acorn';
import { analyse } from '../analysis.js';
import { isObject } from '../context-data.js';
import { ParsedScript } from '../parsed-script.js';
import { childrenOf, isFunctionNode, nameOfKey, nodesIn } from '../syntax-tree.js';
import type { AnyFunction } from '../types.js';
import { ASSIGNED, declarationOf, findExport, UNSET } from './declarations.js';
import { nodeModuleOf } from './known-values.js';
import { locate, type Origin } from './origins.js';

export interface Member {
  value?: unknown;
  /** As for a declaration. */
  doubt?: string;
  /** It is an ordinary property, to which any code may assign. */
  isOpen?: boolean;
}

type Property = Omit<PropertyDescriptor, 'get' | 'value'> & { get?: AnyFunction; value?: unknown };

const GETTER = 'which is a getter';
/** Modules pass an export on through this many others at most. */
const MOST_STEPS = 8;

/** Whether the value is a module's object, and `paths` only ever lead to members of it. */
export function isModuleObject(value: unknown, paths: string[][], isImported: boolean): value is object {
  if (!isObject(value) || paths.some((path) => path.length === 0)) return false;
  if (types.isModuleNamespaceObject(value) || nodeModuleOf(value) !== undefined) return true;
  // A test runner wraps a package in a Proxy.
  if (types.isProxy(value)) return isImported;
  if (Array.isArray(value) || !paths.every(([name]) => Object.hasOwn(value, name))) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  const isPlain = prototype === null || Object.getPrototypeOf(prototype) === null;
  return Object.hasOwn(value, '__esModule') || (isImported && isPlain);
}

/** `origin` is the holder's, if that is known. */
export function memberOf(holder: object, name: string, origin: Origin | undefined, steps = 0): Member {
  try {
    if (nodeModuleOf(holder) !== undefined) return { value: Reflect.get(holder, name) };
    if (types.isProxy(holder)) return { value: Reflect.get(holder, name), isOpen: true };
    if (types.isModuleNamespaceObject(holder)) {
      const url = origin?.path.length === 0 ? locate(origin) : undefined;
      return { value: Reflect.get(holder, name), doubt: findExport(url, name)?.doubt };
    }
  } catch {
    return { doubt: UNSET };
  }
  const property: Property | undefined = Object.getOwnPropertyDescriptor(holder, name);
  if (property?.get) return steps < MOST_STEPS ? throughGetter(property.get, steps + 1) : { doubt: GETTER };
  const { value, writable, configurable } = property ?? {};
  if (writable === false && !configurable) return { value };
  // Only a module compiled from ESM is left alone by the modules that import it.
  const program = Object.hasOwn(holder, '__esModule') && scriptExporting(holder)?.program;
  if (!program) return { value, isOpen: true };
  return { value, doubt: assignsLater(program, name) ? ASSIGNED : undefined };
}

function scriptExporting(holder: object): ParsedScript | undefined {
  const modules = Object.values(createRequire(process.execPath).cache);
  const file = modules.find((module) => module?.exports === holder)?.filename;
  return file === undefined ? undefined : ParsedScript.at(pathToFileURL(file).href);
}

/** Only a getter that gives a variable, or a member of another module, is understood. */
function throughGetter(getter: AnyFunction, steps: number): Member {
  const analysis = analyse(getter);
  if (typeof analysis === 'string') return { doubt: GETTER };
  const { outline, bindings, surroundings } = analysis;
  const result = soleResultOf(outline.tree.root.body);
  const bindingOf = (node: AnyNode | undefined) =>
    bindings.find(({ name, meaning }) => meaning !== 'global' && node?.type === 'Identifier' && node.name === name);
  const holder = bindingOf(result?.type === 'MemberExpression' ? result.object : result);
  if (holder?.meaning !== 'variable') return { doubt: GETTER };
  const { doubt, origin } = declarationOf(holder, surroundings);
  if (result?.type !== 'MemberExpression') return { value: holder.value, doubt };

  // The helpers that copy a module's exports have variables for both, which some assign before they make the getter.
  const key = result.computed ? bindingOf(result.property) : undefined;
  const name = key ? key.value : nameOfKey(result.property, result.computed);

  if (typeof name !== 'string' || !name || Object(holder.value) !== holder.value) return { doubt: GETTER };
  if (doubt && !key) return { doubt };
  const member = memberOf(holder.value as object, name, origin, steps);
  return {
    ...member,
    isOpen: member.isOpen || doubt !== undefined || (key && !!declarationOf(key, surroundings).doubt),
  };
}

function soleResultOf(node: AnyNode): AnyNode | undefined {
  if (node.type === 'BlockStatement') return node.body.length === 1 ? soleResultOf(node.body[0]) : undefined;
  if (node.type === 'TryStatement') {
    return !node.finalizer && node.handler?.body.body.length === 0 ? soleResultOf(node.block) : undefined;
  }
  return node.type === 'ReturnStatement' ? (node.argument ?? undefined) : node;
}

/** Whether a function assigns to `exports.name`. The top level has run by now. */
function assignsLater(node: AnyNode, name: string): boolean {
  const isExport = (part: AnyNode) =>
    part.type === 'MemberExpression' &&
    nameOfKey(part.object, false) === 'exports' &&
    nameOfKey(part.property, part.computed) === name;
  const assigns = (part: AnyNode) => {
    const target =
      part.type === 'UpdateExpression'
        ? part.argument
        : /^(Assignment|For(In|Of))/.test(part.type) && 'left' in part && part.left;
    return !!target && (target.type === 'MemberExpression' ? isExport(target) : [...nodesIn(target)].some(isExport));
  };
  const runsLater = isFunctionNode(node) || node.type === 'ClassBody';
  return runsLater ? [...nodesIn(node)].some(assigns) : childrenOf(node).some((child) => assignsLater(child, name));
}
