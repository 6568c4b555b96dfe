// Whether a variable that a function closes over will keep its value. The value is live, but only the text of the
// declaring script can say that.
import type { AnyNode } from 'acorn';
import type { Reference, Variable } from 'eslint-scope';
import type { Binding } from '../analysis.js';
import type { Surroundings } from '../inspection.js';
import { ParsedScript } from '../parsed-script.js';
import { isFunctionNode, nameOfKey } from '../syntax-tree.js';
import { locate, type Origin, originOf } from './origins.js';

/** Each completes "uses `name`, …". */
export const ASSIGNED = 'a variable that is assigned';
export const UNSET = 'a variable that has no value yet';
const UNREAD = 'whose declaration cannot be read';

export interface Declaration {
  /** Why the value may not last. */
  doubt?: string;
  /** Set for an import, however it was compiled. */
  origin?: Origin;
}

const COMMONJS = /^(__dirname|__filename|exports|module|require)$/;
const LOOP = /^(For|ForIn|ForOf|While|DoWhile)Statement$/;

export function declarationOf(binding: Binding, surroundings: Surroundings | undefined): Declaration {
  const { name, value, meaning } = binding;
  if (binding.assigned) return { doubt: ASSIGNED };
  const holder = surroundings?.scopes.find((variables) => name in variables);
  const script = surroundings && ParsedScript.of(surroundings.location.scriptId);
  const variable = script?.variableAt(surroundings!.location, name);
  if (!variable && holder && script?.program && COMMONJS.test(name)) return { doubt: doubtAboutGiven(name, script) };
  if (!script || !variable || !(holder || meaning === 'self')) return { doubt: UNREAD };

  const origin = originOf(variable, script);
  if (origin?.loader === 'import') return { origin, doubt: doubtAboutImport(origin, new Set()) };
  // Any other script may assign to the variables at a classic script's top level.
  const isShared = holder !== undefined && holder === surroundings.sharedScope;
  if (isShared ? kindOf(variable) !== 'const' : isAssigned(variable, script)) return { doubt: ASSIGNED };
  const isSet = value !== undefined || meaning === 'self' || precedes(variable, script, surroundings);
  return { origin, doubt: isSet ? undefined : UNSET };
}

/** What CommonJS gives to each module is declared nowhere. */
function doubtAboutGiven(name: string, { script }: ParsedScript): string | undefined {
  if (name === 'module' || name === 'require') return 'which belongs to its module';
  return new RegExp(`(?<![.\\w$])${name}\\s*=[^=]`).test(script.source) ? ASSIGNED : undefined;
}

function kindOf({ defs: [definition] }: Variable): string | undefined {
  return definition?.type === 'Variable' ? definition.parent.kind : definition?.type;
}

function isAssigned(variable: Variable, script: ParsedScript): boolean {
  const { defs, references, scope } = variable;
  const kind = kindOf(variable);
  if (kind === 'const') return false;
  const writes = references.filter((use) => use.isWrite() && !use.init);
  if (defs.length !== 1 || !writes.every((use) => isEnumStart(use, script))) return true;
  if (scope.through.some(({ identifier }) => identifier.name === 'eval')) return true;
  // Sloppy mode ties `arguments` to the parameters.
  if (kind === 'Parameter') return !scope.isStrict && !!scope.set.get('arguments')?.references.length;
  // In a loop, one `var` gets a value at each turn.
  const around = kind === 'var' ? script.pathTo(defs[0].name.range![0]) : [];
  return around.slice(around.findLastIndex(isFunctionNode) + 1).some(({ type }) => LOOP.test(type));
}

/** TypeScript begins an enum with `Name || (Name = {})`, beside its declaration. */
function isEnumStart({ identifier, from, resolved, writeExpr }: Reference, script: ParsedScript): boolean {
  const isGuard = (node: AnyNode) =>
    node.type === 'LogicalExpression' &&
    node.operator === '||' &&
    node.left.type === 'Identifier' &&
    node.left.name === identifier.name;
  if (from !== resolved!.scope || writeExpr?.type !== 'ObjectExpression') return false;
  return resolved!.references.every(({ init }) => !init) && script.pathTo(identifier.range![0]).some(isGuard);
}

