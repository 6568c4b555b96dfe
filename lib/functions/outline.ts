// What a function's text alone says about its ties to the outside. What the names mean is for analysis.ts to find.
import type { AnyNode, ArrowFunctionExpression, FunctionExpression, MemberExpression, Options } from 'acorn';
import type { Program } from 'estree';
import type { Parsers } from './parsers.js';
import { childrenOf, hasUseStrict, nameOfKey } from './syntax-tree.js';

type FunctionNode = FunctionExpression | ArrowFunctionExpression;

export interface OutsideName {
  assigned: boolean;
  /** It, or a property reached from it, is assigned or deleted. */
  changed: boolean;
  /** It is the operand of a `typeof`, so the function may work without it. */
  probed: boolean;
  /** The properties read straight from it; '' stands for a computed one. */
  members: Set<string>;
  /** For each use, the names that follow it, up to the first that is computed. */
  paths: string[][];
  /** Those of them, in full, that are assigned or deleted. */
  assignedPaths: string[][];
}

export interface Outline {
  /** An expression whose value is the function. */
  expression: string;
  /** Its syntax tree, and the text to which the tree's positions refer. */
  tree: { root: FunctionNode; text: string };
  /** Its free variables, and the name in its own header if it uses that. */
  names: Map<string, OutsideName>;
  ownName?: string;
  /** Every word that it may use as the name of a property. */
  properties: Set<string>;
  /** Syntax that only works where the function was written, such as `super`. */
  anchor?: string;
  usesOwnThis: boolean;
  /** An inner `function` uses `this`, which in sloppy mode may be the global object. */
  usesInnerThis: boolean;
  /** 'either' when the mode makes no difference, 'unknown' when it does and the text does not tell. */
  mode: 'strict' | 'either' | 'unknown';
}

// The text is parsed away from its surroundings, so whatever they might have allowed is accepted here.
const LENIENT: Options = {
  ecmaVersion: 'latest',
  ranges: true,
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};

// A function or an arrow, a method, a private method. The outer function makes `new.target` legal.
const WRAPPERS = [
  ['(function(){(', '\n)})'],
  ['({', '\n})'],
  ['(class{', '\n})'],
];

/** Undefined when the text is not a function that the parser knows. */
export function outlineOf(text: string, { acorn, eslintScope }: Parsers): Outline | undefined {
  for (const [before, after] of WRAPPERS) {
    const wrapped = before + text + after;
    let program: AnyNode;
    try {
      program = acorn.parse(wrapped, LENIENT);
    } catch {
      continue;
    }
    const root = findFunction(program, before.length, before.length + text.length);
    if (!root) return undefined;
    const isMethod = before !== WRAPPERS[0][0];
    // A method's key is left behind, since it may be computed from outside names.
    const head = `${root.async ? 'async ' : ''}${root.generator ? '*' : ''}`;
    const expression = isMethod ? `({ ${head}method${wrapped.slice(root.start, root.end)} }).method` : `(${text})`;
    return new Survey({ root, text: wrapped }, expression, eslintScope).outline;
  }
  return undefined;
}

/** Without its name, the function's references to itself show up as free variables. */
export function scopesOf(root: FunctionNode, eslintScope: Parsers['eslintScope']) {
  const body = [{ type: 'ExpressionStatement', expression: { ...root, id: null } }];
  const program = { type: 'Program', body, range: root.range } as unknown as Program;
  return eslintScope.analyze(program, { ecmaVersion: 2022, ignoreEval: true, fallback: 'iteration' });
}

function findFunction(node: AnyNode, start: number, end: number): FunctionNode | undefined {
  const isFunction = node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression';
  if (isFunction && node.start >= start && node.end === end) return node;
  return childrenOf(node)
    .map((child) => findFunction(child, start, end))
    .find(Boolean);
}

function memberName({ computed, property }: MemberExpression): string {
  return nameOfKey(property, computed);
}

class Survey {
  readonly outline: Outline;
  private readonly root: FunctionNode;
  private readonly parents = new Map<AnyNode, AnyNode>();

  constructor(tree: Outline['tree'], expression: string, eslintScope: Parsers['eslintScope']) {
    const root = (this.root = tree.root);
    this.outline = {
      expression,
      tree,
      names: new Map(),
      ownName: root.id?.name,
      properties: new Set(),
      usesOwnThis: false,
      usesInnerThis: false,
      mode: 'either',
    };
    this.visit(root, root);
    if (root.body.type === 'BlockStatement' && hasUseStrict(root.body.body)) this.outline.mode = 'strict';

    const scopes = scopesOf(root, eslintScope);
    for (const { identifier } of scopes.globalScope!.through) this.noteOutsideName(identifier as AnyNode);
  }

