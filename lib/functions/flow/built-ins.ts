// What the language's own functions do with what they are given. One that is not listed counts as unknown code.
import {
  ANY,
  argumentAt,
  type Arguments,
  argumentsFrom,
  Callee,
  consume,
  Container,
  escape,
  given,
  itemsOf,
  list,
  PRIMITIVE,
  read,
  test,
  union,
  Unknown,
  type Value,
  write,
} from './values.js';

/** One call in the text. */
export interface CallSite {
  args: Arguments;
  /** The same object at each pass. `role` tells apart several that one call makes. */
  make(kind: Container['kind'], role?: string): Container;
  call(callee: Value, args: Arguments): Value;
}

/** Undefined hands the call over to unknown code. */
type Rule = (site: CallSite, self: Value) => Value | undefined;

function table(rules: Record<string, Rule>): Map<string, Rule> {
  return new Map(Object.entries(rules).flatMap(([names, rule]) => names.split(/\s+/).map((name) => [name, rule])));
}

const first = ({ args }: CallSite) => argumentAt(args, 0);
const second = ({ args }: CallSite) => argumentAt(args, 1);
const from = ({ args }: CallSite, at: number) => argumentsFrom(args, at);
const keysOf = (value: Value) => union(...value.map((shape) => shape.keys()));
const bytesOf = (value: Value) => union(...value.map((shape) => shape.bytes()));
const mayBeCode = (value: Value) => value.some((shape) => shape instanceof Unknown);

function listOf(site: CallSite, items: Value, role?: string): Value {
  const made = site.make('list', role);
  made.write(ANY, items);
  return [made];
}

function pairsOf(site: CallSite, keys: Value, values: Value): Value {
  const pair = site.make('list', 'pair');
  pair.write('0', keys);
  pair.write('1', values);
  return listOf(site, [pair]);
}

/** New data of any form, which shares nothing with the arguments. */
function fresh(site: CallSite): Value {
  return listOf(site, [site.make('list')]);
}

/** A Map gives its values to a callback, and an iterator over it gives its entries. */
function valuesOf(self: Value): Value {
  return read(self, ANY);
}

/** Items may change places. */
function change(self: Value, added: Value = PRIMITIVE): void {
  write(self, ANY, added);
  for (const shape of self) if (shape instanceof Container) shape.shuffle();
}

/** The results of the first argument, called for each item. */
function visit(site: CallSite, self: Value): Value {
  // The second is its `this`.
  escape(from(site, 1));
  const keys = keysOf(self.filter((shape) => !(shape instanceof Container) || shape.kind === 'map'));
  return site.call(first(site), given(valuesOf(self), keys, self));
}

function order(site: CallSite, items: Value): void {
  const isGiven = first(site).length > 0 && first(site).every((shape) => shape instanceof Callee);
  consume(isGiven ? PRIMITIVE : items);
  consume(site.call(first(site), given(items, items)));
}

function flatten(site: CallSite, items: Value): Value {
  // Only arrays are opened.
  const lists = items.filter((shape) => !(shape instanceof Container) || shape.kind === 'list');
  return listOf(site, union(items, valuesOf(lists)));
}

function reading(result: (site: CallSite, self: Value) => Value): Rule {
  return (site, self) => (consume(from(site, 0)), result(site, self));
}

const describe: Rule = reading((_, self) => (consume(self), PRIMITIVE));
const match = (patterns: Value, flags: RegExp) => patterns.forEach((shape) => shape.match(flags));

