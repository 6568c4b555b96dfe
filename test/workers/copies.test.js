import { availableParallelism, tmpdir } from 'node:os';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { filter, fromModule, map, reduce, sort, toCsv, toJsonl } from 'spillway';
import { ContextWatch } from '../../build/lib/functions/context-watch.js';
import { until } from '../faults/support.js';
import { failureOf, range, run } from '../stages/support.js';

const exported = (name) => fromModule(new URL('./functions.js', import.meta.url), name);
const hide = (object, name, value) => Object.defineProperty(object, name, { value });
const textOf = async (...all) => (await run(...all)).join('');
const workers = 2;
/** Enough slow records for 'auto' to move. */
const MANY = 100;

/** It has no ties to the outside. */
function slow(record) {
  for (const end = Date.now() + 3; Date.now() < end;);
  return record;
}

async function withProperty(owner, key, value, work) {
  const old = Object.getOwnPropertyDescriptor(owner, key);
  owner[key] = value;
  try {
    return await work();
  } finally {
    if (old && owner === process.env) owner[key] = old.value;
    else if (old) Object.defineProperty(owner, key, old);
    else delete owner[key];
  }
}

/** Gives numbers until the stage has workers, then calls `change` with nothing in flight, then gives ten more. */
async function aroundChange(stage, change) {
  const source = new Readable({ objectMode: true, read() {} });
  const output = [];
  const ended = new Promise((resolve, reject) => source.pipe(stage).on('end', resolve).on('error', reject));
  stage.on('data', (record) => output.push(record));
  while (stage.stats.workers === 0) {
    const count = output.length + 10;
    for (let at = 0; at < 10; at++) source.push(0);
    await until(() => output.length === count);
  }
  const before = output.splice(0);
  await change(async () => {
    for (let at = 0; at < 10; at++) source.push(0);
    source.push(null);
    await ended;
  });
  return [...new Set(before), ...new Set(output)];
}

describe('with a number of workers', () => {
  it('a state or a context without a prototype gains none', async () => {
    const counter = {
      init: () => Object.create(null),
      add: (counts, word) => Object.assign(counts, { [word]: (counts[word] ?? 0) + 1 }),
      merge(a, b) {
        for (const word in b) a[word] = (a[word] ?? 0) + b[word];
        return a;
      },
    };
    const pairs = range(3000, (at) => [0, at < 2000 ? 'tea' : 'constructor']);
    const [[, counts]] = await run(pairs, reduce(counter, { workers, batchSize: 100 }));
    expect({ ...counts }).to.deep.equal({ tea: 2000, constructor: 1000 });
    const known = map((word, words) => word in words, { workers, context: Object.create(null) });
    expect(await run(['constructor'], known)).to.deep.equal([false]);
  });

  it('a context keeps what it inherits, hides and shares', async () => {
    const context = hide(Object.create({ rate: 2 }), 'total', new Int32Array(new SharedArrayBuffer(8), 4));
    const stage = map((n, { rate, total }) => (Atomics.add(total, 0, 1), n * rate), { workers, context });
    expect(await run(range(50), stage)).to.deep.equal(range(50, (n) => n * 2));
    expect([context.total[0], stage.stats.workers]).to.deep.equal([50, workers]);
  });

  it('a context that no copy can match keeps the work on the calling thread', async () => {
    const stage = map((word, lengths) => lengths[word], {
      workers,
      context: new Proxy({}, { get: (_, key) => key.length }),
    });
    expect(await run(['tea'], stage)).to.deep.equal([3]);
    expect(stage.explain()).to.include('its context holds a Proxy');
  });

  it('an object is the same one in a record and in the contexts', async () => {
    const items = range(50, (id) => ({ id }));
    const stages = [
      map((item, all) => all[all.indexOf(item) + 1], { workers, context: items }),
      filter((item, chosen) => chosen.has(item), { workers, context: new Set(items.slice(48)) }),
    ];
    expect(await run(items, ...stages)).to.deep.equal([{ id: 48 }, { id: 49 }]);
    expect(stages[0].explain()).to.include('on 2 workers');
  });

  it('a hidden toJSON hides, or is an error', async () => {
    const user = () => hide({ name: 'ann', password: 'x' }, 'toJSON', () => ({ name: 'ann' }));
    expect(await textOf([1, user()], toJsonl({ workers }))).to.equal('1\n{"name":"ann"}\n');
    const error = await failureOf([user()], sort({ by: 'name' }), toJsonl());
    expect(error.code).to.equal('SPILLWAY_NOT_STORABLE');
    expect(error.message).to.include('toJSON');
    expect(await run([user()], sort({ by: 'name' }))).to.deep.equal([{ name: 'ann', password: 'x' }]);
  });

  it('a getter follows its fields, and a frozen record stays so', async () => {
    const order = {
      count: 1,
      get total() {
        return this.count * 5;
      },
    };
    const twice = map((r) => Object.assign(r, { count: 2 }).total, { workers });
    expect(await run([order], twice)).to.deep.equal([10]);
    const [frozen] = await run(
      [Object.freeze({})],
      map((r) => Object.freeze([Object.isFrozen(r)]), { workers }),
    );
    expect(frozen).to.be.frozen.and.deep.equal([true]);
  });

  it('the time zone is that of now', async () => {
    const hours = () => map((time) => new Date(time).getHours(), { workers });
    for (const [zone, hour] of Object.entries({ UTC: 0, 'Asia/Tokyo': 9 })) {
      expect(await withProperty(process.env, 'TZ', zone, () => run([0, 0, 0], hours()))).to.deep.equal([
        hour,
        hour,
        hour,
      ]);
    }
    const inTokyo = (rest) => withProperty(process.env, 'TZ', 'Asia/Tokyo', rest);
    expect(await withProperty(process.env, 'TZ', 'UTC', () => aroundChange(hours(), inTokyo))).to.deep.equal([0, 9]);
  });

  it('the working directory and the arguments are those of now', async () => {
    const where = () =>
      run(
        [0],
        map(() => [process.cwd(), process.argv.slice(2)], { workers: 1 }),
      );
    const [[start]] = await where();
    process.chdir(tmpdir());
    try {
      expect(await where()).to.deep.equal([[process.cwd(), process.argv.slice(2)]]);
    } finally {
      process.chdir(start);
    }
  });

  it('writers see a toJSON that the program has put on a prototype', async () => {
    const written = (writer, record) => textOf([record], writer({ workers }));
    const patched = (type, work) => withProperty(type.prototype, 'toJSON', () => 'mine', work);
    expect(await patched(Date, () => written(toJsonl, [new Date(0)]))).to.equal('["mine"]\n');
    expect(await patched(Buffer, () => written(toCsv, [Buffer.alloc(1)]))).to.match(/^mine\s+$/);
    expect(await patched(BigInt, () => written(toJsonl, [1n]))).to.equal('[1]\n');
  });

  it("a function sees a patch on one of Node's classes, or one that it names by computing", async () => {
    const called = (fn, record) => run([record], map(fn, { workers }));
    const onBuffer = () => called((bytes) => bytes.readInt8(0), Buffer.alloc(1));
    expect(await withProperty(Buffer.prototype, 'readInt8', () => 7, onBuffer)).to.deep.equal([7]);
    const byName = () => called((name) => new Date(0)[name](), 'getYear');
    expect(await withProperty(Date.prototype, 'getYear', () => 7, byName)).to.deep.equal([7]);
  });

  it('a worker serves the next job too, even if a module adds a global as it loads', async () => {
    const module = fromModule('data:text/javascript,globalThis.added = 1; let calls = 0; export default () => ++calls');
    const once = () => run([0], map(module, { workers: 1 }));
    expect([await once(), await once()]).to.deep.equal([[1], [2]]);
  });

  it('a job sees nothing that an earlier one left on a worker', async () => {
    const leavings = [() => (globalThis.setting = 'left'), () => (globalThis.Object.prototype.setting = 'left')];
    for (const leave of leavings) {
      await run([0], map(leave, { workers: 1 }));
      expect(await run([0], map(exported('setting'), { workers: 1 }))).to.deep.equal(['none']);
    }
  });
});

