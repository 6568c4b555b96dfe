import { Buffer } from 'node:buffer';
import * as Intl from 'node:os';
import { Readable as WeakSet } from 'node:stream';
import vm from 'node:vm';
import { expect } from 'chai';
import { examine, requirePortable } from '../../build/lib/functions/portability.js';
import { AUTO, callOnWorker, EXPLICIT } from './support.js';

/** Compiles a sloppy script, as CommonJS is. It also keeps odd code away from the linter. */
const script = (text) => vm.compileFunction(text)();
const reasonFor = (fn, options = AUTO) => examine(fn, options).reason;

async function resultsOnWorker(cases, options = AUTO) {
  const calls = cases.map(([fn, ...args]) => {
    expect(reasonFor(fn, options), String(fn)).to.equal(undefined);
    return { shipped: examine(fn, options).shipped, args };
  });
  return (await callOnWorker(calls)).map(({ value, error }) => (error ? error.name : value));
}

function withProperty(owner, key, value, body) {
  const before = Object.getOwnPropertyDescriptor(owner, key);
  Object.defineProperty(owner, key, { value, configurable: true, writable: true });
  try {
    body();
  } finally {
    if (before) Object.defineProperty(owner, key, before);
    else delete owner[key];
  }
}

export const WeakRef = 'an export';