const METHODS = table({
  forEach: (site, self) => (visit(site, self), PRIMITIVE),
  'some every findIndex findLastIndex': (site, self) => (test(visit(site, self)), PRIMITIVE),
  'find findLast': (site, self) => (test(visit(site, self)), valuesOf(self)),
  filter: (site, self) => (test(visit(site, self)), listOf(site, valuesOf(self))),
  map: (site, self) => listOf(site, visit(site, self)),
  flatMap(site, self) {
    const results = visit(site, self);
    // An iterator's `flatMap` opens any iterable.
    const entries = itemsOf(results.filter((shape) => shape instanceof Container && shape.kind === 'map'));
    return flatten(site, union(results, entries));
  },
  'reduce reduceRight'(site, self) {
    const states = site.make('list', 'states');
    const keep = (state: Value) => states.write(ANY, state);
    keep(site.args.placed.length > 1 ? second(site) : union(second(site), valuesOf(self)));
    keep(site.call(first(site), given(states.read(ANY), valuesOf(self), PRIMITIVE, self)));
    return states.read(ANY);
  },
  sort: (site, self) => (order(site, valuesOf(self)), change(self), self),
  toSorted: (site, self) => (order(site, valuesOf(self)), listOf(site, valuesOf(self))),
  'reverse copyWithin': reading((_, self) => (change(self), self)),
  'push unshift': (site, self) => (change(self, from(site, 0)), PRIMITIVE),
  add: (site, self) => (test(first(site)), change(self, first(site)), self),
  fill: (site, self) => (consume(from(site, 1)), change(self, first(site)), self),
  set(site, self) {
    if (self.some((shape) => !(shape instanceof Container))) escape(first(site));
    for (const shape of self) {
      if (!(shape instanceof Container)) continue;
      if (shape.entry) shape.entry.write('0', first(site));
      else shape.write(ANY, (consume(from(site, 0)), first(site)));
    }
    test(first(site));
    change(self, second(site));
    return self;
  },
  'pop shift': (_, self) => (change(self), valuesOf(self)),
  'delete clear': reading((_, self) => (change(self), PRIMITIVE)),
  splice(site, self) {
    consume(union(first(site), second(site)));
    change(self, from(site, 2));
    return listOf(site, valuesOf(self));
  },
  'at get': reading((_, self) => valuesOf(self)),
  'slice subarray': reading((site, self) => union(listOf(site, valuesOf(self)), bytesOf(self))),
  'toReversed toArray take drop': reading((site, self) => listOf(site, valuesOf(self))),
  // A string's `concat` converts what an array's keeps.
  concat: (site, self) => (consume(from(site, 0)), flatten(site, union(self, from(site, 0)))),
  flat(site, self) {
    if (site.args.placed.length > 0 || site.args.rest.length > 0) return undefined;
    return flatten(site, valuesOf(self));
  },
  values: (site, self) => (from(site, 0).length > 0 ? undefined : listOf(site, valuesOf(self))),
  keys: (site, self) => (from(site, 0).length > 0 ? undefined : listOf(site, keysOf(self))),
  entries(site, self) {
    if (from(site, 0).length > 0) return undefined;
    return pairsOf(site, keysOf(self), valuesOf(self));
  },
  next(site, self) {
    escape(from(site, 0));
    const step = site.make('object');
    step.write('value', valuesOf(self));
    return [step];
  },
  'has includes indexOf lastIndexOf': reading((_, self) => (test(union(valuesOf(self), keysOf(self))), PRIMITIVE)),
  hasOwnProperty: reading((_, self) => (list(self), PRIMITIVE)),
  valueOf: (_: CallSite, self: Value) => (consume(self), self),
  update: reading((_, self) => self),
  test: reading((_, self) => (match(self, /[gy]/), PRIMITIVE)),
  exec: reading((site, self) => (match(self, /[gy]/), fresh(site))),
  'match matchAll split search'(site) {
    if (first(site).some((shape) => !shape.hasBuiltIn('exec'))) escape(from(site, 0));
    consume(from(site, 0));
    match(first(site), /y/);
    return fresh(site);
  },
  'replace replaceAll'(site) {
    if (first(site).some((shape) => !shape.hasBuiltIn('exec'))) escape(from(site, 0));
    consume(from(site, 0));
    match(first(site), /y/);
    const code = second(site).filter((shape) => shape instanceof Unknown);
    consume(site.call(code, { placed: [], rest: fresh(site) }));
    return PRIMITIVE;
  },
  [`charAt charCodeAt codePointAt compare digest endsWith equals format join localeCompare normalize padEnd padStart repeat
    startsWith substr substring toDateString toExponential toFixed toISOString toJSON toLocaleDateString
    toLocaleLowerCase toLocaleString toLocaleTimeString toLocaleUpperCase toLowerCase toPrecision toString toTimeString
    toUpperCase toUTCString trim trimEnd trimStart`]: describe,
});

const DATE_PART = '(UTC)?(FullYear|Month|Date|Day|Hours|Minutes|Seconds|Milliseconds|Time|TimezoneOffset)';
const GETS_NUMBER = new RegExp(`^(get${DATE_PART}|read(Big)?(U?Int|Float|Double)\\w*)$`);
const SETS_NUMBER = new RegExp(`^set${DATE_PART}$`);
const setNumber = reading((_, self) => (change(self), PRIMITIVE));

