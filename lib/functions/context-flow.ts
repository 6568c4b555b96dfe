// Follows a context through functions' text, to find whether any of them may change it. In doubt, it may. The order
// of statements is ignored, and the text is gone through until no height rises.
import type { AnyNode, MemberExpression, Pattern } from 'acorn';
import { type Callee, CallFlow, type Walk } from './call-flow.js';
import type { ContextShape } from './context-data.js';
import { ANY, Heights, highest, ITEMS } from './context-heights.js';
import type { ScopedFunction } from './scoped-function.js';
import { childrenOf, type FunctionNode, nameOfKey } from './syntax-tree.js';

/** In place of a field's name: whatever is thrown. */
const THROWN = ' thrown';

export class ContextFlow implements Walk {
  /** The text of the first thing found that may change the context. */
  change: string | undefined;
  owner!: ScopedFunction;
  private readonly heights: Heights;
  private readonly calls: CallFlow;
  private current!: FunctionNode;
  private readonly visited = new Set<FunctionNode>();

  constructor(shape: Omit<ContextShape, 'height'>) {
    this.heights = new Heights(shape.objectFields);
    this.calls = new CallFlow(this, this.heights, shape);
  }

  /** Repeats `calls` until nothing more is learned. */
  settle(calls: () => void): void {
    do {
      this.heights.rose = false;
      this.visited.clear();
      calls();
    } while (this.heights.rose && this.change === undefined);
  }

  /** Gives the height of the result. */
  callRoot(owner: ScopedFunction, args: number[]): number {
    return this.enter({ node: owner.node, owner }, args, false);
  }

  /** No part of a context has been met. */
  get isEmpty(): boolean {
    return this.heights.greatest === 0;
  }

  /** The height of what may be in a record that a function gave or emitted. */
  get items(): number {
    return this.heights.items;
  }

  flag(node: AnyNode): number {
    this.change ??= this.owner.textOf(node);
    return 0;
  }

  enter({ node, owner }: Callee, args: number[], spread: boolean): number {
    const outer = [this.owner, this.current] as const;
    [this.owner, this.current] = [owner, node];
    node.params.forEach((param, at) => {
      if (param.type === 'RestElement') this.heights.store(ITEMS, highest(spread ? args : args.slice(at)));
      this.bind(param, param.type === 'RestElement' ? 0 : spread ? highest(args) : (args[at] ?? 0));
    });
    if (owner.usesArguments(node)) this.heights.store(ITEMS, highest(args));
    if (!this.visited.has(node)) {
      this.visited.add(node);
      const result = this.heightOf(node.body);
      if (node.expression) this.heights.raise(node, result);
    }
    [this.owner, this.current] = outer;
    return this.heights.of(node);
  }

  /** A function that is kept as a value may be called with anything, and its result may turn up anywhere. */
  private release(callee: Callee): number {
    this.heights.store(ANY, this.enter(callee, [this.heights.greatest], true));
    return 0;
  }

  private bind(target: Pattern | AnyNode, height: number): void {
    switch (target.type) {
      case 'Identifier': {
        const variable = this.owner.variableOf(target);
        if (variable) this.heights.raise(variable, height);
        else if (this.heights.mayReach(height)) this.flag(target);
        return;
      }
      case 'MemberExpression':
        if (this.heightOf(target.object) > 0) this.flag(target);
        if (this.owner.isOutside(target) && this.heights.mayReach(height)) this.flag(target);
        return this.heights.store(this.nameOf(target), height);
      case 'AssignmentPattern':
        return this.bind(target.left, Math.max(height, this.heightOf(target.right)));
      case 'RestElement':
        this.heights.store(ANY, height - 1);
        return this.bind(target.argument, 0);
      case 'ArrayPattern':
        for (const item of target.elements) {
          if (item?.type === 'RestElement') this.heights.store(ITEMS, height - 1);
          if (item) this.bind(item, item.type === 'RestElement' ? 0 : this.heights.read(height, ITEMS));
        }
        return;
      case 'ObjectPattern':
        for (const field of target.properties) {
          if (field.type === 'RestElement') this.bind(field, height);
          else this.bind(field.value, this.heights.read(height, this.nameOf(field)));
        }
        return;
      default:
        // `delete a?.b`
        for (const child of childrenOf(target)) this.bind(child, height);
    }
  }

