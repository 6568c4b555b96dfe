// What functions do with the plain data that they close over. A copy will do only if nothing writes to it, and nothing
// keeps a part of it that could be written to later, or be told from the original.
import { types } from 'node:util';
import { isBytes, isObject } from '../context-data.js';
import { Flow } from '../flow/flow.js';
import {
  ANY,
  type Arguments,
  argumentsFrom,
  Callee,
  consume,
  Container,
  escape,
  itemsOf,
  Members,
  type Name,
  PlainData,
  PRIMITIVE,
  read,
  Shape,
  union,
  Unknown,
  UNKNOWN,
  type Value,
} from '../flow/values.js';
import type { Captures, Held, Table } from './captures.js';
import { addressOf } from './known-values.js';
import { forEachInner } from './plain-data.js';

/** Each is the text in which it happens. */
export interface TableUse {
  written?: string;
  /** A part of it is given to code that cannot be followed, or put where such code finds it. */
  escaped?: string;
  /** A part of it may be in the last results. */
  returned?: boolean;
}

/** The functions of one stage. */
export interface Link {
  /** Undefined stands for one that cannot be read. */
  functions: (Captures | undefined)[];
  /** What it gives: its records, its function's results, the items of those, or anything made of all these. */
  gives: 'records' | 'results' | 'items' | 'anything';
}

/** Past these, one shape stands for all that is deeper. */
const MOST_LEVELS = 6;
const MOST_SHAPES = 256;

/** Some of the live objects in a table. Knowing them, most of what is read from it is known to be primitive. */
class TablePart extends Shape {
  private readonly children = new Map<Name, Value>();
  private code: Value | undefined;
  /** The last pass in which it did. */
  private hasEscaped = -1;

  constructor(
    private readonly search: Search,
    private readonly owner: Captures,
    private readonly table: Table,
    private readonly objects: object[],
    private readonly level = 0,
  ) {
    super();
    this.mayBeFunction = false;
    this.isRegExp = objects.every(types.isRegExp);
    this.holdsFunctions = objects.every(
      (object) => !Object.getPrototypeOf(Object.getPrototypeOf(object) ?? Object.prototype),
    );
  }

  read(name: Name): Value {
    if (!this.children.has(name)) this.children.set(name, this.shapesOf(this.find(name)));
    return this.children.get(name)!;
  }

  write(_name: Name, value: Value): void {
    if (!this.table.isFrozen) this.use.written ??= this.search.flow.place ?? '';
    escape(value);
  }

  escape(): void {
    const { flow } = this.search;
    if (this.hasEscaped === flow.pass) return;
    this.hasEscaped = flow.pass;
    this.use.escaped ??= flow.place ?? '';
    escape(this.codeWithin());
  }

  override items(): Value {
    if (!this.objects.some(types.isMap)) return this.read(ANY);
    const entry = this.search.flow.make(this, 'list');
    entry.write('0', this.read(ANY));
    entry.write('1', this.read(ANY));
    return union([entry], this.objects.every(types.isMap) ? PRIMITIVE : this.read(ANY));
  }

  override bytes(): Value {
    return this.objects.some(isBytes) ? [this] : PRIMITIVE;
  }

  override hasBuiltIn(method: string): boolean {
    return !this.read(method).some((shape) => shape instanceof Unknown);
  }

  /** A conversion may call any function in it, as its `toString` or `toJSON`. */
  override consume(): void {
    if (this.owner.functions.size > 1) escape(this.codeWithin());
  }

  override yield(): void {
    this.use.returned = true;
  }

  override match(flags: RegExp): void {
    const moves = (object: object) =>
      types.isRegExp(object) && (flags.test(object.flags) || (object.global && object.lastIndex !== 0));
    if (this.objects.some(moves)) this.write(ANY, PRIMITIVE);
  }

  private get use(): TableUse {
    return this.search.useOf(this.table);
  }

  private find(name: Name): Set<unknown> {
    const found = new Set<unknown>();
    for (const object of this.objects) {
      if (name === ANY) forEachInner(object, (inner) => found.add(inner));
      else found.add(Object.getOwnPropertyDescriptor(object, name)?.value);
      if (isBytes(object) && name === 'buffer') found.add(object);
    }
    return found;
  }

  private codeWithin(): Value {
    return (this.code ??= this.shapesOf(new Set([...this.allWithin(this.objects)].filter((part) => !isObject(part)))));
  }

  private allWithin(objects: object[]): Set<unknown> {
    const all = new Set<unknown>(objects);
    for (const part of all) if (isObject(part)) forEachInner(part, (inner) => all.add(inner));
    return all;
  }

