// What a call does with the parts of a context that it is given: where they end up, and whether they may be changed.
import type { AnyNode, CallExpression, MemberExpression, NewExpression } from 'acorn';
import * as BuiltIn from './built-in-calls.js';
import type { ContextShape } from './context-data.js';
import { ANY, type Heights, highest, ITEMS } from './context-heights.js';
import type { ScopedFunction } from './scoped-function.js';
import { type FunctionNode, isFunctionNode } from './syntax-tree.js';

/** A function that a call leads to. */
export interface Callee {
  node: FunctionNode;
  owner: ScopedFunction;
}

/** The pass over the text that has come to the call. Its numbers are heights. */
export interface Walk {
  /** The function whose text this is. */
  readonly owner: ScopedFunction;
  heightOf(node: AnyNode): number;
  nameOf(node: MemberExpression): string;
  /** Gives the result. With `spread`, any argument may be at any place. */
  enter(callee: Callee, args: number[], spread: boolean): number;
  /** Notes that the node may change the context. */
  flag(node: AnyNode): number;
}

/** Expressions whose value is never an object. */
const PRIMITIVE = /^(Literal|TemplateLiteral|BinaryExpression|UnaryExpression|UpdateExpression)$/;

/** Each kind of call gives the height of its result. */
export class CallFlow {
  constructor(
    private readonly walk: Walk,
    private readonly heights: Heights,
    private readonly shape: Omit<ContextShape, 'height'>,
  ) {}

  private calleeOf(node: AnyNode | undefined): Callee | undefined {
    if (node && isFunctionNode(node)) return { node, owner: this.walk.owner };
    if (node?.type !== 'Identifier') return undefined;
    const variable = this.walk.owner.variableOf(node);
    const local = variable && this.walk.owner.functionIn(variable);
    if (variable) return local && { node: local, owner: this.walk.owner };
    const helper = this.heights.greatest > 0 ? this.walk.owner.helper(node.name) : undefined;
    return helper && { node: helper.node, owner: helper };
  }

  call(node: CallExpression | NewExpression): number {
    const { callee, arguments: args } = node;
    if (this.walk.owner.isNameHelper(callee)) return this.walk.heightOf(args[0]);
    const known = this.calleeOf(callee);
    if (known) {
      const heights = args.map((arg) => this.walk.heightOf(arg));
      return this.walk.enter(
        known,
        heights,
        args.some(({ type }) => type === 'SpreadElement'),
      );
    }
    const global = this.walk.owner.globalOf(callee);
    if (global !== undefined) return this.callGlobal(node, global, undefined);
    if (callee.type !== 'MemberExpression') return this.callUnknown(node, args, callee);

    const name = this.walk.nameOf(callee);
    const { object } = callee;
    const root = this.walk.owner.rootGlobalOf(object);
    // `Math.max.apply(null, list)` is no more than `Math.max`.
    const holder = name === 'apply' && root === 'Math' ? root : this.walk.owner.globalOf(object);
    if (holder !== undefined) return this.callGlobal(node, holder, name);
    // `Object.prototype.hasOwnProperty.call(context, name)`
    if (name === 'call' && object.type === 'MemberExpression' && args.length > 0) {
      const isBorrowed = object.object.type === 'MemberExpression' && this.walk.nameOf(object.object) === 'prototype';
      if (isBorrowed) return this.callMethod(node, this.walk.nameOf(object), args[0], args.slice(1));
    }
    if (this.walk.owner.isOutside(object) && !this.walk.owner.isOutsideData(object))
      return this.callUnknown(node, args);
    return this.callMethod(node, name, object, args);
  }

  callUnknown(node: AnyNode, args: AnyNode[], callee?: AnyNode): number {
    const own = callee ? this.walk.heightOf(callee) : 0;
    const reaching = args.filter((arg) => this.heights.mayReach(this.walk.heightOf(arg)) && !PRIMITIVE.test(arg.type));
    return own > 0 || reaching.length > 0 ? this.walk.flag(node) : this.heights.read(0, ANY);
  }

