// A function's syntax tree, with what each name in it refers to.
import { types } from 'node:util';
import type { AnyNode } from 'acorn';
import type { Scope, ScopeManager, Variable } from 'eslint-scope';
import { analyse, type Analysis, type Binding } from './analysis.js';
import { kindOfGlobal } from './built-ins.js';
import type { Surroundings } from './inspection.js';
import { type Outline, scopesOf } from './outline.js';
import { loadParsers } from './parsers.js';
import { type FunctionNode, isFunctionNode } from './syntax-tree.js';
import type { AnyFunction } from './types.js';

/** Each takes the inspector a millisecond or so, and a library may have thousands. */
const MOST_HELPERS = 32;

export class ScopedFunction {
  readonly node: FunctionNode;
  readonly bindings: Binding[];
  readonly outline: Outline;
  readonly surroundings: Surroundings | undefined;
  private readonly text: string;
  private readonly scopes: ScopeManager;
  private readonly variables = new Map<unknown, Variable>();
  private readonly functions = new Map<object, FunctionNode>();
  /** By the function's body. */
  private readonly withArguments = new Set<unknown>();

  constructor(
    { outline, bindings, surroundings }: Analysis,
    private readonly family = new Map<unknown, ScopedFunction | undefined>(),
  ) {
    ({ root: this.node, text: this.text } = outline.tree);
    this.bindings = bindings;
    this.outline = outline;
    this.surroundings = surroundings;
    this.scopes = scopesOf(outline.tree.root, loadParsers()!.eslintScope);
    for (const scope of this.scopes.scopes) {
      for (const variable of scope.variables) {
        const { name, defs, identifiers, references } = variable;
        if (name === 'arguments' && references.length > 0) this.withArguments.add((scope.block as FunctionNode).body);
        for (const identifier of [...identifiers, ...references.map((use) => use.identifier)]) {
          this.variables.set(identifier, variable);
        }
        const isConstant = defs.length === 1 && !references.some((use) => use.isWrite() && !use.init);
        const local = isConstant && defs[0].type !== 'Parameter' && this.functionDefinedBy(defs[0].node as AnyNode);
        if (local) this.functions.set(variable, local);
      }
    }
  }

  /** Nothing for a function that has no text. `family` holds the helpers that were reached so far. */
  static of(fn: unknown, family = new Map<unknown, ScopedFunction | undefined>()): ScopedFunction | undefined {
    if (typeof fn === 'function' && !family.has(fn) && family.size <= MOST_HELPERS) {
      const analysis = analyse(fn as AnyFunction);
      family.set(fn, typeof analysis === 'string' ? undefined : new ScopedFunction(analysis, family));
    }
    return family.get(fn);
  }

  textOf({ start, end }: AnyNode): string {
    const text = this.text.slice(start, end).replace(/\s+/g, ' ');
    return text.length > 50 ? `${text.slice(0, 49)}…` : text;
  }

  /** Nothing for a name from outside. */
  variableOf(identifier: AnyNode): Variable | undefined {
    return this.variables.get(identifier);
  }

  /** A class has two variables of its name: one outside it, and one inside. */
  declaredBy(node: AnyNode): Variable[] {
    return this.scopes.getDeclaredVariables(node as Scope['block']);
  }

  /** The variables of enclosing functions, within this text, that an inner function uses. */
  capturedBy(node: FunctionNode): Variable[] {
    return this.scopes.acquire(node as Scope['block'])?.through.flatMap(({ resolved }) => resolved ?? []) ?? [];
  }

  isInBlock(node: FunctionNode): boolean {
    return this.scopes.acquire(node as Scope['block'])?.upper?.type !== 'function';
  }

  /** The inner function that a variable always holds. */
  functionIn(variable: object): FunctionNode | undefined {
    return this.functions.get(variable);
  }

  usesArguments({ body }: FunctionNode): boolean {
    return this.withArguments.has(body);
  }

  /** The function that a name from outside holds now. */
  helper(name: string): ScopedFunction | undefined {
    const binding = this.bindings.find((outside) => outside.name === name);
    return binding?.meaning === 'self' ? this : ScopedFunction.of(binding?.value, this.family);
  }

  /** Whether the node is a name from outside, or a field of one. */
  isOutside(node: AnyNode): boolean {
    return this.bindingOf(rootOf(node)) !== undefined;
  }

  /** Whether the node is a name from outside that holds a value with the language's own methods. */
  isOutsideData(node: AnyNode): boolean {
    const value = this.bindingOf(node)?.value;
    return (
      typeof value === 'string' || [Array.isArray, types.isMap, types.isSet, types.isRegExp].some((is) => is(value))
    );
  }

  isNameHelper(node: AnyNode): boolean {
    return this.bindingOf(node)?.meaning === 'nameHelper';
  }

  /** The node's name, if it is a global that only computes. */
  globalOf(node: AnyNode): string | undefined {
    const { name = '', meaning } = this.bindingOf(node) ?? {};
    return (meaning === 'global' || meaning === 'alias') && kindOfGlobal(name) === 'pure' ? name : undefined;
  }

  rootGlobalOf(node: AnyNode): string | undefined {
    return this.globalOf(rootOf(node));
  }

  bindingOf(node: AnyNode): Binding | undefined {
    if (node.type !== 'Identifier' || this.variables.has(node)) return undefined;
    return this.bindings.find(({ name }) => name === node.name);
  }

  private functionDefinedBy(definition: AnyNode): FunctionNode | undefined {
    if (isFunctionNode(definition)) return definition;
    let value: AnyNode | null | undefined;
    if (definition.type === 'VariableDeclarator' && definition.id.type === 'Identifier') value = definition.init;
    if (value?.type === 'CallExpression' && this.isNameHelper(value.callee)) value = value.arguments[0];
    return value && isFunctionNode(value) ? value : undefined;
  }
}

function rootOf(node: AnyNode): AnyNode {
  return node.type === 'MemberExpression' ? rootOf(node.object) : node;
}