/** Whether the variable had been given its value when the function was made. */
function precedes(variable: Variable, script: ParsedScript, { location }: Surroundings): boolean {
  if (kindOf(variable) === 'Parameter') return true;
  if (kindOf(variable) === 'var') return false;
  const end = variable.defs[0].node.range![1];
  const offset = script.offsetOf(location);
  // A function declaration exists from the start of its scope.
  const isHoisted = script.pathTo(offset).some(({ type, start }) => type === 'FunctionDeclaration' && start >= end);
  return end <= offset && !isHoisted;
}

/** An import is another name for a variable of the module that exports it. */
function doubtAboutImport(origin: Origin, asked: Set<string>): string | undefined {
  const [name] = origin.path;
  if (name === undefined) return undefined;
  const found = findExport(locate(origin), name, asked);
  return found ? found.doubt : UNREAD;
}

/** Nothing if the module does not export the name. */
export function findExport(url: string | undefined, name: string, asked = new Set<string>()): Declaration | undefined {
  if (url === undefined) return { doubt: UNREAD };
  // What is imported from anything but an ES module is a snapshot.
  if (/^node:|\.(json|cjs|node)$/.test(url)) return {};
  const script = ParsedScript.at(url);
  if (script && !script.script.isModule) return {};
  if (!script) return { doubt: UNREAD };
  if (asked.has(`${name} ${url}`)) return undefined;
  asked.add(`${name} ${url}`);
  const { source } = script.script;
  if (!source.includes(name) && !/export\s*\*|\\u/.test(source)) return undefined;
  if (!script.program) return { doubt: UNREAD };

  const from = (specifier: unknown) =>
    locate({ specifier: String(specifier), parentUrl: url, loader: 'import', path: [] });
  const ofLocal = (local: string): Declaration => {
    const variable = script.variableNamed(local);
    if (!variable) return { doubt: UNREAD };
    const origin = originOf(variable, script);
    if (origin?.loader === 'import') return { doubt: doubtAboutImport(origin, asked) };
    return { doubt: isAssigned(variable, script) ? ASSIGNED : undefined };
  };
  const others: string[] = [];
  for (const node of script.program.body) {
    if (node.type === 'ExportDefaultDeclaration' && name === 'default') {
      const { declaration } = node;
      const isNamed = declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
      return isNamed && declaration.id ? ofLocal(declaration.id.name) : {};
    } else if (node.type === 'ExportAllDeclaration') {
      if (!node.exported) others.push(String(node.source.value));
      else if (nameOfKey(node.exported, false) === name) return {};
    } else if (node.type === 'ExportNamedDeclaration') {
      const place = node.declaration && script.variableNamed(name)?.identifiers[0].range![0];
      if (typeof place === 'number' && node.start <= place && place < node.end) return ofLocal(name);
      const specifier = node.specifiers.find(({ exported }) => nameOfKey(exported, false) === name);
      const local = specifier && nameOfKey(specifier.local, false);
      if (local !== undefined) return node.source ? findExport(from(node.source.value), local, asked) : ofLocal(local);
    }
  }
  // A library's index may have hundreds, of which one is likely named after the export.
  const isLikely = (specifier: string) => Number(specifier.includes(`/${name}.`));
  let unsure: Declaration | undefined;
  for (const specifier of others.sort((a, b) => isLikely(b) - isLikely(a))) {
    const other = from(specifier);
    const found = findExport(other, name, asked);
    if (found && found.doubt !== UNREAD && other && ParsedScript.at(other)?.script.isModule) return found;
    unsure = unsure?.doubt ? unsure : (found ?? unsure);
  }
  return unsure;
}
