// Follows objects through functions' text: into variables, other objects, callbacks and helpers. The order of
// statements is ignored, and all calls of one function share its variables, so more may seem to happen than does, but
// never less.
import type { AnyNode, CallExpression, MemberExpression, NewExpression, Property } from 'acorn';
import type { Binding } from '../analysis.js';
import { kindOfGlobal } from '../built-ins.js';
import type { ScopedFunction } from '../scoped-function.js';
import { childrenOf, type FunctionNode } from '../syntax-tree.js';
import { type CallSite, ruleForGlobal, ruleForMethod, TAKES_REGEXP } from './built-ins.js';
import {
  ANY,
  argumentAt,
  type Arguments,
  argumentsFrom,
  Callee,
  Cell,
  consume,
  Container,
  escape,
  given,
  Global,
  itemsOf,
  list,
  type Name,
  PRIMITIVE,
  Progress,
  read,
  type Shape,
  test,
  union,
  UNKNOWN,
  type Value,
  write,
} from './values.js';

/** What a variable of an enclosing scope holds. */
export type Outside = (owner: ScopedFunction, binding: Binding) => Value;

/** Fields that lead from any value to the language's own objects. */
const LEADS_OUT = new Set<Name>(['constructor', '__proto__']);

class Closure extends Callee {
  /** The last passes in which its body was gone through, and in which it escaped. */
  entered = -1;
  private escaped = -1;

  constructor(
    private readonly flow: Flow,
    readonly owner: ScopedFunction,
    readonly node: FunctionNode,
  ) {
    super();
  }

  call(args: Arguments): Value {
    return this.flow.enter(this, args);
  }

  override escape(): void {
    if (this.escaped === this.flow.pass) return;
    this.escaped = this.flow.pass;
    escape(this.call({ placed: [], rest: UNKNOWN }));
    // It may be called when the call that made it is long over.
    for (const variable of this.owner.capturedBy(this.node)) consume(this.flow.cellOf(variable).value);
  }

  override yield(): void {
    this.escape();
  }
}

export class Flow extends Progress {
  private readonly cells = new Map<object, Cell>();
  private readonly closures = new Map<FunctionNode, Closure>();
  private readonly containers = new Map<object, Map<string, Container>>();
  private readonly globals = new Map<string, Value>();
  private current: Closure | undefined;
  private node: AnyNode | undefined;

  constructor(private readonly outside: Outside) {
    super();
  }

  /** Repeats `calls` until nothing more is learned. */
  settle(calls: () => void): void {
    do {
      this.learned = false;
      this.pass++;
      calls();
    } while (this.learned);
  }

  /** The text of what is being gone through. */
  get place(): string | undefined {
    return this.node && this.current?.owner.textOf(this.node);
  }

  /** A function whose text does not tell all that it does is unknown code. */
  functionOf(owner: ScopedFunction | undefined): Value {
    return owner && !owner.outline.anchor ? [this.closureOf(owner, owner.node)] : UNKNOWN;
  }

  globalAt([name, ...members]: string[]): Value {
    if (name === 'undefined' || name === 'NaN' || name === 'Infinity') return PRIMITIVE;
    if (!this.globals.has(name)) this.globals.set(name, [new Global([name])]);
    return members.reduce(read, this.globals.get(name)!);
  }

  /** `site` stands for the place of the call. */
  call(callee: Value, args: Arguments, site: object): Value {
    const results = callee.map((shape) => {
      if (shape instanceof Callee) return shape.call(args);
      if (!shape.mayBeFunction) return PRIMITIVE;
      const rule = shape instanceof Global ? ruleForGlobal(shape.path) : undefined;
      return rule?.(this.siteOf(site, args), PRIMITIVE) ?? callUnknown([shape], args);
    });
    return union(...results);
  }

  make(site: object, kind: Container['kind'], role = ''): Container {
    if (!this.containers.has(site)) this.containers.set(site, new Map());
    const made = this.containers.get(site)!;
    if (!made.has(kind + role)) made.set(kind + role, new Container(this, kind));
    return made.get(kind + role)!;
  }

  /** Of a variable; of a parameter's node, its arguments; of a function's node, its results. */
  cellOf(holder: object): Cell {
    if (!this.cells.has(holder)) this.cells.set(holder, new Cell(this));
    return this.cells.get(holder)!;
  }

