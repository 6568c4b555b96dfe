import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import vm from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { agg, aggregate, drain, filter, toJsonl, group, map, readJsonl, reduce } from 'spillway';
import { examine } from '../../build/lib/functions/portability.js';
import { failureOf, range, run, temporaryFiles } from '../stages/support.js';
import { closures, compile, DECLARATIONS, records, RUNS } from './generated.js';
import { AUTO, callOnWorker, EXPLICIT, makeProject } from './support.js';

const script = (text) =>
  vm.compileFunction(`const [path, createHash, fs] = this; ${text}`).call([path, createHash, fs]);
const jsonl = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const textOf = async (...stages) =>
  (
    await run(
      ...stages,
      toJsonl().on('warning', () => {}),
    )
  ).join('');

describe('a closure', () => {
  it('takes along constants, tables and helpers', async () => {
    const functions = [
      'const a = 2n, b = "x", c = null, d = Symbol.for("d"); return (x) => [a, b, c, d.description, x]',
      'let never = 2; var alone = 3; return (x) => x * never * alone',
      'return ((factor) => (x) => x * factor)(7)',
      'const WORD = /^\\d$/, ALL = /1/g; return (x) => WORD.test(x) && String(x).replace(ALL, "one")',
      'const names = new Map([[1, { first: "Ann" }]]), ids = new Set([1]); return (x) => ids.has(x) && names.get(x).first',
      'const list = [3, 1, 2]; return (x) => [...list].sort().concat(list.filter((n) => n > x))',
      'function even(n) { return n === 0 || odd(n - 1) } function odd(n) { return n > 0 && even(n - 1) } return (x) => odd(x)',
      'const OPS = { up: (n) => n + 1, sizes: [1, 2], down(n) { return n - 1 } }; return (x) => [OPS[x ? "up" : "down"](x), OPS.sizes[x]]',
      'const rules = new Map([[1, Math.abs]]); return (x) => rules.get(x)(-4)',
      'const { max } = Math, has = Object.prototype.hasOwnProperty; return (x) => has.call([max(x, 2)], 0)',
      'const salt = Buffer.from("s"); return (x) => path.join("a", createHash("md5").update(salt).update(`${x}`).digest("hex"))',
      'const since = new Date(5); return (x) => since.getTime() + x',
    ].map(script);
    const calls = functions.map((fn) => {
      const { shipped, reason } = examine(fn, AUTO);
      expect(reason, String(fn)).to.equal(undefined);
      return { shipped, args: [1] };
    });
    expect(await callOnWorker(calls)).to.deep.equal(functions.map((fn) => ({ value: fn(1) })));
  });

  const refusals = {
    '`n` from outside itself, a variable that is assigned': [
      'let n = 0; return () => n++',
      'let n = 0; const later = () => ([n] = [1]); return () => n',
      'for (let n = 0; ; n++) return () => n',
      'let f; for (const x of [1, 2]) { var n = x; f ??= () => n } return f',
      'return (function (n) { const all = arguments; return () => n })(1)',
      'let n = 0; const later = (text) => eval(text); return () => n',
    ],
    '`n` from outside itself, a variable that has no value yet': ['return () => n; var n = 1'],
    '`next` from outside itself, which uses `n`, a variable that is assigned': [
      'let n = 0; const next = () => n++; return () => next()',
    ],
    'data that is written in': [
      'const seen = new Set(); return (x) => seen.add(x)',
      'const all = { a: [] }; const keep = (list, x) => list.push(x); return (x) => keep(all.a, x)',
      'const byId = new Map([[1, { n: 0 }]]); return (x) => byId.get(x).n++',
      'const WORD = /a/g; return (x) => WORD.test(x)',
      'const bytes = new Uint8Array(2); return (x) => (new DataView(bytes.buffer)[0] = x)',
    ],
    'an instance of Client': ['const db = new (class Client {})(); return () => db'],
    'which holds an instance of WeakMap': ['const all = [new WeakMap()]; return () => all.length'],
    'an object with a getter': ['const clock = { get now() { return 1 } }; return () => clock.now'],
    'a Proxy': ['const table = new Proxy({}, {}); return () => table.a'],
    'a symbol': ['const mark = Symbol(); return (x) => x[mark]'],
    'properties of its own': [
      'const f = () => 1; return () => f.flag',
      'const f = () => 1; f.cache = {}; return () => f()',
    ],
    'may do more than compute': ['const { existsSync } = fs; return (x) => existsSync(x)'],
  };
  for (const [reason, texts] of Object.entries(refusals)) {
    it(`is refused: ${reason}`, () => {
      for (const text of texts) {
        for (const options of [AUTO, EXPLICIT]) expect(examine(script(text), options).reason, text).to.include(reason);
      }
    });
  }
});

