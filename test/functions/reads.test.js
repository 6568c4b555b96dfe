import { expect } from 'chai';
import fc from 'fast-check';
import { fromModule } from 'spillway';
import { recordReads, valueReads } from '../../build/lib/functions/reads.js';
import { compile, recordFunctions, records, RUNS, valueFunctions } from './generated.js';

/** `a.b` is needed whole, `a>` is only returned, `a!` may be written, and `*` is the record. */
function summary({ record }) {
  const paths = (part, path) => {
    const mark = part.need === 'returned' ? '>' : part.written ? '!' : '';
    const own = part.need === 'fields' ? [] : [(path.join('.') || '*') + mark];
    return [...own, ...part.fields.flatMap((field) => paths(field, [...path, field.name]))];
  };
  return paths(record, []).sort().join(' ');
}

function project(value, { need, fields }) {
  if (need !== 'fields' || Object.getPrototypeOf(value ?? 0) !== Object.prototype) return value;
  const present = fields.filter(({ name }) => Object.hasOwn(value, name));
  return Object.fromEntries(present.map((field) => [field.name, project(value[field.name], field)]));
}

function outcome(run) {
  try {
    return { value: JSON.stringify(run()) };
  } catch (error) {
    return { error: error.name };
  }
}

const LIMIT = 5;
const owners = new Map([['/', 'web']]);
const prefixes = ['/a', '/b'];
const kept = [];
const unknown = (() => {}).bind(null);
const nameOf = (user) => user.name.toUpperCase();
const stamp = (record) => (record.seen = true);
const depth = (node) => (node ? 1 + depth(node.next) : 0);
let replaceable = (record) => record.a;
after(() => (replaceable = undefined));

describe('the parts of a record that a function reads', () => {
  const cases = [
    [() => 1, ''],
    [(r) => r.level === 'error' && r.ms > LIMIT, 'level ms'],
    [(r) => r.user?.address?.city ?? 'none', 'user.address.city'],
    [({ a, b: { c = 1 } = {} }) => a + c, 'a b.c'],
    [(r) => (r.user && r.user.id ? 1 : 0), 'user.id'],
    [(r) => ({ id: r.id, tags: [r.tags], n: r.n * 2 }), 'id> n tags>'],
    [(r) => (r.ok ? r : null), '*> ok'],
    [(r) => r.path.startsWith('/api'), 'path'],
    [(r) => nameOf(r.user), 'user.name'],
    [(r) => owners.get(r.path), 'path'],
    [(r) => prefixes.some((prefix) => r.path.startsWith(prefix)), 'path'],
    [(r) => Math.round(r.ms / 10) + new Date(r.time).getUTCHours(), 'ms time'],
    [(r) => r.items.map((item) => item.price).length, 'items'],
    [async (r) => (await r.a) + 1, 'a'],
    [(...all) => all[0].a + 1, 'a'],
    [(r) => depth(r.list), 'list.next.next.next.next.next'],
    [(r) => ({ ...r, a: 1 }), '*'],
    [({ a, ...rest }) => a + rest.b, '*'],
    [(r, name) => r.a[name], 'a'],
    [(r) => 'a' in r, '*'],
    [(r) => JSON.stringify(r), '*'],
    [(r) => () => r.a + 1, '*'],
    [(r) => unknown(r.a) + r.b, 'a! b'],
    [(r) => kept.push(r.a), 'a!'],
    [(r) => r.tags.sort().length, 'tags!'],
    [(r) => r.items.forEach((item) => item.n++), 'items!'],
    [(r) => stamp(r), '*!'],
    [(r) => replaceable(r), '*!'],
    [(_r) => eval('_r.a'), '*!'],
    [Number, '*'],
    [unknown, '*!'],
    [fromModule('node:path', 'basename'), '*!'],
  ];
  for (const [fn, expected] of cases) {
    it(`${fn.url ?? fn} reads ${expected || 'nothing'}`, () => {
      const reads = recordReads(fn, 0);
      expect(summary(reads)).to.equal(expected);
      expect(reads.mayWrite).to.equal(expected.includes('!'));
    });
  }

  const reducers = [
    [(_, values) => [...values].length, ''],
    [
      (_, values) =>
        Array.from(values, (v) => v.a)
          .sort((a, b) => b - a)
          .slice(0, 2),
      'a',
    ],
    [(_, values) => [...values].sort((a, b) => b.n - a.n).slice(0, 2), '*> n'],
    [(_, values) => [...values].filter((v) => v.ok).reduce((sum, v) => sum + v.n, 0), 'n ok'],
    [(_, values) => new Set([...values].map(({ user }) => user.id)).size, 'user.id'],
    [(_, [first]) => first.a + 1, 'a'],
    [(_, values) => [...values].sort().length, '*'],
    [(_, values) => unknown(values), '*!'],
    [
      function* (key, values) {
        const last = new Map();
        for (const v of values) last.set(v.page, v);
        for (const [page, v] of last) yield { key, page: `${page}`, at: v.time };
      },
      'page time>',
    ],
  ];
  for (const [fn, expected] of reducers) {
    it(`${fn} reads ${expected || 'nothing'} of its values`, () => {
      expect(summary(valueReads(fn, 1))).to.equal(expected);
    });
  }

  function check(analyse, functions, inputs, projectInput) {
    const texts = fc.sample(functions, { seed: 13, numRuns: RUNS });
    const samples = fc.sample(inputs, { seed: 13, numRuns: 5 });
    let narrowed = 0;
    compile(texts).forEach((make, at) => {
      const reads = analyse(make(), 0);
      if (reads.record.need === 'fields') narrowed++;
      for (const sample of samples) {
        const whole = structuredClone(sample);
        const held = [whole].flat();
        const expected = outcome(() => make()(whole));
        const projected = projectInput(structuredClone(sample), reads.record);
        expect(
          outcome(() => make()(projected)),
          texts[at],
        ).to.deep.equal(expected);
        if (!reads.mayWrite) expect(held, texts[at]).to.deep.equal([sample].flat());
      }
    });
    expect(narrowed).to.be.above(RUNS / 5);
  }

  it('are enough for generated functions, which write only where it is said', () => {
    check(recordReads, recordFunctions, records, project);
  });

  it('are enough for generated reducers', () => {
    const groups = fc.array(records, { minLength: 1, maxLength: 3 });
    check(valueReads, valueFunctions, groups, (values, part) => values.map((value) => project(value, part)));
  });
});
