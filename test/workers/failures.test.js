import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { drain, filter, fromModule, map, sort, toJsonl } from '../../build/streams/index.js';
import { cleanFolder, failureOf, outputOf, posixIt, startProgram } from '../faults/support.js';
import { range, run } from '../stages/support.js';

describe('a failure on a worker', () => {
  const folder = cleanFolder();
  const workers = 2;

  async function expectRecovery() {
    folder.expectNothingLeft();
    const stage = map((n) => n + 1, { workers });
    expect(await run([1, 2], stage)).to.deep.equal([2, 3]);
    expect(stage.stats.workers).to.equal(workers);
  }

  it("keeps an error's code, cause and fields, and names the record", async () => {
    function failing(n) {
      if (n < 700) return n;
      throw Object.assign(new RangeError('too many', { cause: new Error('root') }), { code: 'E_MANY', most: 699 });
    }
    const error = await failureOf(run(range(2000), map(failing, { workers })));
    expect(error).to.be.instanceOf(RangeError);
    expect(error).to.include({ message: 'too many', code: 'E_MANY', most: 699, stage: 'map', index: 700 });
    expect(error.cause.message).to.equal('root');
  });

  it('keeps a thrown string', async () => {
    const error = await failureOf(
      run(
        range(9),
        map((n) => (n === 4 ? Promise.reject('four') : n), { workers }),
      ),
    );
    expect(error).to.include({ code: 'SPILLWAY_FUNCTION_THREW', cause: 'four', index: 4 });
  });

  const deaths = {
    'calls process.exit': [() => process.exit(9), 'status 9'],
    'throws from a timer': [() => new Promise(() => setTimeout(() => null.late)), "reading 'late'"],
    'leaves a rejection unhandled': [() => new Promise(() => Promise.reject(new Error('stray'))), 'stray'],
  };
  for (const [name, [fn, words]] of Object.entries(deaths)) {
    it(`rejects if a function ${name}, and the next pipeline works`, async () => {
      const error = await failureOf(run(range(9), map(fn, { workers }), sort()));
      expect(error.code).to.equal('SPILLWAY_WORKER_FAILED');
      expect(error.message).to.include(words);
      await expectRecovery();
    });
  }

  it('names the stage that was running when its worker ended', async () => {
    const exit = () => process.exit(1);
    const late = () => new Promise(() => setTimeout(() => null.late));
    const pass = (n) => n + 1;
    const jobs = [
      ['map', () => [map(exit, { workers })]],
      ['map', () => [filter(pass, { workers }), map(exit, { workers }), filter(pass), toJsonl()]],
      ['map', () => [filter(pass, { workers }), map(late, { workers }), filter(pass)]],
      ['filter', () => [map(pass, { workers }), sort(), filter(exit, { workers })]],
      ['sort', () => [map(pass, { workers }), sort(exit, { workers }), filter(pass)]],
    ];
    for (const [stage, make] of jobs) {
      const error = await failureOf(pipeline(Readable.from(range(9)), ...make(), drain()));
      expect(error).to.include({ code: 'SPILLWAY_WORKER_FAILED', stage });
      expect(error.message).to.match(new RegExp(`^${stage}: A worker`));
    }
  });

  it('rejects if a module throws on load, and the next pipeline works', async () => {
    const module = fromModule(folder.file('bad.mjs', "throw new Error('no config');"));
    const error = await failureOf(run([1], map(module, { workers })));
    expect(error.code).to.equal('SPILLWAY_MODULE_FAILED');
    expect(error.message).to.include('no config');
    await expectRecovery();
  });

  it('rejects if a function runs out of heap, and the next pipeline works', async () => {
    const code = `
      const hoard = () => { for (const all = []; ; ) all.push(new Array(1e4).fill(0.5)); };
      const through = (fn) => pipeline([1], map(fn, { workers: 1 }), drain((n) => console.log(n)));
      await through(hoard).catch((error) => console.log(error.code, error.cause.code));
      await through((n) => n + 1);`;
    const output = await outputOf(code, { flags: ['--max-old-space-size=48'] });
    expect(output).to.equal('SPILLWAY_WORKER_FAILED ERR_WORKER_OUT_OF_MEMORY\n2');
  });

  it('aborts a function that loops for ever, and the process exits', async () => {
    const child = startProgram(`
      const controller = new AbortController();
      process.stdin.once('data', () => controller.abort(void process.stdin.destroy()));
      const spin = () => { console.log('spinning'); for (;;); };
      await pipeline(Readable.from([1]), map(spin, { workers: 1 }), drain(), controller).catch(({ name }) => console.log(name));`);
    await child.says('spinning');
    child.stdin.write('abort');
    expect(await child.ended).to.include({ status: 0, stdout: 'spinning\nAbortError\n', stderr: '' });
  });

  it('gives up a function that never answers', async () => {
    const source = new Readable({ objectMode: true, read() {} });
    const stage = map((n) => (n ? new Promise(() => {}) : n), { workers }).on('data', () => stage.destroy());
    source.push(0);
    source.push(1);
    await failureOf(run(source, stage));
    await new Promise((resolve) => (stage.closed ? resolve() : stage.on('close', resolve)));
    await expectRecovery();
  });

  posixIt('leaves the work to the calling thread if no worker can start, unless workers were asked for', async () => {
    const code = `
      const slow = (n) => { for (let at = 0; at < 3e6; at++) n = Math.abs(n); return n; };
      const total = (workers) => Readable.from(lines(100)).pipe(map((line) => line.length, { workers })).toArray();
      console.log(await total(2).catch((error) => error.message));
      console.log((await Readable.from(Array(100).fill(1)).pipe(map(slow)).toArray()).length);`;
    const hook = folder.file(
      'hook.cjs',
      "if (!require('node:worker_threads').isMainThread) throw new Error('no threads');",
    );
    const output = await outputOf(code, { flags: ['--require', hook] });
    expect(output).to.equal('map: A worker could not start: no threads\n100');
  });
});