  /** The heights of the arguments. Callbacks are called with `given`, and count as their results. */
  private passAll(node: AnyNode, args: AnyNode[], callbackAt: number, given: (plain: number[]) => number[]): number[] {
    const callbacks = args.map((arg, at) =>
      at === callbackAt || isFunctionNode(arg) ? this.calleeOf(arg) : undefined,
    );
    const plain = args.map((arg, at) => (callbacks[at] ? 0 : this.walk.heightOf(arg)));
    const callback = args[callbackAt] as AnyNode | undefined;
    const isReader = callback && BuiltIn.READING_GLOBALS.has(this.walk.owner.rootGlobalOf(callback) ?? '');
    if (callback && !callbacks[callbackAt] && !isReader && !PRIMITIVE.test(callback.type)) {
      if (this.heights.mayReach(highest([...given(plain), ...plain]))) this.walk.flag(node);
    }
    return callbacks.map((callee, at) => (callee ? this.walk.enter(callee, given(plain), false) : plain[at]));
  }

  private callMethod(node: AnyNode, name: string, object: AnyNode, args: AnyNode[]): number {
    const { hasBytes, patternFlags } = this.shape;
    const receiver = this.walk.heightOf(object);
    const item = this.heights.read(receiver, ITEMS);
    const changes = BuiltIn.CHANGES_RECEIVER.test(name);
    const keeps = changes || BuiltIn.HOLDS.has(name);
    const isKnown =
      keeps ||
      [BuiltIn.GIVES_ITEM, BuiltIn.GIVES_RECEIVER].some((names) => names.has(name)) ||
      BuiltIn.GIVES_PRIMITIVE.test(name);
    if (!isKnown) return receiver > 0 ? this.walk.flag(node) : this.callUnknown(node, args);

    const folds = name.startsWith('reduce');
    const heights = this.passAll(node, args, BuiltIn.TAKES_CALLBACK.test(name) ? 0 : -1, (plain) => {
      if (folds) return [Math.max(plain[1] ?? item, this.heights.of(node)), item, 0, receiver];
      return name === 'then' ? [Math.max(receiver, item)] : [item, item, receiver];
    });
    const passed = highest(heights);
    const movesPattern = BuiltIn.RUNS_PATTERN.has(name)
      ? receiver > 0 && /[gy]/.test(patternFlags)
      : BuiltIn.TAKES_PATTERN.has(name) && heights[0] > 0 && patternFlags.includes('y');
    if (movesPattern || (changes && receiver > 0)) return this.walk.flag(node);
    if (changes && this.walk.owner.isOutside(object) && passed > 0) return this.walk.flag(node);

    if (folds) {
      this.heights.raise(node, heights[0]);
      return Math.max(passed, args.length > 1 ? 0 : item);
    }
    if (keeps) this.heights.store(ITEMS, name.startsWith('emit') ? passed : Math.max(receiver - 1, passed));
    if (BuiltIn.GIVES_RECEIVER.has(name) || (name === 'slice' && hasBytes)) return Math.max(receiver, passed);
    return BuiltIn.GIVES_ITEM.has(name) ? this.heights.read(receiver, ITEMS) : 0;
  }

  /** `name` is that of a static function. */
  private callGlobal(node: CallExpression | NewExpression, global: string, name: string | undefined): number {
    const takesCallback = name === 'from' || name === 'fromAsync' || name === 'groupBy' || global === 'JSON';
    const heights = this.passAll(node, node.arguments, takesCallback ? 1 : -1, ([first]) => {
      const item = this.heights.read(first, ITEMS);
      return global === 'JSON' ? [0, Math.max(first, this.heights.read(first, ANY))] : [item];
    });
    const [first = 0] = heights;
    const passed = highest(heights);
    if (BuiltIn.READING_GLOBALS.has(global) || BuiltIn.ASKS.has(name ?? '')) return 0;
    if (BuiltIn.VIEW_GLOBALS.test(global)) return this.shape.hasBytes ? first : 0;
    if (BuiltIn.READS_ANY_FIELD.has(name ?? '')) {
      const field = name === 'getPrototypeOf' ? first : this.heights.read(first, ANY);
      this.heights.store(name === 'entries' || name === 'values' ? ITEMS : ANY, field);
      return name === 'get' || name === 'getPrototypeOf' ? field : 0;
    }
    if (!BuiltIn.HOLDING_GLOBALS.test(global)) return this.callUnknown(node, node.arguments);
    if (BuiltIn.CHANGES_ARGUMENT.has(name ?? '')) {
      if (first > 0) return this.walk.flag(node);
      this.heights.store(ANY, passed - 1);
      return 0;
    }
    if (global === 'Object' && name === undefined) return first;
    const unpacks = global.endsWith('Map') || global.endsWith('Set') || name === 'from' || name === 'groupBy';
    this.heights.store(name === 'groupBy' ? ANY : ITEMS, unpacks ? Math.max(first - 1, ...heights.slice(1)) : passed);
    return 0;
  }
}
