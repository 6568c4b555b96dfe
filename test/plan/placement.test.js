/* global whereAmI, missing */
import { availableParallelism } from 'node:os';
import { expect } from 'chai';
import { agg, filter, fromModule, group, map, reduce, sort } from 'spillway';
import { Money } from '../stages/functions.js';
import { failureOf, range, run } from '../stages/support.js';

const functions = new URL('../stages/functions.js', import.meta.url);
const workersOf = (stages) => stages.map(({ stats }) => stats.workers);

function heavy(n) {
  for (const end = Date.now() + 4; Date.now() < end;);
  return n;
}

describe("where a function runs, under 'auto'", () => {
  before(function () {
    if (availableParallelism() < 2) this.skip();
  });

  it('is the calling thread for a small input', async () => {
    const stages = [map((n) => [n % 3, n]), reduce(agg.sum())];
    await run(range(100), ...stages);
    expect(workersOf(stages)).to.deep.equal([0, 0]);
    expect(stages[0].explain()).to.include('fused: map → reduce').and.include('too little work');
  });

  it('is workers once that pays, and only for the functions that can go', async () => {
    const seen = [];
    const stages = [map(heavy), filter((n) => seen.push(n))];
    expect(await run(range(120), ...stages)).to.deep.equal(range(120));
    expect(seen).to.deep.equal(range(120));
    expect(workersOf(stages).map(Math.sign)).to.deep.equal([1, 0]);
    expect(stages[0].explain())
      .to.match(/on \d+ workers/)
      .and.match(/calling thread, because filter.*seen/);
  });

  it('is workers for a heavy function that uses a helper', async () => {
    const stage = map((n) => heavy(n) + 1);
    expect(await run(range(40), stage)).to.deep.equal(range(40, (n) => n + 1));
    expect(stage.stats.workers).to.be.above(0);
  });

  it('is the calling thread again once a record cannot go to a worker', async () => {
    const input = range(120, (n) => (n < 100 ? n : new Money(n)));
    const stage = map(heavy);
    const output = await run(input, stage);
    expect(output).to.deep.equal(input);
    expect(output.at(-1).dollars).to.equal(1.19);
    expect(stage.explain()).to.include('cannot pass between threads');
  });

  it('is the calling thread again once a result cannot come back, with nothing emitted twice', async () => {
    const stage = map(function* (n) {
      for (const end = Date.now() + 4; Date.now() < end;);
      yield n;
      if (n >= 100) yield () => n;
    });
    const output = await run(range(120), stage);
    const expected = range(120).flatMap((n) => (n < 100 ? n : [n, [n]]));
    expect(output.map((item) => (typeof item === 'function' ? [item()] : item))).to.deep.equal(expected);
    expect(stage.stats).to.include({ recordsIn: 120, recordsOut: 140 });
  });
});

describe('where a function runs, with a number of workers', () => {
  const here = (options) => map(fromModule(functions, 'whereAmI'), options);

  it('is that many workers, or for 0 the calling thread', async () => {
    for (const workers of [0, 1, 3]) {
      const stage = here({ workers });
      expect(await run([1], stage)).to.deep.equal([workers > 0 ? 'worker' : 'calling thread']);
      expect(stage.stats.workers).to.equal(workers);
      expect(stage.explain()).to.include(`map sets workers: ${workers}`);
    }
  });

  it('is followed by fused neighbours that set none, where they can', async () => {
    let outside = '';
    outside += '!';
    const stages = [here(), sort({ workers: 2 }), map((text) => text.length), map((n) => n + outside)];
    expect(await run([1], ...stages)).to.deep.equal(['6!']);
    expect(workersOf(stages)).to.deep.equal([2, 2, 2, 0]);
  });

  it('is the calling thread for a key with workers: 0, whatever the next stage on that key sets', async () => {
    const by = fromModule(functions, 'whereAmI');
    const output = await run([1], group({ by, workers: 0 }), reduce(agg.count(), { workers: 2 }));
    expect(output).to.deep.equal([['calling thread', 1]]);
  });

  it("allows Node's globals", async () => {
    const stage = map(() => [typeof console.log, typeof fetch, Buffer.byteLength('é')], { workers: 1 });
    expect(await run([1], stage)).to.deep.equal([['function', 'function', 2]]);
  });

  it('refuses a variable that is assigned at the call, with the three remedies', () => {
    let rate = 1;
    rate++;
    for (const call of [
      () => map((n) => n * rate, { workers: 1 }),
      () => sort({ by: ['a', (n) => n * rate], workers: 1 }),
      () =>
        reduce(
          agg.sum((n) => n * rate),
          { workers: 1 },
        ),
    ]) {
      const refusal = expect(call).to.throw().that.includes({ code: 'SPILLWAY_NOT_PORTABLE' });
      refusal.with.property('message').that.matches(/rate.*context.*preload.*fromModule/s);
    }
  });

  it("has preload's exports in scope, on any thread", async () => {
    for (const workers of [0, 1]) {
      const stage = map(() => whereAmI(), { preload: functions, workers });
      expect(await run([1], stage)).to.deep.equal([workers > 0 ? 'worker' : 'calling thread']);
    }
  });

  it('refuses a name that preload lacks before the first record', async () => {
    const error = await failureOf(
      [],
      map(() => missing(), { preload: functions, workers: 1 }),
    );
    expect(error.code).to.equal('SPILLWAY_NOT_PORTABLE');
    expect(error.message).to.include('missing');
  });

  it("takes a module's default export, and refuses one that is no function", async () => {
    expect(await run([4], map(fromModule(functions), { workers: 1 }))).to.deep.equal([8]);
    for (const workers of [0, 1]) {
      const error = await failureOf([], map(fromModule(functions, 'notAFunction'), { workers }));
      expect(error).to.include({ code: 'SPILLWAY_MODULE_FAILED', stage: 'map' });
    }
  });

  it('sends the context once to each worker', async () => {
    const stage = map((n, context) => ++context.calls, { workers: 1, batchSize: 1, context: { calls: 0 } });
    expect(await run(range(20), stage)).to.deep.equal(range(20, (n) => n + 1));
  });

  it('refuses a record or a context that cannot go to a worker', async () => {
    const record = await failureOf(
      [1, new Money(1)],
      map((n) => n, { workers: 1 }),
    );
    expect(record).to.include({ code: 'SPILLWAY_NOT_STORABLE', index: 1 });
    expect(record.message).to.include('Money').and.include('workers: 0');
    const context = await failureOf(
      [1],
      map((n) => n, { workers: 1, context: { price: new Money(1) } }),
    );
    expect(context.message).to.include('context').and.include('Money');
  });
});