/** Methods of a string, which take a RegExp and leave it as it was. */
export const TAKES_REGEXP = /^(match|matchAll|replace|replaceAll|search|split)$/;

export function ruleForMethod(name: string): Rule | undefined {
  return METHODS.get(name) ?? (GETS_NUMBER.test(name) ? describe : SETS_NUMBER.test(name) ? setNumber : undefined);
}

function group(site: CallSite, kind: 'object' | 'map'): Value {
  const items = itemsOf(first(site));
  const keys = site.call(second(site), given(items));
  const groups = site.make(kind);
  consume(keys);
  groups.entry?.write('0', keys);
  groups.write(ANY, listOf(site, items, 'group'));
  return [groups];
}

function fromEntries(site: CallSite, kind: 'object' | 'map'): Value {
  const entries = itemsOf(first(site));
  const made = site.make(kind);
  consume(read(entries, '0'));
  made.entry?.write('0', read(entries, '0'));
  made.write(ANY, read(entries, '1'));
  return [made];
}

const compute = reading(() => PRIMITIVE);
const create = reading(fresh);

const FUNCTIONS = table({
  'Boolean Array.isArray Object.is': (site) => (test(from(site, 0)), PRIMITIVE),
  'BigInt Number String atob btoa decodeURI decodeURIComponent encodeURI encodeURIComponent': compute,
  'isFinite isNaN parseFloat parseInt Date.now Date.parse Date.UTC Buffer.byteLength Buffer.isBuffer': compute,
  'Object.prototype.toString.call': compute,
  'Date URL URLSearchParams structuredClone Buffer.alloc Buffer.concat': create,
  // Called without `new`, it may give its argument back.
  RegExp: reading((site) => union(fresh(site), first(site))),
  'JSON.parse JSON.stringify': (site, self) => (mayBeCode(second(site)) ? undefined : create(site, self)),
  'Array Array.of': (site) => (test(from(site, 0)), listOf(site, from(site, 0))),
  'Array.from'(site) {
    escape(from(site, 2));
    const arrayLike = first(site).filter((shape) => shape instanceof Container && shape.kind === 'object');
    consume(read(arrayLike, 'length'));
    const others = first(site).filter((shape) => !arrayLike.includes(shape));
    const items = union(itemsOf(others), read(arrayLike, ANY));
    const isMapped = second(site).length > 0 && second(site).every((shape) => shape instanceof Callee);
    return listOf(site, union(site.call(second(site), given(items)), isMapped ? PRIMITIVE : items));
  },
  Set: (site) => (test(itemsOf(first(site))), listOf(site, itemsOf(first(site)))),
  Map: (site) => fromEntries(site, 'map'),
  'Object.fromEntries': (site) => fromEntries(site, 'object'),
  'Object.groupBy': (site) => group(site, 'object'),
  'Map.groupBy': (site) => group(site, 'map'),
  'Object.keys Object.getOwnPropertyNames': (site) => (list(first(site)), listOf(site, PRIMITIVE)),
  'Object.hasOwn Object.prototype.hasOwnProperty.call'(site) {
    list(first(site));
    consume(second(site));
    return PRIMITIVE;
  },
  'Object.values': (site) => listOf(site, read(first(site), ANY)),
  'Object.entries': (site) => pairsOf(site, PRIMITIVE, read(first(site), ANY)),
  'Object.assign': (site) => (write(first(site), ANY, read(from(site, 1), ANY)), first(site)),
  'Object.freeze': (site) => (write(first(site), ANY, PRIMITIVE), first(site)),
  'Object.create': (site) => (from(site, 0).length > 0 ? undefined : [site.make('object')]),
  'Error RangeError TypeError SyntaxError'(site) {
    consume(first(site));
    escape(from(site, 1));
    return [site.make('object')];
  },
});

const view = reading((site) => union(fresh(site), bytesOf(first(site))));

/** `path` leads from the global object. */
export function ruleForGlobal(path: string[]): Rule | undefined {
  const name = path.join('.');
  if (/^(Math\.\w+(\.apply)?|Number\.(is|parse)\w+|String\.from\w+)$/.test(name)) return compute;
  if (/^Intl\.[A-Z]\w+$/.test(name)) return create;
  return /^(Buffer\.from|DataView|\w+\d\w*Array)$/.test(name) ? view : FUNCTIONS.get(name);
}
