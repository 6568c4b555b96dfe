// Follows a context through functions' text, to find whether any of them may change it. In doubt, it may.
//
// A value is summed up by its height: 0 if it is no part of the context, and otherwise how many levels of objects it may
// have. Reading a field takes one off, so what comes out of a Map of numbers is known to be harmless. Parts of the context
// that are put into other objects are remembered by the field's name alone. The order of statements is ignored, and the
// text is gone through until no height rises.
import type { AnyNode, CallExpression, MemberExpression, NewExpression, Pattern } from 'acorn';
import * as BuiltIn from './built-in-calls.js';
import type { ContextShape } from './context-data.js';
import { type FunctionNode, isFunctionNode, type ScopedFunction } from './scoped-function.js';
import { childrenOf, nameOfKey } from './syntax-tree.js';

/** A function that a call leads to. */
interface Callee {
  node: FunctionNode;
  owner: ScopedFunction;
}

/** In place of a field's name: a collection's items, and a field whose name is computed. */
const ITEMS = ' items';
const ANY = '';
const THROWN = ' thrown';
/** Expressions whose value is never an object. */
const PRIMITIVE = /^(Literal|TemplateLiteral|BinaryExpression|UnaryExpression|UpdateExpression)$/;

const highest = (heights: Iterable<number>) => Math.max(0, ...heights);

export class ContextFlow {
  /** The text of the first thing found that may change the context. */
  change: string | undefined;
  /** By variable, and for a function's node its result. */
  private readonly heights = new Map<object, number>();
  private readonly fields = new Map<string, number>();
  /** The greatest height of anything so far. */
  private greatest = 0;
  private rose = false;
  private owner!: ScopedFunction;
  private current!: FunctionNode;
  private readonly visited = new Set<FunctionNode>();

  constructor(private readonly shape: Omit<ContextShape, 'height'>) {}

  /** Repeats `calls` until nothing more is learned. */
  settle(calls: () => void): void {
    do {
      this.rose = false;
      this.visited.clear();
      calls();
    } while (this.rose && this.change === undefined);
  }

  /** Gives the height of the result. */
  callRoot(owner: ScopedFunction, args: number[]): number {
    return this.enter({ node: owner.node, owner }, args, false);
  }

  /** Some object has this field. */
  private store(name: string, height: number): void {
    this.raise(this.fields, name, height);
  }

  /** No part of a context has been met. */
  get isEmpty(): boolean {
    return this.greatest === 0;
  }

  /** The height of what may be in a record that a function gave or emitted. */
  get items(): number {
    return this.read(0, ITEMS);
  }

  private raise<Key>(heights: Map<Key, number>, key: Key, height: number): void {
    if (height <= (heights.get(key) ?? 0)) return;
    heights.set(key, height);
    this.greatest = Math.max(this.greatest, height);
    this.rose = true;
  }

  private read(height: number, name: string): number {
    const { fields } = this;
    if (name === 'buffer' || name === '__proto__') return Math.max(height, this.read(0, ANY));
    if (name === ANY) return Math.max(height - 1, highest(fields.values()));
    // An iterator's step has its item as `value`.
    const items = name === 'value' || /^\d/.test(name) ? this.items : 0;
    const isItem = name === ITEMS || /^\d/.test(name);
    // `mapReduce` hands the context over as a field.
    const mayBeObject = isItem || name === 'context' || (this.shape.objectFields?.has(name) ?? true);
    return Math.max(mayBeObject ? height - 1 : 0, fields.get(name) ?? 0, fields.get(ANY) ?? 0, items);
  }

  private flag(node: AnyNode): number {
    this.change ??= this.owner.textOf(node);
    return 0;
  }

