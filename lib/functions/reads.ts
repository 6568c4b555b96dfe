// Which parts of its record a function reads, so that no others need be decoded or stored. Records are taken to be
// plain data. In doubt, a part is needed whole, and may be written.
import { types } from 'node:util';
import { type Binding, changedBuiltIns } from './analysis.js';
import { nameOfBuiltIn } from './built-ins.js';
import { declarationOf } from './closures/declarations.js';
import { isModuleObject, memberOf } from './closures/members.js';
import { isObject } from './context-data.js';
import { Flow } from './flow/flow.js';
import { ANY, escape, Members, type Name, PRIMITIVE, Shape, Unknown, UNKNOWN, type Value } from './flow/values.js';
import { ScopedFunction } from './scoped-function.js';
import type { AnyFunction, Callable } from './types.js';

/** A record, or one of its fields. */
export interface Part {
  /** Empty for the record. */
  name: string;
  /**
   * With 'fields', a plain object needs only those of `fields` that it has, and any other value is needed as it is.
   * 'returned' is the same to the function itself, but the part may be in its result, which needs all of it.
   */
  need: 'whole' | 'returned' | 'fields';
  /** None if it is needed whole. */
  fields: Part[];
  /** If it is an object, it or something in it may be changed. Only with 'whole'. */
  written: boolean;
}

export interface Reads {
  record: Part;
  /** Some part is `written`. */
  mayWrite: boolean;
}

/** A loop or a recursion that goes down a record has paths without end. */
const MOST_LEVELS = 6;
const MOST_PARTS = 512;

class RecordPart extends Shape {
  private readonly children = new Map<Name, RecordPart>();
  private isWhole = false;
  private isTested = false;
  private isReturned = false;
  private isWritten = false;

  constructor(
    private readonly search: { learned: boolean },
    private readonly parent?: RecordPart,
    private readonly level = 0,
    private readonly count = { parts: 0 },
  ) {
    super();
  }

  read(name: Name): Value {
    const { children, search, level, count } = this;
    if (name !== ANY && !children.has(name) && level < MOST_LEVELS && count.parts < MOST_PARTS) {
      count.parts++;
      children.set(name, new RecordPart(search, this, level + 1, count));
    }
    // A whole part stands for all that is in it too.
    this.isWhole ||= !children.has(name);
    return [children.get(name) ?? this, ...(this.isPlain ? PRIMITIVE : UNKNOWN)];
  }

  write(_name: Name, value: Value): void {
    this.escape();
    escape(value);
  }

  escape(): void {
    this.search.learned ||= !this.isWritten;
    this.isWhole = this.isWritten = true;
  }

  override bytes(): Value {
    return [this];
  }

  override hasBuiltIn(): boolean {
    return this.isPlain;
  }

  override test(): void {
    this.isTested = true;
  }

  override list(): void {
    this.isWhole = true;
  }

  override consume(): void {
    this.isWhole = true;
  }

  override yield(): void {
    this.isReturned = true;
  }

  override match(): void {
    this.escape();
  }

  describe(name: string): Part {
    const { children, isReturned, isTested, parent } = this;
    const isLeaf = parent !== undefined && children.size === 0;
    if (this.isWhole || (isLeaf && (isTested || !isReturned))) {
      return { name, need: 'whole', fields: [], written: this.mayBeWritten };
    }
    const fields = Array.from(children, ([field, child]) => child.describe(field as string));
    return { name, need: isReturned ? 'returned' : 'fields', fields, written: false };
  }

  get mayBeWritten(): boolean {
    return this.isWritten || [...this.children.values()].some((child) => child.mayBeWritten);
  }

  private get isPlain(): boolean {
    return !this.isWritten && (this.parent?.isPlain ?? true);
  }
}

/** An array, Map, Set or RegExp from outside. It may come to hold anything, but its methods are the language's. */
class Collection extends Unknown {
  override hasBuiltIn(method: string): boolean {
    return !/^(add|set|fill|push|unshift|splice)$/.test(method);
  }
}

const COLLECTION: Value = [new Collection()];
const COLLECTIONS = new Set<unknown>([Array.prototype, Map.prototype, Set.prototype, RegExp.prototype]);

function isCollection(value: object): boolean {
  if (types.isProxy(value) || !COLLECTIONS.has(Object.getPrototypeOf(value))) return false;
  return Array.isArray(value) || Reflect.ownKeys(value).every((key) => key === 'lastIndex');
}

function analyseReads(fn: Callable, parameterIndex: number, wrap: (record: Value, flow: Flow) => Value): Reads {
  const family = new Map<unknown, ScopedFunction | undefined>();
  const known = new Map<unknown, Value>();

  function functionOf(value: unknown): Value {
    const builtIn = typeof value === 'function' && nameOfBuiltIn(value as AnyFunction);
    if (builtIn) return flow.globalAt(builtIn.split('.'));
    const scoped = ScopedFunction.of(value, family);
    const isPatched = scoped && changedBuiltIns(scoped.bindings, scoped.outline.properties).length > 0;
    return flow.functionOf(isPatched ? undefined : scoped);
  }

  function constantOf(value: unknown): Value {
    if (typeof value === 'function') return functionOf(value);
    return isObject(value) && isCollection(value) ? COLLECTION : UNKNOWN;
  }

  function outside(owner: ScopedFunction, binding: Binding): Value {
    const { value, meaning, paths } = binding;
    const isModule = isModuleObject(value, paths, false);
    // Asking the script takes time, which is wasted on a value that could not be followed.
    const isOfUse = meaning === 'self' || typeof value === 'function' || isModule || constantOf(value) !== UNKNOWN;
    if (!isOfUse) return UNKNOWN;
    const { doubt, origin } = declarationOf(binding, owner.surroundings);
    if (doubt) return UNKNOWN;
    if (!isModule) return meaning === 'self' ? flow.functionOf(owner) : constantOf(value);
    const members = paths.map(([name]): [string, Value] => {
      const member = memberOf(value, name, origin);
      return [name, member.doubt || member.isOpen ? UNKNOWN : constantOf(member.value)];
    });
    return [new Members(new Map(members))];
  }

  const flow: Flow = new Flow((owner, binding) => {
    if (!known.has(binding)) known.set(binding, outside(owner, binding));
    return known.get(binding)!;
  });
  const record = new RecordPart(flow);
  const callee = functionOf(fn);
  flow.settle(() => {
    const placed = [...Array<Value>(parameterIndex).fill(UNKNOWN), wrap([record], flow)];
    for (const shape of flow.call(callee, { placed, rest: UNKNOWN }, record)) shape.yield();
  });
  return { record: record.describe(''), mayWrite: record.mayBeWritten };
}

/** For a parameter that is a record. It takes some milliseconds, so ask only once a job is large. */
export function recordReads(fn: Callable, parameterIndex: number): Reads {
  return analyseReads(fn, parameterIndex, (record) => record);
}

/** For a parameter that is an array or another iterable of records, such as a reducer's values. */
export function valueReads(fn: Callable, parameterIndex: number): Reads {
  return analyseReads(fn, parameterIndex, (record, flow) => {
    const values = flow.make(flow, 'list');
    values.write(ANY, record);
    return [values];
  });
}
