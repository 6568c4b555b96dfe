import { getEventListeners, once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { drain, map, readLines, reduce, sort, writeLines } from '../../build/streams/index.js';
import { cleanFolder, closed, failureOf, outputOf, sortedLines, until } from '../faults/support.js';
import { run } from '../stages/support.js';

describe('the end of a pipeline', () => {
  const folder = cleanFolder();
  const planted = new Error('planted');

  for (const workers of [0, 2]) {
    describe(`that spills, with workers: ${workers}`, () => {
      const spilling = () => [
        readLines(folder.file('in', sortedLines(20_000))),
        map((line) => line, { workers }),
        sort({ memory: '1MB', tmpDir: folder.path }),
      ];
      const piped = (stages) => stages.reduce((from, to) => from.pipe(to));

      it('has left nothing when a break returns', async () => {
        const stages = spilling();
        for await (const line of piped(stages)) if (line) break;
        folder.expectNothingLeft();
        expect(stages[2].stats.spilledBytes).to.be.above(0);
        await closed(...stages);
      });

      it('closes every stage, and has left nothing by then, whichever is destroyed', async () => {
        for (const at of [0, 1, 2]) {
          const stages = spilling();
          await once(piped(stages).pipe(new PassThrough({ objectMode: true })), 'readable');
          stages[at].destroy();
          await Promise.race(stages.map((stage) => closed(stage)));
          folder.expectNothingLeft();
          await closed(...stages);
        }
      });

      it('has left nothing when it rejects with the error of a function', async () => {
        expect(
          await failureOf(
            pipeline(
              ...spilling(),
              drain(() => Promise.reject(planted)),
            ),
          ),
        ).to.equal(planted);
        folder.expectNothingLeft();
      });

      it('has left no file when a foreign stream fails, and nothing once a stage has closed', async () => {
        const stages = spilling();
        const sink = new Writable({ objectMode: true, write: (_, __, done) => done(planted) });
        expect(await failureOf(pipeline(...stages, sink))).to.equal(planted);
        expect(folder.list()).to.deep.equal(['in']);
        await closed(stages[2]);
        folder.expectNothingLeft();
      });
    });
  }

  it("gives a reducer that outlives its job an error, and never another file's bytes", async () => {
    const controller = new AbortController();
    const late = new PassThrough({ objectMode: true });
    async function reducer(_, values) {
      controller.abort();
      await closed(stage);
      late.end(await failureOf(Promise.resolve(values).then(Array.from)));
    }
    const options = { by: () => 0, memory: '1MB', tmpDir: folder.path, signal: controller.signal };
    const stage = reduce(reducer, options);
    await failureOf(run(readLines(folder.file('in', sortedLines(20_000))), stage));
    expect((await late.toArray())[0].message).to.include('its job has ended');
  });

  it('has removed the half-written output when the source fails', async () => {
    const source = new PassThrough({ objectMode: true });
    const failure = failureOf(pipeline(source, writeLines(folder.file('out', 'old'))));
    source.write('new');
    await until(() => folder.list().length === 2);
    source.destroy(planted);
    expect(await failure).to.equal(planted);
    expect([folder.list(), folder.read('out')]).to.deep.equal([['out'], 'old']);
  });

  it("follows a stage's signal at any time, and leaves no listener on it", async () => {
    const aborted = AbortSignal.abort();
    expect(await failureOf(run([1], map(String), sort({ signal: aborted })))).to.include({ name: 'AbortError' });
    const controller = new AbortController();
    const { signal } = controller;
    await run([1], map(String, { signal }), sort({ signal }));
    await until(() => getEventListeners(signal, 'abort').length === 0);
    const neverAnswers = drain(() => new Promise(() => controller.abort()), { signal });
    expect(await failureOf(pipeline(Readable.from([1]), neverAnswers))).to.include({ name: 'AbortError' });
  });

  it('lets the process exit, and leaves no file, when streams are abandoned', async () => {
    const code = `
      const options = { workers: 2, memory: '1MB', tmpDir: '.' };
      const sorted = Readable.from(lines(20000)).pipe(sort(options))[Symbol.asyncIterator]();
      const endless = Readable.from([1]).pipe(map(function* () { for (;;) yield 1; }, options))[Symbol.asyncIterator]();
      console.log(Number((await sorted.next()).value), (await endless.next()).value);
      map(String, options).write(1);
      writeLines('out').write('never ended');`;
    expect(await outputOf(code, { cwd: folder.path })).to.equal('0 1');
    expect(folder.list()).to.deep.equal([]);
  });

  it('is not needed after an import, which starts nothing and installs no handler', async () => {
    const code = `
      const state = () => JSON.stringify([
        process.eventNames().map((name) => [String(name), process.listenerCount(name)]),
        process.report.getReport().workers.length,
        Reflect.ownKeys(globalThis).length,
      ]);
      const { createHook } = await import('node:async_hooks');
      const before = state();
      const started = [];
      createHook({ init: (_, type) => /^(Timeout|Immediate|WORKER|SIGNALWRAP)$/.test(type) && started.push(type) }).enable();
      await import(${JSON.stringify(new URL('../../build/streams/index.js', import.meta.url).href)});
      console.log(state() === before, started);`;
    expect(await outputOf(code)).to.equal('true []');
  });
});