  /** `owner` is the node that gives `this`, `super` and `new.target` their meaning at `node`. */
  private visit(node: AnyNode, owner: AnyNode): void {
    this.note(node, owner);
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      const isOwner =
        child.type === 'FunctionExpression' ||
        child.type === 'FunctionDeclaration' ||
        child.type === 'StaticBlock' ||
        (node.type === 'PropertyDefinition' && child === node.value);
      this.visit(child, isOwner ? child : owner);
    }
  }

  private note(node: AnyNode, owner: AnyNode): void {
    const { outline, root } = this;
    const parent = this.parents.get(node);
    switch (node.type) {
      case 'ThisExpression':
        if (owner !== root) {
          if (owner.type !== 'FunctionExpression' && owner.type !== 'FunctionDeclaration') break;
          const holder = this.parents.get(owner)!;
          if (holder.type === 'MethodDefinition') break;
          outline.usesInnerThis ||= holder.type !== 'Property';
          outline.mode = 'unknown';
        } else if (root.type === 'ArrowFunctionExpression') {
          outline.anchor ??= '`this`';
        } else {
          outline.usesOwnThis = true;
          outline.mode = 'unknown';
        }
        break;
      case 'Super':
        if (owner === root) outline.anchor ??= '`super`';
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') outline.anchor ??= '`import.meta`';
        else if (owner === root) outline.anchor ??= '`new.target`';
        break;
      case 'ImportExpression':
        outline.anchor ??= '`import()`';
        break;
      case 'WithStatement':
        outline.anchor ??= '`with`';
        break;
      case 'PrivateIdentifier':
        if (!this.isDeclaredInside(node.name, node)) outline.anchor ??= `the private name \`#${node.name}\``;
        break;
      case 'MemberExpression':
        outline.properties.add(memberName(node));
        if (memberName(node) === 'callee') outline.anchor ??= '`arguments.callee`';
        // A write that fails (to a string, to a frozen object) throws only in strict mode.
        if (this.isTarget(node)) outline.mode = 'unknown';
        break;
      case 'Property':
        if (parent?.type === 'ObjectPattern' && node.key.type === 'Identifier') outline.properties.add(node.key.name);
        break;
      case 'Literal':
        if (typeof node.value === 'string') outline.properties.add(node.value);
        break;
      case 'Identifier':
        // Sloppy mode ties `arguments` to the parameters, and ignores a write to a function expression's name.
        if (
          node.name === 'arguments' ||
          (parent?.type === 'FunctionExpression' && parent.id === node && parent !== root)
        ) {
          outline.mode = 'unknown';
        }
        break;
      case 'FunctionDeclaration':
        // Sloppy mode hoists a function out of its block.
        if (!parent || !this.parents.get(parent)?.type.includes('Function')) outline.mode = 'unknown';
        break;
      default:
    }
  }

  private isDeclaredInside(privateName: string, use: AnyNode): boolean {
    for (let node = this.parents.get(use); node; node = this.parents.get(node)) {
      if (node.type !== 'ClassBody') continue;
      const keys = node.body.map((member) => ('key' in member ? member.key : undefined));
      if (keys.some((key) => key?.type === 'PrivateIdentifier' && key.name === privateName)) return true;
    }
    return false;
  }

  /** Whether `node` is assigned to or deleted. */
  private isTarget(node: AnyNode): boolean {
    const parent = this.parents.get(node);
    switch (parent?.type) {
      case 'AssignmentExpression':
      case 'AssignmentPattern':
      case 'ForInStatement':
      case 'ForOfStatement':
        return parent.left === node;
      case 'UpdateExpression':
      case 'ArrayPattern':
      case 'RestElement':
        return true;
      case 'UnaryExpression':
        return parent.operator === 'delete';
      case 'ChainExpression':
        return this.isTarget(parent);
      case 'Property':
        return parent.value === node && this.parents.get(parent)?.type === 'ObjectPattern';
      default:
        return false;
    }
  }

  private noteOutsideName(identifier: AnyNode): void {
    if (identifier.type !== 'Identifier') return;
    const { name } = identifier;
    if (name === 'arguments' || name === 'eval') {
      this.outline.anchor ??= `\`${name}\``;
      return;
    }
    const use = this.outline.names.get(name) ?? {
      assigned: false,
      changed: false,
      probed: false,
      members: new Set<string>(),
      paths: [],
      assignedPaths: [],
    };
    this.outline.names.set(name, use);

    let reached: AnyNode = identifier;
    let parent = this.parents.get(reached);
    use.assigned ||= this.isTarget(identifier);
    use.probed ||= parent?.type === 'UnaryExpression' && parent.operator === 'typeof';
    const path: string[] = [];
    while (parent?.type === 'MemberExpression' && parent.object === reached) {
      path.push(memberName(parent));
      if (reached === identifier) use.members.add(memberName(parent));
      reached = parent;
      parent = this.parents.get(reached);
    }
    use.paths.push(path.includes('') ? path.slice(0, path.indexOf('')) : path);
    if (this.isTarget(reached)) use.assignedPaths.push(path);
    use.changed ||= this.isTarget(reached);
  }
}