describe("under 'auto'", () => {
  before(function () {
    if (availableParallelism() < 2) this.skip();
  });

  it('a function that writes to its context stays with it', async () => {
    const inline = (n, seen) => {
      for (const end = Date.now() + 3; Date.now() < end;);
      return !seen.has(n % 7) && seen.add(n % 7);
    };
    for (const fn of [inline, exported('firstOnly')]) {
      const stage = filter(fn, { context: new Set() });
      expect(await run(range(MANY), stage)).to.deep.equal(range(7));
      expect(stage.explain()).to.match(/calling thread, because filter's function may change its context.*seen\.add/);
    }
  });

  it('so does one that follows a neighbour with workers, and one that reads what it writes', async () => {
    const context = { count: 0 };
    const stages = [
      map((n) => n, { workers }),
      map((n, tally) => ++tally.count, { context }),
      map((n) => -n),
      map((n, { tally }) => n + tally.count, { context: { tally: context } }),
    ];
    expect(await run(range(500), ...stages)).to.deep.equal(range(500, () => 0));
    expect([context.count, stages[0].stats.workers]).to.deep.equal([500, workers]);
  });

  it('a function that only reads moves, and comes back when the context changes', async () => {
    const names = new Map([[0, 'old']]);
    const stage = map(exported('named'), { context: names });
    expect(await aroundChange(stage, (rest) => (names.set(0, 'new'), rest()))).to.deep.equal(['old', 'new']);
    expect(stage.explain()).to.include('its context changed during the job');
  });

  it('a change deep in a large context is found by a full look', () => {
    const context = { rate: 1, users: new Map(range(5000, (id) => [id, { id }])), weights: new Float64Array(1e5) };
    const changes = [() => context.users.get(4999).id++, () => context.weights[9e4]++];
    for (const change of changes) {
      const watch = new ContextWatch([context]);
      expect([watch.look(), watch.hasChanged()]).to.deep.equal([false, false]);
      change();
      expect(watch.hasChanged()).to.equal(true);
    }
    for (const change of [() => context.rate++, () => context.users.delete(7)]) {
      const watch = new ContextWatch([context]);
      change();
      expect([watch.look(), watch.isUnsure]).to.deep.equal([true, false]);
    }
  });

  it('a record keeps its class, going out and coming back', async () => {
    class Row {}
    const stage = map(slow);
    const rows = await run(
      range(MANY, () => new Row()),
      stage,
    );
    expect(rows.every((row) => row instanceof Row)).to.equal(true);
    const making = map(() => {
      for (const end = Date.now() + 3; Date.now() < end;);
      return Object.defineProperty({ password: 'x' }, 'toJSON', { value: () => 0 });
    });
    expect(JSON.stringify(await run(range(MANY * 2), making))).to.equal(JSON.stringify(range(MANY * 2, () => 0)));
  });

  it("a module's function sees the program's stubs and globals", async () => {
    const valuesOf = async (name) => [...new Set(await run(range(MANY * 2), map(exported(name))))];
    expect(
      await withProperty(
        Math,
        'random',
        () => 0.5,
        () => valuesOf('random'),
      ),
    ).to.deep.equal([0.5]);
    expect(await withProperty(globalThis, 'setting', 'mine', () => valuesOf('setting'))).to.deep.equal(['mine']);
  });
});
