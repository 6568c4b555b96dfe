import { expect } from 'chai';
import { findContextChange } from '../../build/lib/plan/context-use.js';

const context = () => ({
  seen: new Set(),
  names: new Map([[1, 'one']]),
  users: new Map([[1, { visits: 0, tags: [] }]]),
  list: [{ n: 1 }],
  pattern: /a/g,
  bytes: Buffer.alloc(8),
  rate: 2,
});
const mapping = (call, given) => ({ name: 'map', operation: { kind: 'map', fn: { call } }, context: given });
const changeIn = (fn, given = context()) => findContextChange([mapping(fn, given)]);

const remember = (set, id) => set.add(id);
const lookUp = (names, id) => names.get(id);
const library = { touch: (target) => target };
let kept;

describe('a function that may change its context', () => {
  const writers = [
    (r, c) => c.seen.add(r),
    (r, c) => c.rate++,
    (r, c) => (c[r] ??= 1),
    (r, c) => delete c?.rate,
    (r, c) => ([c.rate] = r),
    (r, { seen }) => seen.add(r),
    (r, { ...rest }) => rest.seen.clear(),
    (...args) => args[1].seen.add(args[0]),
    function () {
      return arguments[1].list.pop();
    },
    (r, c) => {
      let alias;
      for (let at = 0; at < 2; at++) {
        alias?.add(r);
        alias = r ? c.seen : undefined;
      }
    },
    (r, c) => {
      const add = (set) => set.add(r);
      return add(c.seen);
    },
    (r, c) => {
      function pick() {
        return c.users.get(r);
      }
      return pick().tags.push(r);
    },
    (r, c) => ({ mark: (set) => set.add(r) }).mark(c.seen),
    (r, c) => ({ get: () => c }).get().seen.add(r),
    (r, c) => ({ held: c.seen }).held.add(r),
    (r, c) => [c.seen].at(0).add(r),
    (r, c) => new Map([[1, c.seen]]).get(1).add(r),
    (r, c) => remember(c.seen, r),
    (r, c) => library.touch(c),
    (r, c) => (kept = c),
    (r, c) => c.list.forEach((item) => item.n++),
    (r, c) => c.list.forEach((item, at, all) => (all[at] = r)),
    (r, c) => c.list.filter((item) => item.n)[0].n++,
    (r, c) => [...c.list][0].n++,
    (r, c) => c.list.sort(),
    (r, c) => r.reduce((set, id) => set.add(id), c.seen),
    (r, c) => r.forEach(Set.prototype.add, c.seen),
    (r, c) => Array.prototype.push.call(c.list, r),
    (r, c) => c.seen.add.bind(c.seen)(r),
    (r, c) => c.seen[r](1),
    (r, c) => Object.assign(c, r),
    (r, c) => Object.values(c)[0].add(r),
    (r, c) => Object.entries(c).map(([, set]) => set.add(r)),
    (r, c) => Reflect.set(c, 'rate', r),
    (r, c) => Atomics.add(c.bytes, 0, r),
    (r, c) => c.users.values().next().value.visits++,
    (r, c) => {
      for (const [, user] of c.users) user.visits++;
    },
    (r, c) => c.pattern.test(r),
    (r, c) => c.bytes.writeUInt8(r),
    (r, c) => c.bytes.subarray(1).fill(r),
    (r, c) => (new Uint8Array(c.bytes.buffer)[0] = r),
    (r, c) => r.copy(c.bytes),
    async (r, c) => (await Promise.resolve(c)).seen.add(r),
    (r, c) => Promise.resolve(c.seen).then((seen) => seen.add(r)),
    (r, c) => {
      try {
        throw c;
      } catch (thrown) {
        thrown.rate = r;
      }
    },
    (r, c) =>
      new (class {
        constructor(seen) {
          this.seen = seen;
        }
        mark() {
          this.seen.add(r);
        }
      })(c.seen).mark(),
  ];
  it('is found, however it gets there', () => {
    expect(writers.filter((fn) => changeIn(fn) === undefined).map(String)).to.deep.equal([]);
    expect(changeIn(writers[0])).to.equal("map's function may change its context, in `c.seen.add(r)`");
    expect(kept).to.equal(undefined);
  });

  const readers = [
    (r, c) => c.names.get(r.id),
    (r, c) => lookUp(c.names, r.id),
    (r, c) => !c.seen.has(r.id) && c.list.length > 0,
    (r, { rate }) => (r.amount * rate).toFixed(2),
    (r, c) => ({ ...r, user: c.users.get(r.id) }),
    (r, c) => Object.assign(r, c.users.get(r.id)),
    (r, c) => {
      r.user = c.users.get(r.id);
      r.tags.push(c.rate);
      return r;
    },
    (r, c) => [...c.list].sort((a, b) => a.n - b.n).slice(0, r),
    (r, c) => c.list.filter(Boolean).map(({ n }) => Math.max(n, r)),
    (r, c) => c.list.reduce((sums, { n }) => Object.assign(sums, { [n]: r }), {}),
    (r, c) => Object.keys(c).concat(JSON.stringify(c), `${c.rate}`, String(c.rate)),
    (r, c) => Object.prototype.hasOwnProperty.call(c, r),
    (r, c) => r.replace(c.pattern, '').split(',').reverse(),
    (r, c) => c.bytes.readUInt8(r) + c.bytes[0] + Atomics.load(c.bytes, 0),
    (r, c) => (structuredClone(c).rate = r),
    (r, c) => new Set(c.seen).add(r),
    (r, c) => new Date(r).setUTCHours(c.rate),
    (r, c) => new Intl.NumberFormat(c.rate).format(r),
    async (r, c) => {
      await new Promise((resolve) => setTimeout(resolve, 1));
      return c.names.get(r)?.toUpperCase().trim();
    },
    (r, c) => {
      const counts = {};
      const distance = (a, b) => Math.abs(a.n - b.n);
      for (const item of c.list) counts[item.n] = distance(item, r);
      if (!r) throw new Error(`no ${c.rate}`);
      return counts;
    },
    (r) => library.touch(r),
    (r, c) => Math.max.apply(r, c.list),
    (r, c) => library.touch(c.rate, c.users.get(r).visits),
    Number,
  ];
  it('is told from one that only reads', () => {
    expect(readers.filter((fn) => changeIn(fn) !== undefined).map(String)).to.deep.equal([]);
  });

  it("is judged by the context's data, where that matters", () => {
    const grouping = (r, names) => {
      const groups = { all: [] };
      groups[r].push(names.get(r));
      return groups[r].push(library.touch(names.get(r)));
    };
    expect(changeIn(grouping, new Map([[1, 'one']]))).to.equal(undefined);
    expect(changeIn(grouping, new Map([[1, []]]))).to.include('may change');
    const cycle = { rate: 1, next: { list: [] } };
    cycle.next.back = cycle;
    expect(changeIn((r, c) => library.touch(c.next.back.rate), cycle)).to.equal(undefined);
    expect(changeIn((r, c) => c.next.back.next.list.push(r), cycle)).to.include('may change');
    expect(changeIn((r, pattern) => pattern.test(r), /a/i)).to.equal(undefined);
    expect(changeIn((r, pattern) => r.match(pattern), /a/y)).to.include('may change');
  });

  it('may be a later one, which gets a part of the context in its record', () => {
    const first = mapping((id, { users }) => ({ id, user: users.get(id) }), context());
    expect(findContextChange([first, mapping((r) => r.user.visits++)])).to.include('r.user.visits');
    expect(findContextChange([first, mapping((r) => (r.id = r.user.visits))])).to.equal(undefined);
  });

  it('may be an aggregator whose state is a part of the context', () => {
    const reducing = (init) => ({
      name: 'reduce',
      context: context(),
      operation: {
        kind: 'reduce',
        reducer: { kind: 'custom', init: { call: init }, add: { call: (set, r, c) => set.add(r * c.rate) } },
      },
    });
    expect(findContextChange([reducing((c) => c.seen)])).to.include('set.add');
    expect(findContextChange([reducing((c) => new Set(c.seen))])).to.equal(undefined);
  });

  it('may be a mapper that has it from `mr`', () => {
    const emitting = (call) => ({ name: 'mapReduce', context: context(), operation: { kind: 'emit', fn: { call } } });
    expect(findContextChange([emitting((r, key, mr) => mr.context.seen.add(r))])).to.include('may change');
    expect(findContextChange([emitting((r, key, mr) => mr.emit(mr.context.users.get(r)))])).to.equal(undefined);
    expect(findContextChange([emitting((r, key, mr) => mr.emit(r[key].pop() * mr.context.rate))])).to.equal(undefined);
  });
});