  nameOf(node: MemberExpression | { key: AnyNode; computed: boolean }): string {
    const key = 'key' in node ? node.key : node.property;
    if (node.computed) this.heightOf(key);
    const name = nameOfKey(key, node.computed);
    return /^\d/.test(name) && 'key' in node ? ANY : name;
  }

  heightOf(node: AnyNode): number {
    switch (node.type) {
      case 'Identifier': {
        const variable = this.owner.variableOf(node);
        const local = variable && this.owner.functionIn(variable);
        if (local) return this.release({ node: local, owner: this.owner });
        return variable ? this.heights.of(variable) : 0;
      }
      case 'ThisExpression':
        return this.current === this.owner.node ? 0 : this.heights.greatest;
      case 'MemberExpression':
        return this.heights.read(this.heightOf(node.object), this.nameOf(node));
      case 'CallExpression':
      case 'NewExpression':
        return this.calls.call(node);
      case 'TaggedTemplateExpression':
        return this.calls.callUnknown(node, node.quasi.expressions);
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.release({ node, owner: this.owner });
      case 'FunctionDeclaration':
        return this.enter({ node, owner: this.owner }, [], false);
      case 'VariableDeclarator': {
        const variable = node.id.type === 'Identifier' && this.owner.variableOf(node.id);
        const local = variable && this.owner.functionIn(variable);
        if (local) this.enter({ node: local, owner: this.owner }, [], false);
        else if (node.init) this.bind(node.id, this.heightOf(node.init));
        return 0;
      }
      case 'AssignmentExpression': {
        const given = this.heightOf(node.right);
        const isLogical = ['&&=', '||=', '??='].includes(node.operator);
        const height = node.operator === '=' || isLogical ? given : 0;
        this.bind(node.left, height);
        return isLogical ? Math.max(height, this.heightOf(node.left)) : height;
      }
      case 'UnaryExpression':
      case 'UpdateExpression':
        if (node.type === 'UpdateExpression' || node.operator === 'delete') this.bind(node.argument, 0);
        else this.heightOf(node.argument);
        return 0;
      case 'ForOfStatement':
      case 'ForInStatement': {
        const item = this.heights.read(this.heightOf(node.right), ITEMS);
        const { left } = node;
        this.bind(
          left.type === 'VariableDeclaration' ? left.declarations[0].id : left,
          node.type === 'ForOfStatement' ? item : 0,
        );
        return this.heightOf(node.body);
      }
      case 'CatchClause':
        if (node.param) this.bind(node.param, this.heights.read(0, THROWN));
        return this.heightOf(node.body);
      case 'ThrowStatement':
        this.heights.store(THROWN, this.heightOf(node.argument));
        return 0;
      case 'ReturnStatement':
        if (node.argument) this.heights.raise(this.current, this.heightOf(node.argument));
        return 0;
      case 'YieldExpression':
        if (node.argument) this.heights.store(ITEMS, this.heightOf(node.argument) - Number(node.delegate));
        return this.items;
      case 'AwaitExpression':
        return Math.max(this.heightOf(node.argument), this.items);
      case 'SpreadElement':
        return this.heights.read(this.heightOf(node.argument), ITEMS);
      case 'ArrayExpression':
        for (const item of node.elements) if (item) this.heights.store(ITEMS, this.heightOf(item));
        return 0;
      case 'ObjectExpression':
        for (const field of node.properties) {
          if (field.type === 'SpreadElement') this.heights.store(ANY, this.heightOf(field.argument) - 1);
          else this.heights.store(this.nameOf(field), this.heightOf(field.value));
        }
        return 0;
      case 'PropertyDefinition':
        if (node.value) this.heights.store(this.nameOf(node), this.heightOf(node.value));
        return 0;
      case 'SequenceExpression':
        return node.expressions.map((part) => this.heightOf(part)).at(-1)!;
      case 'ConditionalExpression':
        this.heightOf(node.test);
        return Math.max(this.heightOf(node.consequent), this.heightOf(node.alternate));
      default: {
        const height = highest(childrenOf(node).map((child) => this.heightOf(child)));
        return node.type === 'LogicalExpression' || node.type === 'ChainExpression' ? height : 0;
      }
    }
  }
}