describe('a closure in a job', () => {
  const file = temporaryFiles();
  const rows = range(60, (id) => ({ id, key: id % 3 }));
  /** Stages that set no `workers` follow this reader by the rules of 'auto', however little work there is. */
  const read = (input = rows) => readJsonl(file('in.jsonl', jsonl(input)), { workers: 1 });
  const workersOf = (stages) => stages.map(({ stats }) => stats.workers);

  it('runs on workers as it is written, once the input is large', async function () {
    if (availableParallelism() < 2) this.skip();
    const LEAST = 10;
    const owners = new Map(range(3, (key) => [key, { team: `team ${key % 2}` }]));
    const teamOf = (row) => owners.get(row.key).team;
    const input = range(30_000, (id) => ({ id, key: id % 3, padding: 'x'.repeat(60) }));
    const stages = [filter((row) => row.id >= LEAST), aggregate({ n: agg.count() }, { by: (row) => teamOf(row) })];
    expect(await run(readJsonl(file('large.jsonl', jsonl(input))), ...stages)).to.deep.equal([
      { key: 'team 0', n: 19_993 },
      { key: 'team 1', n: 9_997 },
    ]);
    expect(workersOf(stages).map(Math.sign)).to.deep.equal([1, 1]);
  });

  it('is told of everything that holds it back', async () => {
    let count = 0;
    const seen = new Set();
    const started = new URL('file:///');
    const fn = (row) => seen.add(row.id + count++) && started.href;
    const all = /`count`.*is assigned.*`started`.*instance of URL.*`seen`.*written in `seen\.add/;
    const stages = [map(fn), filter(() => console.log)];
    await run(rows, ...stages);
    expect(stages[0].explain()).to.match(all).and.include('`console`');
    expect(() => map(fn, { workers: true }))
      .to.throw(all)
      .that.includes({ code: 'SPILLWAY_NOT_PORTABLE' });
  });

  it('sees at once what its neighbour writes to a table', async () => {
    const seen = new Set();
    const note = (set, key) => set.add(key);
    const stages = [filter((row) => !seen.has(row.key)), map((row) => note(seen, row.key) && row.id)];
    expect(await run(read(), ...stages)).to.deep.equal([0, 1, 2]);
    expect(stages[0].explain()).to.include("reads `seen`, which map's function may change");
  });

  it('does not part two functions that share a variable', async () => {
    const STEP = 2;
    let [current, others] = [0, 0];
    const shared = [filter((row) => (current = row.id + 1)), map((row) => row.id * STEP), map((n) => n - current)];
    expect(await run(read(), ...shared)).to.deep.equal(rows.map(({ id }) => id - 1));
    const apart = [filter(() => ++current), map((row) => row.id * STEP), drain(() => others++)];
    await pipeline(read(), ...apart);
    expect([workersOf(shared), workersOf(apart), others]).to.deep.equal([[0, 0, 0], [0, 1, 0], 60]);
  });

  it('stays with a function that gives one object again and again', async () => {
    const [total, SCALE] = [{ sum: 0 }, 10];
    const stages = [map((row) => Object.assign(total, { sum: total.sum + row.key })), map(({ sum }) => sum * SCALE)];
    expect((await run(read(), ...stages)).slice(0, 4)).to.deep.equal([0, 10, 30, 30]);
  });

  it("gives a table's own objects to the program", async () => {
    const kinds = Object.freeze(range(3, (key) => Object.freeze({ key })));
    const [live, written] = range(2, () => map((row) => kinds[row.key]));
    expect((await run(read(), live)).every((kind) => kinds.includes(kind))).to.equal(true);
    expect(await textOf(read(), written)).to.equal(jsonl(rows.map(({ key }) => ({ key }))));
    expect(workersOf([live, written])).to.deep.equal([0, 1]);
  });

  it("takes only frozen data when its input is the program's, and writes to no copy of a record", async () => {
    const [open, frozen, RATE] = [{ rate: 1 }, Object.freeze({ rate: 2 }), 3];
    const input = structuredClone(rows);
    const stages = [
      map((row) => row.id * open.rate),
      map((row) => row.id * frozen.rate),
      map((row) => (row.id *= RATE)),
    ];
    for (const stage of stages)
      await run(
        input,
        stage,
        filter(() => true, { workers: 1 }),
      );
    expect(workersOf(stages)).to.deep.equal([0, 1, 0]);
    expect(stages[0].explain()).to.include('`open`').and.include('not files');
    expect(input[5].id).to.equal(15);
  });

  it('comes back when its table changes', async () => {
    const flags = { isLate: false };
    const stage = map((row) => [row.id, flags.isLate]);
    const output = [];
    await pipeline(read(range(30_000, (id) => ({ id }))), stage, async (pairs) => {
      for await (const pair of pairs) flags.isLate = output.push(pair) > 10;
    });
    expect([output.length, output[0], output.at(-1)]).to.deep.equal([30_000, [0, false], [29_999, true]]);
    expect(stage.stats.workers).to.equal(1);
    expect(stage.explain()).to.include('`flags` changed during the job');
  });

  it('finds the large table that was filled before the shuffle', async () => {
    const last = range(5000, () => -1);
    const noting = map((row) => [row.key, (last[row.key] = row.id)]);
    expect(
      await run(
        read(),
        noting,
        reduce((key) => last[key]),
      ),
    ).to.deep.equal([
      [0, 57],
      [1, 58],
      [2, 59],
    ]);
  });

  it('is not bound by the `workers` of a stage that it is folded into', async () => {
    const keys = [];
    const stages = [group({ by: (row) => keys.push(row.key) && row.key }), reduce(agg.count(), { workers: 1 })];
    expect(await run(rows, ...stages)).to.deep.equal(range(3, (key) => [key, 20]));
    expect(keys).to.have.length(60);
  });

  it('gives one warning after seconds on the calling thread', async function () {
    if (availableParallelism() < 2) this.skip();
    let calls = 0;
    const warnings = [];
    const stage = map(() => {
      for (const { user } = process.cpuUsage(); warnings.length === 0 && process.cpuUsage().user < user + 20_000;);
      return calls++;
    });
    await run(
      range(1000),
      stage.on('warning', (warning) => warnings.push(warning)),
    );
    expect(warnings.map(({ code }) => code)).to.deep.equal(['SPILLWAY_ONE_THREAD']);
    expect(warnings[0].message).to.match(/`calls`.*workers: true/);
  });

  describe('with workers: true', () => {
    let project, library;
    before(async () => {
      project = makeProject({
        'library.mjs': `
          import { isMainThread } from 'node:worker_threads';
          export const place = new (class { name() { return isMainThread ? 'here' : 'worker'; } })();
          export const store = (table, key) => place.name() && (table[key] = 1);`,
        'job.mjs': `
          import { place, store } from './library.mjs';
          export const table = { rate: 2 };
          export const naming = (n) => place.name() + n * table.rate;
          export const storing = (n) => store(table, n);`,
      });
      library = await import(project.url('job.mjs'));
    });
    after(() => project.remove());

    it("has its imports imported, and its data as it was at the job's start", async () => {
      const [moved, staying] = [map(library.naming, { workers: true }), map(library.naming)];
      library.table.rate = 3;
      expect([await run([1], moved), await run([1], staying)]).to.deep.equal([['worker3'], ['here3']]);
      expect(moved.explain()).to.match(/on \d+ workers?, because map sets workers: true/);
    });

    it('fails if an import writes to its copy of the data', async () => {
      const error = await failureOf([1], map(library.storing, { workers: true }));
      expect(error).to.include({ code: 'SPILLWAY_NOT_PORTABLE' });
      expect(error.message).to.include('copy of `table` was written to');
    });

    it('may use a variable that is declared after the call', async () => {
      const [good, bad] = [map((n) => n * RATE, { workers: true }), map(() => address.href, { workers: true })];
      const [RATE, address] = [4, new URL('file:///')];
      expect([await run([1], good), good.stats.workers > 0]).to.deep.equal([[4], true]);
      expect((await failureOf([1], bad)).message).to.include('`address`');
    });
  });

  it('gives what a plain loop gives, and leaves its variables as that does, whatever its text', async () => {
    const texts = fc.sample(closures, { seed: 13, numRuns: RUNS / 4 });
    const input = fc.sample(records, { seed: 13, numRuns: 3 });
    const touch = (result) => (Object(result.v) === result.v && Reflect.set(result.v, 'b', 0), result);
    const MARK = 0;
    const write = (result) => {
      if (typeof result.v === 'object' && result.v && !Object.isFrozen(result.v)) result.v.b = MARK;
      return result;
    };
    let moved = 0;
    for (const [at, make] of compile(texts, DECLARATIONS).entries()) {
      const [plain, ours] = [make(), make()];
      const stage = map(ours.fn);
      const loop = (next) => structuredClone(input).map((row) => next(plain.fn(row)));
      const line = (result) => `${JSON.stringify(result)}\n`;
      const ways = [
        [() => loop(line).join(''), () => textOf(read(input), stage)],
        [() => loop((result) => line(write(result))).join(''), () => textOf(read(input), stage, map(write))],
        [
          () => jsonl(loop((result) => result).map(touch)),
          async () => jsonl((await run(read(input), stage)).map(touch)),
        ],
      ];
      const [expected, actual] = await Promise.allSettled(ways[at % 3].map(async (way) => way()));
      expect(actual.value, texts[at]).to.equal(expected.value);
      if (expected.status === 'fulfilled') expect(ours.state(), texts[at]).to.deep.equal(plain.state());
      moved += stage.stats.workers;
    }
    expect(moved).to.be.within(texts.length / 5, texts.length * 0.9);
  });
});