  enter(closure: Closure, args: Arguments): Value {
    const { node, owner } = closure;
    const outer = [this.current, this.node] as const;
    const isAliased = owner.usesArguments(node);
    if (isAliased) escape(argumentsFrom(args, 0));
    const parameters = node.params.map((param) => this.cellOf(param));
    node.params.forEach((param, at) => {
      parameters[at].add(param.type === 'RestElement' ? argumentsFrom(args, at) : argumentAt(args, at));
      if (isAliased) parameters[at].add(UNKNOWN);
    });
    if (closure.entered !== this.pass) {
      closure.entered = this.pass;
      this.current = closure;
      node.params.forEach((param, at) => this.bind(param, parameters[at].value));
      const result = this.evaluate(node.body);
      if (node.expression) this.cellOf(node).add(result);
      [this.current, this.node] = outer;
    }
    // A promise counts as its value.
    if (!node.generator) return this.cellOf(node).value;
    const iterator = this.make(node, 'list');
    iterator.write(ANY, this.cellOf(node).value);
    return [iterator];
  }

  private get owner(): ScopedFunction {
    return this.current!.owner;
  }

  private closureOf(owner: ScopedFunction, node: FunctionNode): Closure {
    if (!this.closures.has(node)) this.closures.set(node, new Closure(this, owner, node));
    return this.closures.get(node)!;
  }

  private siteOf(site: object, args: Arguments): CallSite {
    return {
      args,
      make: (kind, role) => this.make(site, kind, role),
      call: (callee, inner) => this.call(callee, inner, this.make(site, 'list', 'callback')),
    };
  }

  /** For a rest element, `value` is each of its items. */
  private bind(target: AnyNode, value: Value): void {
    switch (target.type) {
      case 'Identifier': {
        const variable = this.owner.variableOf(target);
        return variable ? this.cellOf(variable).add(value) : this.escapeAt(target, value);
      }
      case 'MemberExpression': {
        const object = this.evaluate(target.object);
        const name = this.nameOf(target);
        this.node = target;
        return write(object, name, value);
      }
      case 'ChainExpression':
        return this.bind(target.expression, value);
      case 'AssignmentPattern':
        test(value);
        return this.bind(target.left, union(value, this.evaluate(target.right)));
      case 'RestElement': {
        const rest = this.make(target, 'list');
        rest.write(ANY, value);
        return this.bind(target.argument, [rest]);
      }
      case 'ArrayPattern':
        itemsOf(value);
        return target.elements.forEach((item, at) => {
          if (item) this.bind(item, item.type === 'RestElement' ? itemsOf(value) : itemAt(value, at));
        });
      case 'ObjectPattern':
        test(value);
        for (const field of target.properties) {
          if (field.type === 'RestElement') this.bind(field.argument, [this.copyFields(field, value)]);
          else this.bind(field.value, this.readField(value, this.nameOf(field)));
        }
        return;
      default:
        escape(union(value, this.evaluate(target)));
    }
  }

  private escapeAt(node: AnyNode, value: Value): void {
    this.node = node;
    escape(value);
  }

  private copyFields(site: object, source: Value): Container {
    const copy = this.make(site, 'object');
    copy.write(ANY, read(source, ANY));
    return copy;
  }

  private readField(value: Value, name: Name): Value {
    return LEADS_OUT.has(name) ? union(read(value, name), UNKNOWN) : read(value, name);
  }

  private nameOf(node: MemberExpression | Pick<Property, 'key' | 'computed'>): Name {
    const key = 'key' in node ? node.key : node.property;
    if (key.type === 'Literal') return String(key.value);
    if (!node.computed && key.type === 'Identifier') return key.name;
    consume(this.evaluate(key));
    return ANY;
  }

  private argumentsOf(nodes: readonly (AnyNode | null)[]): Arguments {
    const values = nodes.map((node) => (node ? this.evaluate(node) : PRIMITIVE));
    const spread = nodes.findIndex((node) => node?.type === 'SpreadElement');
    return spread < 0 ? given(...values) : { placed: values.slice(0, spread), rest: union(...values.slice(spread)) };
  }

  private evaluateCall(node: CallExpression | NewExpression): Value {
    const callee = node.callee.type === 'ChainExpression' ? node.callee.expression : node.callee;
    if (this.owner.bindingOf(callee)?.meaning === 'nameHelper') return this.evaluate(node.arguments[0]);
    const isMethod = callee.type === 'MemberExpression';
    const target = this.evaluate(isMethod ? callee.object : callee);
    const name = isMethod ? this.nameOf(callee) : undefined;
    const args = this.argumentsOf(node.arguments);
    this.node = node;
    const result = name === undefined ? this.call(target, args, node) : this.callMethod(node, target, name, args);
    const isBuiltIn = target.every((shape) => shape instanceof Global);
    return node.type === 'NewExpression' && !isBuiltIn ? union(result, UNKNOWN) : result;
  }

