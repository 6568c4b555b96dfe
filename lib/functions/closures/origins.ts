// Where an import comes from, as it is written or as a compiler has rewritten it.
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { AnyNode } from 'acorn';
import type { Variable } from 'eslint-scope';
import type { ParsedScript } from '../parsed-script.js';
import { nameOfKey } from '../syntax-tree.js';
import type { Loader } from '../types.js';
import { findFile, resolveImport } from './resolve-import.js';

export interface Origin {
  specifier: string;
  parentUrl: string;
  loader: Loader;
  /** Leads from the module to the value. */
  path: string[];
  /** It is resolved as an ES module's, whichever way it is loaded. */
  isVite?: boolean;
}

/** What esbuild, TypeScript, Babel and SWC wrap around `require` to make it look like an import. */
const INTEROP = /^_*(toESM|import(Star|Default)|interop_?require_?(default|wildcard))\d*$/i;

export function originOf(variable: Variable, { url: parentUrl }: ParsedScript): Origin | undefined {
  const [definition] = variable.defs;
  if (definition?.type === 'ImportBinding') {
    const { node, parent } = definition;
    const name = node.type === 'ImportSpecifier' ? nameOfKey(node.imported as AnyNode, false) : 'default';
    const path = node.type === 'ImportNamespaceSpecifier' ? [] : [name];
    return { specifier: String(parent.source.value), parentUrl, loader: 'import', path };
  }
  if (definition?.type !== 'Variable' || !definition.node.init) return undefined;
  const inPattern = pathIn(definition.node.id as AnyNode, definition.name as AnyNode);
  const loading = inPattern && loadingIn(definition.node.init as AnyNode);
  return loading && { ...loading, parentUrl, path: [...loading.path, ...inPattern] };
}

function pathIn(pattern: AnyNode, target: AnyNode): string[] | undefined {
  if (pattern === target) return [];
  for (const field of pattern.type === 'ObjectPattern' ? pattern.properties : []) {
    const name = field.type === 'Property' && nameOfKey(field.key, field.computed);
    const rest = name && pathIn(field.value, target);
    if (rest) return [name, ...rest];
  }
  return undefined;
}

function loadingIn(node: AnyNode): Omit<Origin, 'parentUrl'> | undefined {
  if (node.type === 'AwaitExpression') {
    const { argument } = node;
    const specifier = argument.type === 'ImportExpression' ? textIn(argument.source) : undefined;
    if (specifier !== undefined) return { specifier, loader: 'dynamic import', path: [] };
    const viteSpecifier =
      argument.type === 'CallExpression' && /__vite_ssr_(dynamic_)?import__/.test(calleeOf(argument));
    const given = viteSpecifier ? textIn(argument.arguments[0]) : undefined;
    return given === undefined ? undefined : { specifier: given, loader: 'interop', path: [], isVite: true };
  }
  if (node.type === 'MemberExpression') {
    const [name, inner] = [nameOfKey(node.property, node.computed), loadingIn(node.object)];
    return name && inner ? { ...inner, path: [...inner.path, name] } : undefined;
  }
  if (node.type !== 'CallExpression' || node.arguments.length === 0) return undefined;
  const specifier = calleeOf(node) === 'require' ? textIn(node.arguments[0]) : undefined;
  if (specifier !== undefined) return { specifier, loader: 'require', path: [] };
  const inner = INTEROP.test(calleeOf(node)) ? loadingIn(node.arguments[0]) : undefined;
  return inner?.path.length === 0 ? { ...inner, loader: 'interop' } : undefined;
}

function calleeOf({ callee }: AnyNode & { type: 'CallExpression' }): string {
  return callee.type === 'MemberExpression' ? nameOfKey(callee.property, callee.computed) : nameOfKey(callee, false);
}

function textIn(node: AnyNode | undefined): string | undefined {
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

export function isPackage({ specifier }: Origin): boolean {
  return /^(@[^/]+\/)?[\w-]/.test(specifier) ? !/^(file|data):/.test(specifier) : specifier.includes('/node_modules/');
}

/** The module's URL, unless only the program's own loader can find it. */
export function locate({ specifier, parentUrl, loader, isVite }: Origin): string | undefined {
  if (isBuiltin(specifier)) return `node:${specifier.replace(/^node:/, '')}`;
  // Code given on the command line finds its modules from the working directory.
  const parent = parentUrl.startsWith('file:') ? parentUrl : pathToFileURL(path.resolve('index.js')).href;
  try {
    if (isVite && specifier.startsWith('/')) return findFromRoot(specifier.replace(/^\/@fs/, ''), parent);
    if (isVite || loader.endsWith('import')) return resolveImport(specifier, parent);
    const file = createRequire(parent).resolve(specifier);
    return pathToFileURL(file).href;
  } catch {
    return specifier.startsWith('.') ? findFile(new URL(specifier, parent)) : undefined;
  }
}

/** Vite gives a path from the project's root, which is some folder above the importing file. */
function findFromRoot(file: string, parentUrl: string): string | undefined {
  for (let folder = path.dirname(fileURLToPath(parentUrl)); ; folder = path.dirname(folder)) {
    const found = findFile(pathToFileURL(path.join(folder, file)));
    if (found || folder === path.dirname(folder)) return found;
  }
}

export function isEntryScript(url: string): boolean {
  const [, entry] = process.argv;
  return entry !== undefined && url === findFile(pathToFileURL(entry));
}