  private shapesOf(values: Set<unknown>): Value {
    const { search, owner, table, level } = this;
    const objects = [...values].filter(isObject);
    const code = [...values].flatMap((value) => (typeof value === 'function' ? search.evaluate(owner, { value }) : []));
    if (objects.length === 0) return code;
    if (level > MOST_LEVELS) return [this, ...code];
    const isLast = level === MOST_LEVELS || ++search.shapes > MOST_SHAPES;
    const parts = isLast ? [...this.allWithin(objects)].filter(isObject) : objects;
    return [new TablePart(search, owner, table, parts, isLast ? Infinity : level + 1), ...code];
  }
}

/** One of Node's functions that only compute, or a module of them. */
class PureFunction extends Callee {
  override holdsFunctions = true;

  constructor(private readonly results: Value) {
    super();
  }

  override read(): Value {
    return [this];
  }

  call(args: Arguments): Value {
    const all = argumentsFrom(args, 0);
    consume(all);
    escape(all.filter((shape) => shape instanceof Callee));
    return this.results;
  }
}

export class Search {
  readonly uses = new Map<Table, TableUse>();
  readonly flow: Flow;
  shapes = 0;
  private readonly records: PlainData;
  private readonly others: Value;
  private readonly pure: Value;
  private readonly values = new Map<Held, Value>();

  constructor(links: Link[]) {
    const all = links.flatMap(({ functions }) => functions).filter((captures) => captures !== undefined);
    const flow: Flow = (this.flow = new Flow((owner, binding) => {
      if (binding.meaning === 'self') return flow.functionOf(owner);
      const captures = all.find(({ held }) => held.has(binding));
      return captures ? this.evaluate(captures, captures.held.get(binding)!) : UNKNOWN;
    }));
    this.records = new PlainData(flow);
    this.others = [new PlainData(flow)];
    this.pure = [new PureFunction(this.others)];
    flow.settle(() => {
      const last = links.reduce((input: Value, link) => this.pass(input, link), [this.records]);
      for (const shape of last) shape.yield();
    });
  }

  /** Whether a function assigns to a field of the first stage's records, or changes an array or the like in one. */
  get writesRecords(): boolean {
    return this.records.isWritten;
  }

  useOf(table: Table): TableUse {
    if (!this.uses.has(table)) this.uses.set(table, {});
    return this.uses.get(table)!;
  }

  evaluate(owner: Captures, held: Held): Value {
    if (!this.values.has(held)) this.values.set(held, this.shapeOf(owner, held));
    return this.values.get(held)!;
  }

  private shapeOf(owner: Captures, held: Held): Value {
    if ('isImported' in held) return UNKNOWN;
    if ('members' in held) {
      return [new Members(new Map(Array.from(held.members, ([name, member]) => [name, this.evaluate(owner, member)])))];
    }
    const { value, table } = held;
    if (Object(value) !== value) return PRIMITIVE;
    if (table) {
      // It gives the same results wherever it ends up.
      const isStateless = table.isFrozen && types.isRegExp(value);
      return isStateless ? PRIMITIVE : [new TablePart(this, owner, table, [table.value])];
    }
    const address = addressOf(value);
    if (address) return address.module === undefined ? this.flow.globalAt(address.path) : this.pure;
    return this.flow.functionOf(owner.scopedOf(value));
  }

  private pass(input: Value, link: Link): Value {
    const { flow, others } = this;
    const { functions, gives } = link;
    const callees = union(...functions.map((captures) => flow.functionOf(captures?.scopedOf(captures.fn))));
    if (gives === 'anything') {
      // Any function may be given records, a list of them, or what another has returned, as an aggregator's state.
      const states = flow.cellOf(link);
      const list = flow.make(link, 'list');
      list.write(ANY, union(input, states.value));
      const any = union(input, states.value, [list], others);
      states.add(flow.call(callees, { placed: [], rest: any }, link));
      list.write(ANY, [list]);
      return [list];
    }
    const results = flow.call(callees, { placed: [input], rest: others }, link);
    if (gives === 'records') return input;
    // A generator, or stream-chain's `many`, gives several records.
    const made = (kind: string) => results.filter((shape) => shape instanceof Container && shape.kind === kind);
    const many = itemsOf(read(made('object'), 'values'));
    const opened = gives === 'items' ? results.filter((shape) => !made('object').includes(shape)) : made('list');
    return union(gives === 'items' ? made('object') : results, itemsOf(opened), many);
  }
}