describe('a self-contained function', () => {
  it('runs on a worker, however it is written', async () => {
    const key = 'computed';
    const methods = {
      plain(x) {
        return x + 1;
      },
      async *both(x) {
        yield await x;
      },
      [key](x) {
        return x + 2;
      },
      async(x) {
        return x + 3;
      },
      'two words'(x) {
        return x + 4;
      },
    };
    const cases = [
      [(x) => x * 2, 2],
      ...Object.values(methods).map((method) => [method, 1]),
      [script('return class { static #hidden(x) { return -x } static fn = this.#hidden }.fn'), 1],
      [script('return function () { return (() => arguments.length)() }'), 1, 2],
      [script('return (x) => new (class { #n = x; m = this.#n; get() { return this.m } })().get()'), 7],
      [script('return (x) => x // comment'), 8],
      [({ a = Math.PI }) => Math.floor(a), {}],
      [(x) => Buffer.from(new URL(x).host).length, 'http://abc/'],
    ];
    expect(await resultsOnWorker(cases)).to.eql([4, 2, [1], 3, 4, 5, -1, 2, 7, 8, 3, 3]);
  });

  it('may be a built-in, or use any pure global', async () => {
    const cases = [
      [Number, '12'],
      [JSON.parse, '[1]'],
      [Math.abs, -3],
      [parseFloat, '1.5'],
      [Array.isArray, []],
      [btoa, 'a'],
      [(x) => structuredClone(new TextDecoder().decode(new TextEncoder().encode(atob(x)))), 'YQ=='],
      [(x) => [undefined, NaN, Infinity, new URLSearchParams(x).get('a')], 'a=b'],
    ];
    const expected = [12, [1], 3, 1.5, true, 'YQ==', 'a', [undefined, NaN, Infinity, 'b']];
    expect(await resultsOnWorker(cases)).to.eql(expected);
  });

  it('is not refused for any built-in that nobody changed', () => {
    const names = Object.getOwnPropertyNames(vm.runInNewContext('globalThis')).filter((name) => name !== 'eval');
    const node = ['process', 'fetch', 'setTimeout', 'clearInterval', 'setImmediate', 'queueMicrotask', 'performance'];
    const web = ['crypto', 'Blob', 'AbortController', 'Headers', 'Request', 'Response', 'FormData', 'DOMException'];
    for (const name of [...names, ...node, ...web, 'global']) {
      expect(reasonFor(script(`return (key) => ${name}[key]`), EXPLICIT), name).to.equal(undefined);
    }
  });

  it('may call itself', async () => {
    function factorial(n) {
      return n ? n * factorial(n - 1) : 1;
    }
    const depth = (x) => (Array.isArray(x) ? 1 + Math.max(...x.map(depth)) : 0);
    const named = script('return function down(n) { return n ? down(n - 1) : "done" }');
    const cases = [
      [factorial, 5],
      [depth, [[[1]], 2]],
      [named, 3],
    ];
    expect(await resultsOnWorker(cases)).to.eql([120, 3, 'done']);
  });

  it('keeps its strict or sloppy mode', async () => {
    const write = '(text) => { text.field = 1; return "ignored" }';
    const sloppy = [
      `return ${write}`,
      `function other() { "use strict" }\r\n return ${write}`,
      'return function (a) { arguments[0] = "ignored"; return a }',
      `return { async method${write.replace('=>', '')} }.method`,
      'return () => 010 && "ignored"',
    ];
    const strict = [
      `"use strict"; return ${write}`,
      `/* licence */ 'use strict'\n return ${write}`,
      `\n\nreturn (function () { "use strict"; return ${write} })()`,
      `return class { static fn = ${write} }.fn`,
      'return (text) => { "use strict"; text.field = 1 }',
    ];
    const cases = [...[...sloppy, ...strict].map(script), (text) => (text.field = 1)].map((fn) => [fn, 'text']);
    expect(await resultsOnWorker(cases)).to.eql([...sloppy.map(() => 'ignored'), ...Array(6).fill('TypeError')]);
  });

  it('has its name in a stack trace', async () => {
    const parseRow = () => {
      throw new Error('bad');
    };
    const [{ error }] = await callOnWorker([{ shipped: examine(parseRow, AUTO).shipped }]);
    expect(error.stack).to.match(/at parseRow \(spillway:parseRow:2:/);
  });
});

describe('a function with ties to the outside', () => {
  const tied = {
    '`rate`': [
      'let rate; rate = 2; return (x) => x * rate',
      'let rate; rate = 2; return (x = rate) => { var rate; return x }',
    ],
    '`nowhere`': ['return () => typeof nowhere', 'return () => { nowhere = 1 }', 'return () => ({ nowhere })'],
    '`this`': [
      'return () => this.x',
      'return function () { return () => this }',
      'return () => class { [this.x] = 1 }',
    ],
    '`arguments`': ['return () => arguments[0]', 'return (x = arguments) => x'],
    '`arguments.callee`': ['return function () { return arguments.callee.count }'],
    '`super`': ['return { m() { return super.toString } }.m', 'return { m() { return () => super.x } }.m()'],
    '`new.target`': ['return () => new.target'],
    '`#secret`': [
      'return class { #secret; static fn = (x) => x.#secret }.fn',
      'return class { #secret; static fn = (x) => #secret in x }.fn',
    ],
    '`eval`': ['return (x) => eval(x)'],
    '`with`': ['return (x) => { with (x) return 1 }'],
    '`import()`': ['return () => import("./x.js")'],
    '`require`': ['const require = Math.abs.bind(); return () => require("x")'],
    'changes `Math`': ['return () => Math.calls++', 'return (x) => { [Math.last] = x }', 'return () => delete Math?.x'],
    'state on itself': [
      'return function f(x) { return (f.seen ??= x) }',
      'function f() { return [f].length } f.rate = 2; return f',
    ],
    '`f`': ['function f(n) { return n && f(n - 1) } const first = f; f = () => 9; return first'],
    'bound or native': ['return ((x) => x).bind(null)', 'return new Proxy((x) => x, {})', 'return Math.abs.bind(Math)'],
    'is a class': ['return class { m() {} }', 'return class {}'],
    '`Map`': [
      'return class Map { static fn = () => new Map() }.fn',
      'return (function Map(a) { (() => a)(); return () => Map })()',
      'return () => Map; let Map',
      'with ({ Map: 1 }) return () => Map',
      'eval("var Map = 1"); return () => Map',
    ],
  };
  for (const [reason, texts] of Object.entries(tied)) {
    it(`is refused: ${reason}`, () => {
      for (const text of texts) {
        for (const options of [AUTO, EXPLICIT]) expect(reasonFor(script(text), options), text).to.include(reason);
      }
    });
  }

  it('takes along a constant that hides a global', async () => {
    const texts = [
      'const Map = 1; return () => Map',
      'return ((Map) => () => Map)()',
      '{ let Map; return () => Map }',
      'try { throw 1 } catch (Map) { return () => Map }',
      'for (const Map of [1]) return () => Map',
      'const undefined = 1; return () => undefined',
    ];
    const cases = [...texts.map(script), () => WeakRef].map((fn) => [fn]);
    expect(await resultsOnWorker(cases)).to.eql([1, undefined, undefined, 1, 1, 1, 'an export']);
  });

  it('is refused for imports that are no helpers, and for import.meta', () => {
    expect(reasonFor(() => new WeakSet())).to.equal('uses `WeakSet` from outside itself, a class');
    expect(reasonFor(() => Intl.uptime())).to.include('`Intl.uptime`');
    expect(reasonFor(() => import.meta.url)).to.include('`import.meta`');
  });

  it("is refused for another context's globals", () => {
    expect(reasonFor(vm.runInNewContext('() => Math.PI', { Math: { PI: 3 } }))).to.include('`Math`');
  });

  it("may use Node's globals only with a number of workers", async () => {
    const texts = [
      'console.log',
      'process.cwd',
      'globalThis.Map',
      'setTimeout',
      'Function',
      '(function () { return this.Map })()',
    ];
    const cases = texts.map((text) => [script(`return () => typeof ${text}`)]);
    for (const [fn] of cases) expect(reasonFor(fn), String(fn)).to.be.a('string');
    expect(await resultsOnWorker(cases, EXPLICIT)).to.eql(texts.map(() => 'function'));
  });

  it('is refused for what the program added or replaced, and only while it is so', () => {
    const changes = [
      [Array.prototype, 'total', (x) => x.total()],
      [String.prototype, 'trim', (x) => x.trim()],
      [Math, 'random', () => Math.random()],
      [Math, 'random', (name) => Math[name]()],
      [Math, 'TAU', ({ TAU } = Math) => TAU],
      [BigInt.prototype, 'toJSON', (x) => JSON.stringify(x)],
      [BigInt.prototype, 'toJSON', JSON.stringify],
      [Date.prototype, 'toString', (x) => `${x}`],
      [globalThis, 'Date', () => new Date()],
      [globalThis, 'URL', (x) => new URL(x)],
      [globalThis, 'setInterval', () => setInterval],
      [globalThis, 'settings', () => globalThis.settings],
    ];
    for (const [owner, key, fn] of changes) {
      let reason;
      withProperty(
        owner,
        key,
        () => '',
        () => (reason = reasonFor(fn, EXPLICIT)),
      );
      expect(reason, key).to.include(`${key}\`, which this program has added or replaced`);
      expect(reasonFor(fn, EXPLICIT), key).to.equal(undefined);
    }
    withProperty(
      Array.prototype,
      'total',
      () => 0,
      () => expect(reasonFor((x) => x.length)).to.equal(undefined),
    );
  });

  it('gets an error that names the variable and the remedies', () => {
    let rate = 2;
    expect(() => requirePortable('map', [(x) => x * rate++], { preload: false }))
      .to.throw(/^map: .*`rate`.*`context`.*`preload`.*`fromModule/)
      .with.property('code', 'SPILLWAY_NOT_PORTABLE');
  });

  it('leaves nothing on the global object', () => {
    const before = Reflect.ownKeys(globalThis);
    examine(() => Math.E, AUTO);
    expect(Reflect.ownKeys(globalThis)).to.eql(before);
  });
});
