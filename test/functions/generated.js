// Functions made up of the ways in which code gets at an object.
import vm from 'node:vm';
import fc from 'fast-check';

export const RUNS = process.env.SPILLWAY_SWEEP === 'long' ? 12_000 : 400;

const names = fc.constantFrom('a', 'b', 'c');
const small = fc.integer({ min: 0, max: 9 });
const objectOf = (field) => fc.record({ a: field, b: field, c: field }, { noNullPrototype: true });
const inner = objectOf(fc.oneof(small, objectOf(small), objectOf(small)));
export const records = objectOf(fc.oneof(small, inner, inner, inner, fc.array(inner, { minLength: 1, maxLength: 2 })));

/** `$` is an expression, and `#` a field's name. */
function fill(templates, expressions) {
  return fc.tuple(fc.constantFrom(...templates), names, expressions, expressions).map(([template, name, ...parts]) => {
    let at = 0;
    return template.replaceAll('#', name).replace(/\$(?!\{)/g, () => `(${parts[at++ % 2]})`);
  });
}

const lines = (text) => text.trim().split(/\s*\n\s*/);

export const HELPERS = `
  const same = (o) => o;
  const getA = (o) => o?.a;
  const pick = (o, name) => o?.[name];
  function deepest(o) { return o?.b === undefined ? o : deepest(o.b); }
  function viaArguments() { return arguments[0]; }
  const viaRest = (...all) => all[all.length - 1];
  const apply = (fn, o) => fn(o);
  function* each(...all) { yield* all; }
  const touch = (o) => { if (typeof o === 'object' && o) o.c = 7; return o; };
  const hidden = touch.bind(null);
  function Box(o) { this.held = o; }
`;

const PASSING = lines(`
  $?.#
  $?.['#']
  $?.[String('#')]
  $ ?? $
  $ || $
  $ && $
  $ ? $ : 0
  0, $
  (({ # }) => #)($ ?? {})
  (({ #: x = $ }) => x)($ ?? {})
  (({ #, ...rest }) => rest)($ ?? {})
  (([, x]) => x)([$, $])
  (([, ...rest]) => rest[0])([$, $])
  ((x, y = x) => y)($)
  ({ x: $, y: $ }).y
  ({ ...$ }).#
  ({ get x() { return $; } }).x
  ({ x: $, m() { return this.x; } }).m()
  ({ __proto__: Object($) }).#
  new (class { x = $; })().x
  new Box($).held
  [$, $].reverse()[0]
  [$, $].at(-1)
  [...[$], $][1]
  [$].map((x) => x?.#)[0]
  [$].map(getA).pop()
  [$, $].find((x) => x?.#)
  [$, $].reduce((x, y) => y?.# ?? x)
  [$].flat()[0]
  [$].flatMap((x) => x)[0]
  [0].concat($)[1]
  new Map([[1, $]]).get(1)
  [...new Map().set($, 1).keys()][0]
  [...new Set([$])][0]
  Object.values($ ?? {})[0]
  Object.entries($ ?? {})[1]?.[1]
  Object.assign({}, $).#
  Object.fromEntries([['x', $]]).x
  Array.from([$], same)[0]
  same($)
  same.call(null, $)
  getA($)
  pick($, '#')
  deepest($)
  viaArguments($)
  viaRest(1, $)
  apply((x) => x?.#, $)
  each($).next().value
  ((x) => () => x)($)()
  ((_, x) => x)\`\${$}\`
  (() => { try { throw $; } catch (x) { return x; } })()
  (() => { let x; const set = () => { x = $; }; set(); return x; })()
  (() => { const o = {}; const p = o; p.x = $; return o.x; })()
  (() => { const o = 'x'.split(','); o.push($); return o[1]; })()
  (() => { for (const x of [$]) return x; })()
  (() => { let x; ({ #: x } = $ ?? {}); return x; })()
  (() => { { function f() { return $; } } return f(); })()
`);

const READING = lines(`
  $?.# + 1
  $?.#?.a > 4
  typeof $
  $ === $
  $ == null
  '#' in Object($)
  Object.keys($ ?? {}).length
  JSON.stringify($)
  $?.hasOwnProperty('#')
  $?.length
  Array.isArray($)
  (() => { let n = 0; for (const _ in $) n++; return n; })()
`);

const WRITING = lines(`
  touch($)
  hidden($)
  [$].forEach(touch)
  delete $?.#
  $.#++
  $.# = 8
  [$.#] = [9]
  $.# &&= 6
  Object.assign($ ?? {}, { #: 5 })
  Reflect.set(Object($), '#', 4)
  $?.reverse?.()
  $?.push?.(1)
`);

/** Expressions over some roots. */
export function expressionsOf(roots, depth = 3) {
  if (depth === 0) return fc.constantFrom(...roots);
  const below = expressionsOf(roots, depth - 1);
  return fc.oneof(
    { weight: 2, arbitrary: below },
    { weight: 5, arbitrary: fill(['$?.#'], below) },
    { weight: 10, arbitrary: fill(PASSING, below) },
    { weight: 2, arbitrary: fill(READING, below) },
    { weight: 1, arbitrary: fill(WRITING, below) },
  );
}

const endings = (expressions) => fill(['$', '$?.# + 1', '$?.# + 1', '[$?.#, typeof $]', 'touch($) && 1'], expressions);

export const recordFunctions = fc
  .tuple(expressionsOf(['r', 'r.a', 'r.b'], 2), endings(expressionsOf(['alias', 'alias', 'r.c'], 2)))
  .map(([alias, result]) => `(r) => { const alias = (${alias}); return ${result}; }`);

export const DECLARATIONS = `
  const make = () => ({ a: { a: 1, b: { a: 2, b: 3, c: 4 }, c: 5 }, b: [{ a: 6, b: 7, c: 8 }, 9], c: 3 });
  const freeze = (o) => (typeof o === 'object' && Object.values(o).forEach(freeze), Object.freeze(o));
  const TABLE = make(), FROZEN = freeze(make()), RATE = 2, byKey = new Map([[1, TABLE.a], [2, 4]]);
  const lookUp = (r) => byKey.get(r.c === 1 ? 2 : 1);
  const tools = { same, table: () => TABLE };
  let count = 0, last;
  const swap = (value) => { const old = last; last = value; return old; };
  const state = () => ({ TABLE, FROZEN, count, last });
`;

const CLOSING = ['r', 'r.a', 'TABLE', 'TABLE.a', 'TABLE.b', 'FROZEN', 'RATE', 'lookUp(r)', 'RATE', 'tools.table()'];

/** Each gives a closure, and what shows the variables that it closes over. */
export const closures = fc
  .tuple(endings(expressionsOf(CLOSING, 2)), fc.constantFrom(...Array(10).fill('0'), 'count++', 'swap(r.c)'))
  .map(([v, w]) => `{ state, fn: (r) => { try { return { v: (${v}), w: ${w} }; } catch { return 'threw'; } } }`);

const LOOPS = lines(`
  [...values].map((r) => $)
  Array.from(values, (r) => $)
  values.filter((r) => $).length
  values.slice(1).reduce((all, r) => [...all, $], [])
  values.toSorted((r, s) => ($ > s.a ? 1 : -1)).map((r) => $)
  values.flatMap((r) => [$, $])
  (() => { const all = []; for (const r of values) all.push($); return all; })()
  (() => { const [r] = values; return $; })()
  (() => { const r = values[values.length - 1]; return $; })()
  (() => { const by = {}; for (const r of values) (by[$] ??= []).push(r); return Object.values(by).map(([r]) => $); })()
  [...values.entries()].map(([, r]) => $)
`);

export const valueFunctions = fill(LOOPS, endings(expressionsOf(['r', 'r.a', 'r.b'], 2))).map(
  (body) => `(values) => ${body}`,
);

/** For each text, what makes the function afresh, with its helpers and `declarations`. */
export function compile(texts, declarations = '') {
  const makers = [];
  for (let at = 0; at < texts.length; at += 200) {
    const cases = texts.slice(at, at + 200).map((text, index) => `case ${index}: return ${text};`);
    const make = vm.runInThisContext(`(function (n) {${HELPERS}${declarations}\nswitch (n) {${cases.join('\n')}}})`);
    makers.push(...cases.map((_, index) => () => make(index)));
  }
  return makers;
}
