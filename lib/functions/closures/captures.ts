// Takes down all that a function needs from outside itself, through its helpers and theirs: how a worker comes by each
// value, or why it cannot.
import { types } from 'node:util';
import { describeType } from '../../codec/kind.js';
import {
  analyse,
  type Analysis,
  type Binding,
  changedBuiltIns,
  keepsStateOnItself,
  NO_INSPECTOR,
  sourceOf,
} from '../analysis.js';
import { isNative, kindOfGlobal, textOf } from '../built-ins.js';
import { fingerprint } from '../fingerprint.js';
import { scriptUrlOf } from '../inspection.js';
import { ScopedFunction } from '../scoped-function.js';
import type { AnyFunction, Captured, Source } from '../types.js';
import { ASSIGNED, declarationOf, UNSET } from './declarations.js';
import { addressOf } from './known-values.js';
import { isModuleObject, memberOf } from './members.js';
import type { Obstacle, Trail } from './obstacles.js';
import { isEntryScript, locate, type Origin } from './origins.js';
import { survey } from './plain-data.js';

/** Each takes about a millisecond. */
const MOST_FUNCTIONS = 400;

/** Plain data that a variable holds. */
export interface Table {
  trail: Trail;
  value: object;
  isFrozen: boolean;
  /** Its parts that are copied, by their places in `data`. */
  places: number[];
}

/** A member of a module's object that any code may replace. */
export interface OpenMember {
  trail: Trail;
  isFunction: boolean;
  hasChanged(): boolean;
}

/** What a name means to the analysis of what is done with it. */
export type Held = { value: unknown; table?: Table } | { members: Map<string, Held> } | { isImported: true };

export interface CaptureOptions {
  /** The stage asks for workers. */
  explicit: boolean;
  /** The imports that each worker is to import, as trails name them. */
  imports: ReadonlySet<string>;
  /** The function's own outside names that are to be left out. */
  without: ReadonlySet<string>;
}

const UNKNOWN: Held = { isImported: true };

export class Captures {
  readonly captured: Captured[] = [];
  readonly data: object[] = [];
  readonly obstacles: Obstacle[] = [];
  readonly tables: Table[] = [];
  readonly openMembers: OpenMember[] = [];
  readonly held = new Map<Binding, Held>();
  readonly functions = new Map<unknown, Analysis>();
  /** The built-ins that the functions may reach, and that are not as a new worker has them. */
  readonly patched: { trail: Trail; path: string[] }[] = [];
  readonly source: Source | undefined;
  private readonly places = new Map<unknown, number>();
  private readonly tablesByValue = new Map<object, Table>();
  private readonly scoped = new Map<unknown, ScopedFunction>();
  /** For each helper, the first obstacle in it, with a trail that starts there. */
  private readonly faults = new Map<unknown, { names: string[]; problem: string }>();

  constructor(
    readonly fn: AnyFunction,
    analysis: Analysis,
    private readonly options: CaptureOptions,
  ) {
    this.source = this.takeFunction(fn, analysis, { names: [] });
  }

  scopedOf(fn: unknown): ScopedFunction | undefined {
    const analysis = this.functions.get(fn);
    if (analysis && !this.scoped.has(fn)) this.scoped.set(fn, new ScopedFunction(analysis));
    return this.scoped.get(fn);
  }

  private refuse(trail: Trail, problem: string): number {
    this.obstacles.push({ trail, problem });
    return -1;
  }

  private add(captured: Captured): number {
    return this.captured.push(captured) - 1;
  }

  private takeFunction(fn: AnyFunction, analysis: Analysis, trail: Trail): Source | undefined {
    const { outline, bindings } = analysis;
    const isRoot = trail.names.length === 0;
    const refuse = (problem: string) => void this.refuse(trail, isRoot ? problem : `which ${problem}`);
    this.functions.set(fn, analysis);
    if (outline.anchor) refuse(`uses ${outline.anchor}`);
    else if (outline.usesOwnThis) refuse('uses `this`');

    const captures: Source['captures'] = [];
    for (const binding of bindings) {
      // One obstacle is enough for an import, which may lead into a whole library.
      if (trail.import !== undefined && this.obstacles.at(-1)?.trail.import === trail.import) break;
      const { name, meaning, changed } = binding;
      const further = { ...trail, names: [...trail.names, name] };
      const kind = meaning === 'global' || meaning === 'alias' ? kindOfGlobal(name) : undefined;
      if (meaning === 'nameHelper' || (isRoot && this.options.without.has(name))) continue;
      if (meaning === 'variable') captures.push([name, this.takeVariable(binding, analysis, further)]);
      else if (meaning === 'self') {
        if (keepsStateOnItself(fn, binding)) refuse(`keeps state on itself, as \`${name}\``);
      } else if (kind === 'pure') {
        if (changed) refuse(`changes \`${name}\``);
      } else if (kind === 'node') {
        if (!this.options.explicit) this.refuse(further, 'a global that belongs to its thread');
      } else {
        this.refuse(further, meaning === 'global' ? 'a global that this program has added' : 'which is not declared');
      }
    }
    for (const path of changedBuiltIns(bindings, outline.properties)) this.patched.push({ trail, path });

    const source = sourceOf(fn, analysis);
    if (!source) return refuse(NO_INSPECTOR);
    if (outline.usesInnerThis && !source.strict && !this.options.explicit) {
      refuse('uses a `this` that may be the global object');
    }
    return { ...source, captures };
  }

