// What an expression may evaluate to, as far as a function's text tells. Any expression may also be a primitive, which
// nothing can be done to, so only objects are listed.

/** In place of a field's name: one that is computed, or a collection's items. */
export const ANY = Symbol('any');
export type Name = string | typeof ANY;

export type Value = readonly Shape[];
export const PRIMITIVE: Value = [];

export function union(...values: Value[]): Value {
  const all = values.flat();
  return all.length > 1 ? [...new Set(all)] : all;
}

/** The search for a fixed point. Whatever is learned stays true, so the text is gone through until nothing is new. */
export class Progress {
  learned = false;
  pass = 0;
}

export class Cell {
  value: Value = PRIMITIVE;

  constructor(private readonly progress: Progress) {}

  add(value: Value): void {
    if (value.every((shape) => this.value.includes(shape))) return;
    this.value = union(this.value, value);
    this.progress.learned = true;
  }
}

/** Stands for some objects. Each method is something that code does to one of them. */
export abstract class Shape {
  /** Its methods are what reading them gives. */
  holdsFunctions = false;
  isRegExp = false;
  mayBeFunction = true;

  abstract read(name: Name): Value;
  abstract write(name: Name, value: Value): void;
  /** Code that cannot be followed has it. */
  abstract escape(): void;

  /** What a loop over it gives. */
  items(): Value {
    return this.read(ANY);
  }

  /** What a Map's `keys` gives. */
  keys(): Value {
    return this.read(ANY);
  }

  /** Itself, if it may be bytes, of which a view is no copy. */
  bytes(): Value {
    return PRIMITIVE;
  }

  /** Whether calling this method runs the language's own. */
  hasBuiltIn(_method: string): boolean {
    return true;
  }

  /** Its type, truth or identity is asked for. */
  test(): void {}

  /** The names of its fields are asked for. */
  list(): void {}

  /** All that it holds is read, as by `JSON.stringify` or a conversion to text. */
  consume(): void {}

  /** It is in a result of the function that is being examined. */
  yield(): void {}

  /** As a RegExp, it is run. `flags` are those with which that moves its `lastIndex`. */
  match(_flags: RegExp): void {}
}

export const read = (value: Value, name: Name) => union(...value.map((shape) => shape.read(name)));
export const itemsOf = (value: Value) => union(...value.map((shape) => shape.items()));
export const write = (value: Value, name: Name, given: Value) => value.forEach((shape) => shape.write(name, given));
export const escape = (value: Value) => value.forEach((shape) => shape.escape());
export const test = (value: Value) => value.forEach((shape) => shape.test());
export const list = (value: Value) => value.forEach((shape) => shape.list());
export const consume = (value: Value) => value.forEach((shape) => shape.consume());

/** Anything at all. What is put in it has escaped, so nothing that comes out of it needs following. */
export class Unknown extends Shape {
  read(_name: Name): Value {
    return UNKNOWN;
  }

  write(_name: Name, value: Value): void {
    escape(value);
  }

  escape(): void {}

  override hasBuiltIn(_method: string): boolean {
    return false;
  }
}

export const UNKNOWN: Value = [new Unknown()];

/** A global that only computes, or a member of one, such as `Math.max`. */
export class Global extends Unknown {
  private readonly members = new Map<string, Value>();

  constructor(readonly path: string[]) {
    super();
  }

  override read(name: Name): Value {
    if (name === ANY || this.path.length > 3) return UNKNOWN;
    const member = this.path.length === 1 && Object.getOwnPropertyDescriptor(Object(globalNamed(this.path[0])), name);
    if (member && 'value' in member && Object(member.value) !== member.value) return PRIMITIVE;
    if (!this.members.has(name)) this.members.set(name, [new Global([...this.path, name])]);
    return this.members.get(name)!;
  }
}

const globalNamed = (name: string): unknown => Reflect.get(globalThis, name);

/** The members that are used of a module's object. */
export class Members extends Unknown {
  override holdsFunctions = true;

  constructor(private readonly members: Map<Name, Value>) {
    super();
  }