  /** With `spread`, any argument may be at any place. */
  private enter({ node, owner }: Callee, args: number[], spread: boolean): number {
    const outer = [this.owner, this.current] as const;
    [this.owner, this.current] = [owner, node];
    node.params.forEach((param, at) => {
      if (param.type === 'RestElement') this.store(ITEMS, highest(spread ? args : args.slice(at)));
      this.bind(param, param.type === 'RestElement' ? 0 : spread ? highest(args) : (args[at] ?? 0));
    });
    if (owner.usesArguments(node)) this.store(ITEMS, highest(args));
    if (!this.visited.has(node)) {
      this.visited.add(node);
      const result = this.heightOf(node.body);
      if (node.expression) this.raise(this.heights, node, result);
    }
    [this.owner, this.current] = outer;
    return this.heights.get(node) ?? 0;
  }

  /** A function that is kept as a value may be called with anything, and its result may turn up anywhere. */
  private release(callee: Callee): number {
    this.store(ANY, this.enter(callee, [this.greatest], true));
    return 0;
  }

  private bind(target: Pattern | AnyNode, height: number): void {
    switch (target.type) {
      case 'Identifier': {
        const variable = this.owner.variableOf(target);
        if (variable) this.raise(this.heights, variable, height);
        else if (this.mayReach(height)) this.flag(target);
        return;
      }
      case 'MemberExpression':
        if (this.heightOf(target.object) > 0) this.flag(target);
        if (this.owner.isOutside(target) && this.mayReach(height)) this.flag(target);
        return this.store(this.nameOf(target), height);
      case 'AssignmentPattern':
        return this.bind(target.left, Math.max(height, this.heightOf(target.right)));
      case 'RestElement':
        this.store(ANY, height - 1);
        return this.bind(target.argument, 0);
      case 'ArrayPattern':
        for (const item of target.elements) {
          if (item?.type === 'RestElement') this.store(ITEMS, height - 1);
          if (item) this.bind(item, item.type === 'RestElement' ? 0 : this.read(height, ITEMS));
        }
        return;
      case 'ObjectPattern':
        for (const field of target.properties) {
          if (field.type === 'RestElement') this.bind(field, height);
          else this.bind(field.value, this.read(height, this.nameOf(field)));
        }
        return;
      default:
        // `delete a?.b`
        for (const child of childrenOf(target)) this.bind(child, height);
    }
  }

  /** Whether a value may be or hold a part of the context. */
  private mayReach(height: number): boolean {
    return this.read(height + 1, ANY) > 0;
  }

  private nameOf(node: MemberExpression | { key: AnyNode; computed: boolean }): string {
    const key = 'key' in node ? node.key : node.property;
    if (node.computed) this.heightOf(key);
    const name = nameOfKey(key, node.computed);
    return /^\d/.test(name) && 'key' in node ? ANY : name;
  }