  private callMethod(node: AnyNode, receiver: Value, name: Name, args: Arguments): Value {
    const rule = name === ANY ? undefined : ruleForMethod(name);
    const plain = receiver.filter((shape) => rule && shape.hasBuiltIn(name as string));
    const results = receiver
      .filter((shape) => !plain.includes(shape))
      .map((shape) => {
        const methods = shape instanceof Global || shape.holdsFunctions ? shape.read(name) : UNKNOWN;
        // A method may do anything with its `this`.
        if (methods.some(mayUseThis)) shape.escape();
        return this.call(methods, methods === UNKNOWN ? withoutRegExp(name, args) : args, node);
      });
    if (receiver.length > 0 && plain.length === 0) return union(...results);
    // With no receiver in sight, it is a primitive.
    for (const shape of plain) shape.list();
    return union(...results, rule?.(this.siteOf(node, args), plain) ?? callUnknown(plain, args));
  }

  private evaluateName(node: AnyNode): Value {
    const variable = this.owner.variableOf(node);
    if (variable) return variable.defs.length > 0 ? this.cellOf(variable).value : UNKNOWN;
    const binding = this.owner.bindingOf(node);
    if (!binding) return UNKNOWN;
    const { name, meaning } = binding;
    if (meaning === 'variable' || meaning === 'self') return this.outside(this.owner, binding);
    const isGlobal = meaning === 'global' || meaning === 'alias';
    return isGlobal && kindOfGlobal(name) === 'pure' ? this.globalAt([name]) : UNKNOWN;
  }

  private evaluateFunction(node: FunctionNode): Value {
    const closure = this.closureOf(this.owner, node);
    if (node.id) this.bind(node.id, [closure]);
    closure.call(given());
    // Sloppy mode makes it known outside its block, where its name seems to mean something else.
    if (node.type === 'FunctionDeclaration' && this.owner.isInBlock(node)) closure.escape();
    return [closure];
  }

  private evaluateObject(node: AnyNode & { type: 'ObjectExpression' }): Value {
    const object = this.make(node, 'object');
    for (const field of node.properties) {
      if (field.type === 'SpreadElement') object.write(ANY, read(this.evaluate(field.argument), ANY));
      else object.write(this.nameOf(field), this.evaluate(field.value));
    }
    return [object];
  }