  private takeVariable(binding: Binding, { surroundings }: Analysis, trail: Trail): number {
    const { doubt, origin } = declarationOf(binding, surroundings);
    const [place, held] = this.takeNamed({ ...binding, doubt }, origin, trail);
    this.held.set(binding, held);
    return place;
  }

  /** A variable, or a member of a module. */
  private takeNamed(use: Use, origin: Origin | undefined, outer: Trail): [place: number, held: Held] {
    const { value, doubt, paths, changed } = use;
    if (doubt === ASSIGNED || doubt === UNSET) return [this.refuse(outer, doubt), UNKNOWN];
    const isModule = !doubt && isModuleObject(value, paths, origin !== undefined || use.name === 'exports');
    if (isModule && !addressOf(value)) return this.takeModule(value, use, origin, outer);

    const key = origin && JSON.stringify(origin);
    const trail = { ...outer, import: outer.import ?? key };
    if (origin && this.options.imports.has(key!)) return [this.takeImport(value, origin, outer), UNKNOWN];
    if (doubt) return [this.refuse(trail, doubt), UNKNOWN];
    if (Object(value) !== value) return [this.take(value, trail), { value }];
    if (typeof value === 'function' || addressOf(value)) {
      if (changed) return [this.refuse(outer, 'which it changes'), UNKNOWN];
      const members = new Set(paths.flatMap((path) => path.slice(0, 1)));
      if (!addressOf(value) && !isNative(value as AnyFunction) && !isClass(value)) {
        const hasState = keepsStateOnItself(value as AnyFunction, { changed, members: use.members ?? members });
        if (hasState) return [this.refuse(trail, 'a function with properties of its own'), UNKNOWN];
      }
      return [this.take(value, trail), { value }];
    }
    let table = this.tablesByValue.get(value as object);
    if (!table) {
      // Data that is written is no better off for being imported.
      table = { trail: outer, value: value as object, isFrozen: true, places: [] };
      this.tablesByValue.set(table.value, table);
      this.tables.push(table);
    }
    return [this.take(value, trail, table), { value, table }];
  }

  private takeModule(holder: object, use: Use, origin: Origin | undefined, trail: Trail): [number, Held] {
    const module: Captured = { kind: 'table', type: 'bare object', entries: [], frozen: false };
    const members = new Map<string, Held>();
    for (const name of new Set(use.paths.map(([first]) => first))) {
      const paths = use.paths.filter(([first]) => first === name).map((path) => path.slice(1));
      const names = trail.names.with(-1, `${trail.names.at(-1)}.${name}`);
      const { value, doubt, isOpen } = memberOf(holder, name, origin);
      const isAssigned = use.assignedPaths.some((path) => path.length === 1 && path[0] === name);
      const assignedPaths = use.assignedPaths.filter(([first]) => first === name).map((path) => path.slice(1));
      const inner = { name, value, paths, assignedPaths, changed: assignedPaths.length > 0 };
      const innerOrigin = origin && { ...origin, path: [...origin.path, name] };
      const [place, held] = this.takeNamed({ ...inner, doubt: isAssigned ? ASSIGNED : doubt }, innerOrigin, {
        ...trail,
        names,
      });
      module.entries.push([this.take(name, trail), place]);
      members.set(name, held);
      // An imported method may need the rest of its module as `this`.
      if (this.captured[place]?.kind === 'import') module.inherits ??= this.takeImport(holder, origin!, trail);
      if (!isOpen) continue;
      const hasChanged = () => !Object.is(Reflect.get(holder, name), value);
      this.openMembers.push({ trail: { names }, isFunction: typeof value === 'function', hasChanged });
    }
    return [this.add(module), { members }];
  }

  private takeImport(value: unknown, origin: Origin, trail: Trail): number {
    const url = locate(origin);
    if (url === undefined) return this.refuse(trail, `from '${origin.specifier}', which a worker cannot find`);
    if (isEntryScript(url)) return this.refuse(trail, 'from the main script, which a worker would run again');
    return this.add({ kind: 'import', url, loader: origin.loader, path: origin.path, type: typeof value });
  }