  private heightOf(node: AnyNode): number {
    switch (node.type) {
      case 'Identifier': {
        const variable = this.owner.variableOf(node);
        const local = variable && this.owner.functionIn(variable);
        if (local) return this.release({ node: local, owner: this.owner });
        return (variable && this.heights.get(variable)) ?? 0;
      }
      case 'ThisExpression':
        return this.current === this.owner.node ? 0 : this.greatest;
      case 'MemberExpression':
        return this.read(this.heightOf(node.object), this.nameOf(node));
      case 'CallExpression':
      case 'NewExpression':
        return this.call(node);
      case 'TaggedTemplateExpression':
        return this.callUnknown(node, node.quasi.expressions);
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
        const item = this.read(this.heightOf(node.right), ITEMS);
        const { left } = node;
        this.bind(
          left.type === 'VariableDeclaration' ? left.declarations[0].id : left,
          node.type === 'ForOfStatement' ? item : 0,
        );
        return this.heightOf(node.body);
      }
      case 'CatchClause':
        if (node.param) this.bind(node.param, this.read(0, THROWN));
        return this.heightOf(node.body);
      case 'ThrowStatement':
        this.store(THROWN, this.heightOf(node.argument));
        return 0;
      case 'ReturnStatement':
        if (node.argument) this.raise(this.heights, this.current, this.heightOf(node.argument));
        return 0;
      case 'YieldExpression':
        if (node.argument) this.store(ITEMS, this.heightOf(node.argument) - Number(node.delegate));
        return this.items;
      case 'AwaitExpression':
        return Math.max(this.heightOf(node.argument), this.items);
      case 'SpreadElement':
        return this.read(this.heightOf(node.argument), ITEMS);
      case 'ArrayExpression':
        for (const item of node.elements) if (item) this.store(ITEMS, this.heightOf(item));
        return 0;
      case 'ObjectExpression':
        for (const field of node.properties) {
          if (field.type === 'SpreadElement') this.store(ANY, this.heightOf(field.argument) - 1);
          else this.store(this.nameOf(field), this.heightOf(field.value));
        }
        return 0;
      case 'PropertyDefinition':
        if (node.value) this.store(this.nameOf(node), this.heightOf(node.value));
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

  private calleeOf(node: AnyNode | undefined): Callee | undefined {
    if (node && isFunctionNode(node)) return { node, owner: this.owner };
    if (node?.type !== 'Identifier') return undefined;
    const variable = this.owner.variableOf(node);
    const local = variable && this.owner.functionIn(variable);
    if (variable) return local && { node: local, owner: this.owner };
    const helper = this.greatest > 0 ? this.owner.helper(node.name) : undefined;
    return helper && { node: helper.node, owner: helper };
  }

  private call(node: CallExpression | NewExpression): number {
    const { callee, arguments: args } = node;
    if (this.owner.isNameHelper(callee)) return this.heightOf(args[0]);
    const known = this.calleeOf(callee);
    if (known) {
      const heights = args.map((arg) => this.heightOf(arg));
      return this.enter(
        known,
        heights,
        args.some(({ type }) => type === 'SpreadElement'),
      );
    }
    const global = this.owner.globalOf(callee);
    if (global !== undefined) return this.callGlobal(node, global, undefined);
    if (callee.type !== 'MemberExpression') return this.callUnknown(node, args, callee);

    const name = this.nameOf(callee);
    const { object } = callee;
    const root = this.owner.rootGlobalOf(object);
    // `Math.max.apply(null, list)` is no more than `Math.max`.
    const holder = name === 'apply' && root === 'Math' ? root : this.owner.globalOf(object);
    if (holder !== undefined) return this.callGlobal(node, holder, name);
    // `Object.prototype.hasOwnProperty.call(context, name)`
    if (name === 'call' && object.type === 'MemberExpression' && args.length > 0) {
      const isBorrowed = object.object.type === 'MemberExpression' && this.nameOf(object.object) === 'prototype';
      if (isBorrowed) return this.callMethod(node, this.nameOf(object), args[0], args.slice(1));
    }
    if (this.owner.isOutside(object) && !this.owner.isOutsideData(object)) return this.callUnknown(node, args);
    return this.callMethod(node, name, object, args);
  }

  private callUnknown(node: AnyNode, args: AnyNode[], callee?: AnyNode): number {
    const own = callee ? this.heightOf(callee) : 0;
    const reaching = args.filter((arg) => this.mayReach(this.heightOf(arg)) && !PRIMITIVE.test(arg.type));
    return own > 0 || reaching.length > 0 ? this.flag(node) : this.read(0, ANY);
  }

  /** The heights of the arguments. Callbacks are called with `given`, and count as their results. */
  private passAll(node: AnyNode, args: AnyNode[], callbackAt: number, given: (plain: number[]) => number[]): number[] {
    const callbacks = args.map((arg, at) =>
      at === callbackAt || isFunctionNode(arg) ? this.calleeOf(arg) : undefined,
    );
    const plain = args.map((arg, at) => (callbacks[at] ? 0 : this.heightOf(arg)));
    const callback = args[callbackAt] as AnyNode | undefined;
    const isReader = callback && BuiltIn.READING_GLOBALS.has(this.owner.rootGlobalOf(callback) ?? '');
    if (callback && !callbacks[callbackAt] && !isReader && !PRIMITIVE.test(callback.type)) {
      if (this.mayReach(highest([...given(plain), ...plain]))) this.flag(node);
    }
    return callbacks.map((callee, at) => (callee ? this.enter(callee, given(plain), false) : plain[at]));
  }

  private callMethod(node: AnyNode, name: string, object: AnyNode, args: AnyNode[]): number {
    const { hasBytes, patternFlags } = this.shape;
    const receiver = this.heightOf(object);
    const item = this.read(receiver, ITEMS);
    const changes = BuiltIn.CHANGES_RECEIVER.test(name);
    const keeps = changes || BuiltIn.HOLDS.has(name);
    const isKnown =
      keeps ||
      [BuiltIn.GIVES_ITEM, BuiltIn.GIVES_RECEIVER].some((names) => names.has(name)) ||
      BuiltIn.GIVES_PRIMITIVE.test(name);
    if (!isKnown) return receiver > 0 ? this.flag(node) : this.callUnknown(node, args);

    const folds = name.startsWith('reduce');
    const heights = this.passAll(node, args, BuiltIn.TAKES_CALLBACK.test(name) ? 0 : -1, (plain) => {
      if (folds) return [Math.max(plain[1] ?? item, this.heights.get(node) ?? 0), item, 0, receiver];
      return name === 'then' ? [Math.max(receiver, item)] : [item, item, receiver];
    });
    const passed = highest(heights);
    const movesPattern = BuiltIn.RUNS_PATTERN.has(name)
      ? receiver > 0 && /[gy]/.test(patternFlags)
      : BuiltIn.TAKES_PATTERN.has(name) && heights[0] > 0 && patternFlags.includes('y');
    if (movesPattern || (changes && receiver > 0)) return this.flag(node);
    if (changes && this.owner.isOutside(object) && passed > 0) return this.flag(node);

    if (folds) {
      this.raise(this.heights, node, heights[0]);
      return Math.max(passed, args.length > 1 ? 0 : item);
    }
    if (keeps) this.store(ITEMS, name.startsWith('emit') ? passed : Math.max(receiver - 1, passed));
    if (BuiltIn.GIVES_RECEIVER.has(name) || (name === 'slice' && hasBytes)) return Math.max(receiver, passed);
    return BuiltIn.GIVES_ITEM.has(name) ? this.read(receiver, ITEMS) : 0;
  }

  /** `name` is that of a static function. */
  private callGlobal(node: CallExpression | NewExpression, global: string, name: string | undefined): number {
    const takesCallback = name === 'from' || name === 'fromAsync' || name === 'groupBy' || global === 'JSON';
    const heights = this.passAll(node, node.arguments, takesCallback ? 1 : -1, ([first]) => {
      const item = this.read(first, ITEMS);
      return global === 'JSON' ? [0, Math.max(first, this.read(first, ANY))] : [item];
    });
    const [first = 0] = heights;
    const passed = highest(heights);
    if (BuiltIn.READING_GLOBALS.has(global) || BuiltIn.ASKS.has(name ?? '')) return 0;
    if (BuiltIn.VIEW_GLOBALS.test(global)) return this.shape.hasBytes ? first : 0;
    if (BuiltIn.READS_ANY_FIELD.has(name ?? '')) {
      const field = name === 'getPrototypeOf' ? first : this.read(first, ANY);
      this.store(name === 'entries' || name === 'values' ? ITEMS : ANY, field);
      return name === 'get' || name === 'getPrototypeOf' ? field : 0;
    }
    if (!BuiltIn.HOLDING_GLOBALS.test(global)) return this.callUnknown(node, node.arguments);
    if (BuiltIn.CHANGES_ARGUMENT.has(name ?? '')) {
      if (first > 0) return this.flag(node);
      this.store(ANY, passed - 1);
      return 0;
    }
    if (global === 'Object' && name === undefined) return first;
    const unpacks = global.endsWith('Map') || global.endsWith('Set') || name === 'from' || name === 'groupBy';
    this.store(name === 'groupBy' ? ANY : ITEMS, unpacks ? Math.max(first - 1, ...heights.slice(1)) : passed);
    return 0;
  }
}