  private evaluate(node: AnyNode): Value {
    switch (node.type) {
      case 'Identifier':
        return this.evaluateName(node);
      case 'Literal':
        return node.regex ? [this.make(node, 'list')] : PRIMITIVE;
      case 'ThisExpression':
      case 'Super':
      case 'MetaProperty':
        return UNKNOWN;
      case 'MemberExpression':
        return this.readField(this.evaluate(node.object), this.nameOf(node));
      case 'ChainExpression':
        return this.evaluate(node.expression);
      case 'CallExpression':
      case 'NewExpression':
        return this.evaluateCall(node);
      case 'TaggedTemplateExpression': {
        const tag = this.evaluate(node.tag.type === 'MemberExpression' ? node.tag.object : node.tag);
        if (node.tag.type === 'MemberExpression') this.nameOf(node.tag);
        return callUnknown(tag, this.argumentsOf(node.quasi.expressions));
      }
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
      case 'FunctionDeclaration':
        return this.evaluateFunction(node);
      case 'ClassDeclaration':
      case 'ClassExpression':
        if (node.id) for (const variable of this.owner.declaredBy(node)) this.cellOf(variable).add(UNKNOWN);
        if (node.superClass) escape(this.evaluate(node.superClass));
        this.evaluate(node.body);
        return UNKNOWN;
      case 'MethodDefinition':
      case 'PropertyDefinition':
        if (node.computed) consume(this.evaluate(node.key));
        if (node.value) escape(this.evaluate(node.value));
        return PRIMITIVE;
      case 'ArrayExpression': {
        const array = this.make(node, 'list');
        const { placed, rest } = this.argumentsOf(node.elements);
        placed.forEach((item, at) => array.write(String(at), item));
        array.write(ANY, rest);
        return [array];
      }
      case 'ObjectExpression':
        return this.evaluateObject(node);
      case 'SpreadElement':
        return itemsOf(this.evaluate(node.argument));
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations) {
          if (init) this.bind(id, this.evaluate(init));
          if (node.kind.endsWith('using')) escape(this.evaluate(id));
        }
        return PRIMITIVE;
      case 'AssignmentExpression': {
        const right = this.evaluate(node.right);
        const before = node.operator === '=' ? PRIMITIVE : this.evaluate(node.left);
        const keeps = /^(|&&|\|\||\?\?)=$/.test(node.operator);
        if (keeps) test(before);
        else consume(union(before, right));
        this.bind(node.left, keeps ? right : PRIMITIVE);
        return keeps ? union(before, right) : PRIMITIVE;
      }
      case 'UpdateExpression':
        consume(this.evaluate(node.argument));
        this.bind(node.argument, PRIMITIVE);
        return PRIMITIVE;
      case 'UnaryExpression':
        if (node.operator === 'delete') this.bind(node.argument, PRIMITIVE);
        else (/^[-+~]$/.test(node.operator) ? consume : test)(this.evaluate(node.argument));
        return PRIMITIVE;
      case 'BinaryExpression':
        this.operate(node.operator, this.evaluate(node.left), this.evaluate(node.right), isNullish(node.right));
        return PRIMITIVE;
      case 'TemplateLiteral':
        for (const part of node.expressions) consume(this.evaluate(part));
        return PRIMITIVE;
      case 'LogicalExpression': {
        const left = this.evaluate(node.left);
        test(left);
        // What `&&` gives of its left side is a primitive, whose value the test has asked for.
        return union(node.operator === '&&' ? PRIMITIVE : left, this.evaluate(node.right));
      }
      case 'ConditionalExpression':
        test(this.evaluate(node.test));
        return union(this.evaluate(node.consequent), this.evaluate(node.alternate));
      case 'SequenceExpression':
        return node.expressions.map((part) => this.evaluate(part)).at(-1)!;
      case 'AwaitExpression':
        return this.evaluate(node.argument);
      case 'YieldExpression':
      case 'ReturnStatement': {
        const value = node.argument ? this.evaluate(node.argument) : PRIMITIVE;
        const results = node.type === 'YieldExpression' && node.delegate ? itemsOf(value) : value;
        this.cellOf(this.current!.node).add(results);
        return union(UNKNOWN, results === value ? PRIMITIVE : results);
      }
      case 'ThrowStatement':
        this.escapeAt(node, this.evaluate(node.argument));
        return PRIMITIVE;
      case 'CatchClause':
        if (node.param) this.bind(node.param, UNKNOWN);
        return this.evaluate(node.body);
      case 'ForOfStatement':
      case 'ForInStatement': {
        const { left } = node;
        const right = this.evaluate(node.right);
        list(right);
        const item = node.type === 'ForOfStatement' ? itemsOf(right) : PRIMITIVE;
        this.bind(left.type === 'VariableDeclaration' ? left.declarations[0].id : left, item);
        return this.evaluate(node.body);
      }
      default:
        // Statements, whose expressions are at most conditions.
        for (const child of childrenOf(node)) test(this.evaluate(child));
        return PRIMITIVE;
    }
  }

  private operate(operator: string, left: Value, right: Value, isRightNullish: boolean): void {
    if (operator === 'in') {
      consume(left);
      list(right);
    } else if (operator === 'instanceof') {
      // A class may have its own way to tell.
      (right.every((shape) => shape instanceof Global) ? test : escape)(left);
    } else if (/^[=!]==$/.test(operator) || (/^[=!]=$/.test(operator) && isRightNullish)) {
      test(union(left, right));
    } else {
      consume(union(left, right));
    }
  }
}

function mayUseThis(method: Shape): boolean {
  if (method instanceof Closure) return method.owner.outline.usesOwnThis;
  return method.mayBeFunction && !(method instanceof Global || method instanceof Callee);
}

/** Whatever has a method of that name, and is given a RegExp, is taken for a string. */
function withoutRegExp(method: Name, args: Arguments): Arguments {
  if (method === ANY || !TAKES_REGEXP.test(method) || args.placed.length === 0) return args;
  const [first, ...others] = args.placed;
  for (const shape of first) if (shape.isRegExp) shape.match(/y/);
  return { ...args, placed: [first.filter((shape) => !shape.isRegExp), ...others] };
}

function callUnknown(callee: Value, args: Arguments): Value {
  escape(union(callee, argumentsFrom(args, 0)));
  return UNKNOWN;
}

function itemAt(value: Value, at: number): Value {
  const isList = (shape: unknown) => shape instanceof Container && shape.kind === 'list';
  return union(...value.map((shape) => (isList(shape) ? shape.read(String(at)) : shape.items())));
}

function isNullish(node: AnyNode): boolean {
  return node.type === 'Literal' && node.raw === 'null';
}