  override read(name: Name): Value {
    return this.members.get(name) ?? UNKNOWN;
  }

  override escape(): void {
    this.members.forEach(escape);
  }
}

/** Code that can be followed. */
export abstract class Callee extends Unknown {
  abstract call(args: Arguments): Value;
}

export interface Arguments {
  /** Up to the first spread. */
  placed: Value[];
  /** What may be at any later place. */
  rest: Value;
}

export const argumentAt = ({ placed, rest }: Arguments, at: number): Value => placed[at] ?? rest;
export const argumentsFrom = ({ placed, rest }: Arguments, at: number): Value => union(...placed.slice(at), rest);
export const given = (...placed: Value[]): Arguments => ({ placed, rest: PRIMITIVE });

/** Fields through which the language runs code unasked. */
const HOOKS = new Set<Name>(['__proto__', 'then', 'toJSON', 'toString', 'valueOf']);

/** The objects that one place in the text makes. A list is an array, a Set, an iterator, a Date or the like. */
export class Container extends Shape {
  /** For a Map. */
  readonly entry: Container | undefined;
  private readonly fields = new Map<string, Cell>();
  private readonly others: Cell;
  private escaped = false;
  protected readonly passes = { escape: -1, consume: -1, yield: -1 };

  constructor(
    private readonly progress: Progress,
    readonly kind: 'object' | 'list' | 'map',
  ) {
    super();
    this.others = new Cell(progress);
    if (kind === 'map') this.entry = new Container(progress, 'list');
  }

  read(name: Name): Value {
    const cells = name === ANY ? [...this.fields.values()] : [this.fields.get(name)];
    const isCount = this.kind !== 'object' && (name === 'length' || name === 'size');
    const others = isCount && !this.others.value.includes(this) ? PRIMITIVE : this.others.value;
    return union(...cells.map((cell) => cell?.value ?? PRIMITIVE), others, this.escaped ? UNKNOWN : PRIMITIVE);
  }

  write(name: Name, value: Value): void {
    if (name !== ANY && !this.fields.has(name)) this.fields.set(name, new Cell(this.progress));
    (name === ANY ? this.others : this.fields.get(name)!).add(value);
    // A function in an object may be called as its method, by anyone.
    const holdsCode = value.some((shape) => shape instanceof Callee) || (HOOKS.has(name) && value.length > 0);
    if (holdsCode || this.escaped) this.escape();
  }

  /** Its items may have changed places. */
  shuffle(): void {
    for (const [name, { value }] of this.fields) if (/^\d/.test(name)) this.others.add(value);
  }

  override items(): Value {
    if (this.kind === 'object') this.escape();
    if (!this.entry) return this.read(ANY);
    this.entry.write('1', this.read(ANY));
    return this.escaped ? [this.entry, ...UNKNOWN] : [this.entry];
  }

  override keys(): Value {
    return this.entry ? this.entry.read('0') : this.read(ANY);
  }

  override hasBuiltIn(method: string): boolean {
    if (this.escaped || this.fields.has(method)) return false;
    return this.kind !== 'object' || method === 'hasOwnProperty';
  }

  escape(): void {
    this.progress.learned ||= !this.escaped;
    this.escaped = true;
    this.spread('escape');
  }

  override consume(): void {
    this.spread('consume');
  }

  override yield(): void {
    this.spread('yield');
  }

  protected spread(deed: keyof Container['passes']): void {
    if (this.passes[deed] === this.progress.pass) return;
    this.passes[deed] = this.progress.pass;
    for (const shape of this.read(ANY)) shape[deed]();
    this.entry?.[deed]();
  }
}

/** Plain data of any form, such as records and all that is in them. It has only what is put there to follow. */
export class PlainData extends Container {
  isWritten = false;

  constructor(progress: Progress) {
    super(progress, 'list');
    this.hold([this]);
  }

  hold(value: Value): void {
    super.write(ANY, value);
  }

  override write(name: Name, value: Value): void {
    this.isWritten = true;
    super.write(name, value);
  }

  /** It stands for too much to be given up as a whole. */
  override escape(): void {
    this.spread('escape');
  }
}