  private take(value: unknown, trail: Trail, table?: Table): number {
    if (Object(value) !== value && typeof value !== 'symbol') return this.add({ kind: 'primitive', value });
    const key = typeof value === 'symbol' ? Symbol.keyFor(value) : undefined;
    if (key !== undefined) return this.add({ kind: 'registered symbol', key });
    if (typeof value === 'object' && !addressOf(value)) return this.takeData(value!, trail, table!);
    const fault = this.faults.get(value);
    if (fault) return this.refuse({ ...trail, names: [...trail.names, ...fault.names] }, fault.problem);
    if (!this.places.has(value)) {
      const before = this.obstacles.length;
      // A helper may lead back to itself, so it has its place before it is looked into.
      const place = this.add({ kind: 'primitive', value: undefined });
      this.places.set(value, place);
      this.captured[place] = this.describeCode(value, trail) ?? this.captured[place];
      const first = this.obstacles.at(before);
      if (first) this.faults.set(value, { names: first.trail.names.slice(trail.names.length), problem: first.problem });
    }
    return this.places.get(value)!;
  }

  private describeCode(value: unknown, trail: Trail): Captured | undefined {
    const refuse = (problem: string) => void this.refuse(trail, problem);
    const address = addressOf(value);
    if (address) return { kind: 'known', ...address, fingerprint: fingerprint(value) };
    if (typeof value !== 'function') return refuse('a symbol, of which there is no copy');
    const fn = value as AnyFunction;
    if (isClass(fn)) return refuse('a class');
    const analysis = analyse(fn);
    if (typeof analysis === 'string') return refuse(`which ${analysis}`);
    if (isNodes(analysis)) return refuse("a function of Node's that may do more than compute");
    if (keepsStateOnItself(fn, { changed: false, members: new Set() }))
      return refuse('a function with properties of its own');
    if (this.functions.size >= MOST_FUNCTIONS) return refuse(`one of more than ${MOST_FUNCTIONS} helpers`);
    const source = this.takeFunction(fn, analysis, trail);
    return source && { kind: 'function', source };
  }

  private takeData(object: object, trail: Trail, table: Table): number {
    const { obstacle, holdsCode, isFrozen } = survey(object);
    table.isFrozen &&= isFrozen;
    if (obstacle) return this.refuse(trail, obstacle);
    if (!holdsCode && !this.places.has(object)) {
      this.places.set(object, this.add({ kind: 'data', at: this.data.push(object) - 1 }));
    }
    const known = this.captured[this.places.get(object) ?? -1] as Captured | undefined;
    if (known?.kind === 'data') table.places.push(known.at);
    if (known) return this.places.get(object)!;

    const [type, entries] = entriesOf(object);
    if (!entries) return this.refuse(trail, `which holds code in ${describeType(object)}, or in a hidden field`);
    const captured: Captured = { kind: 'table', type, entries: [], frozen: Object.isFrozen(object) };
    this.places.set(object, this.add(captured));
    for (const [key, value] of entries) {
      const name = typeof key === 'string' ? `.${key}` : '[…]';
      const inner =
        typeof value === 'function' ? { ...trail, names: trail.names.with(-1, trail.names.at(-1) + name) } : trail;
      captured.entries.push([this.take(key, trail, table), this.take(value, inner, table)]);
    }
    return this.places.get(object)!;
  }
}

interface Use extends Pick<Binding, 'name' | 'value' | 'paths' | 'assignedPaths' | 'changed'> {
  doubt: string | undefined;
  members?: Set<string>;
}

function isClass(value: unknown): boolean {
  if (typeof value !== 'function') return false;
  const prototype = Object.getOwnPropertyDescriptor(value, 'prototype')?.value as object | undefined;
  return /^class\b/.test(textOf(value)) || Reflect.ownKeys(Object(prototype) as object).length > 1;
}

function isNodes({ surroundings }: Analysis): boolean {
  return surroundings !== undefined && !!scriptUrlOf(surroundings.location.scriptId)?.startsWith('node:');
}

type TableType = (Captured & { kind: 'table' })['type'];

/** No entries if they would not tell all that there is to it. */
function entriesOf(object: object): [TableType, [unknown, unknown][] | undefined] {
  const keys = Reflect.ownKeys(object).filter((key) => key !== 'length' || !Array.isArray(object));
  if (types.isMap(object)) return ['map', keys.length > 0 ? undefined : [...object]];
  if (types.isSet(object)) return ['set', keys.length > 0 ? undefined : Array.from(object, (item) => [0, item])];
  const prototype = Object.getPrototypeOf(object) as object | null;
  const type = Array.isArray(object) ? 'array' : prototype ? 'object' : 'bare object';
  const isOrdinary =
    type === 'array' ? keys.length >= (object as unknown[]).length : !prototype || !Object.getPrototypeOf(prototype);
  const isListed = keys.every((key) => Object.prototype.propertyIsEnumerable.call(object, key));
  return [type, isOrdinary && isListed ? keys.map((key) => [key, Reflect.get(object, key)]) : undefined];
}
