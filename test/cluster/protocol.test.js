import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { prepareSubmission } from '../../build/cluster/spark.js';
import { ANSWERS, FAILURES, runLocally, writeInputs } from './inputs.js';
import { arrivals, END, frame, runTask, splitFrames } from './tasks.js';

describe("a cluster's task", () => {
  let root, input;

  before(() => {
    root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'spillway-task-')));
    input = writeInputs(join(root, 'input'));
  });
  after(() => fs.rmSync(root, { recursive: true, force: true }));

  async function prepare(jobFile, args) {
    const folder = fs.mkdtempSync(join(root, 'job-'));
    const phases = await prepareSubmission({ jobFile, input, output: join(folder, 'out'), args }, folder);
    return { folder, phases };
  }

  async function localText(name, folder) {
    const totals = await runLocally(name, input, join(folder, 'local'));
    return { totals, text: fs.readFileSync(join(folder, 'local'), 'utf8') };
  }

  /** The frames of two tasks that share a file. */
  function halves(name) {
    const file = `${input}/${name}`;
    const bytes = fs.readFileSync(file);
    const edges = [0, bytes.indexOf('\n', bytes.length >> 1) + 1, bytes.length];
    return [0, 1].map((at) => {
      const [start, end] = edges.slice(at);
      return splitFrames({ file, start, end, first: at === 0 }, bytes.subarray(start, end));
    });
  }

  /** Runs each phase as two tasks. A range gets its blocks in reverse. */
  function runPhases({ folder, phases }, file) {
    const done = [];
    phases.forEach(({ paths, cutRule }, phase) => {
      const before = done.at(-1);
      let inputs;
      if (paths) {
        inputs = halves(file).map((frames) => [{}, frames]);
      } else if (cutRule) {
        const blocks = arrivals(before).reverse();
        const key = blocks.map(({ first }) => first).sort()[blocks.length >> 1];
        const framesWhere = (test) => blocks.filter(test).map((block) => block.frame);
        inputs = [
          [{ upper: [key, 0] }, framesWhere(({ first }) => first < key)],
          [{ lower: [key, 0] }, framesWhere(({ last }) => last >= key)],
        ];
      } else {
        const framesOf = (task) => task.payloads('P').map((payload) => frame('P', payload));
        inputs = before.map((task, at) => [{ firstIndex: at * before[0].answer.records }, framesOf(task)]);
      }
      const tasks = inputs.map(([order, frames], task) =>
        runTask(folder, { kind: 'run', phase, task, ranges: 2, ...order }, [...frames, END]),
      );
      for (const { failure } of tasks) expect(failure?.text).to.equal(undefined);
      done.push(tasks);
    });
    const reports = done.flat().map((task) => frame('R', task.payloads('R')[0]));
    return {
      text: Buffer.concat(done.at(-1).flatMap((task) => task.payloads('T'))).toString(),
      settle: () => runTask(folder, { kind: 'settle' }, [...reports, END]).answer,
      printed: done[0][0].printed,
    };
  }

  for (const name of [
    'keeps values in input order through three shuffles, with spill',
    'numbers the records and results of mapReduce',
  ]) {
    it(`${name}, in whatever order blocks arrive`, async () => {
      const job = await prepare(ANSWERS, { name });
      expect(runPhases(job, 'events.jsonl').text).to.equal((await localText(name, job.folder)).text);
    });
  }

  it('describes a join as a phase that takes from both sides', async () => {
    const { phases } = await prepare(ANSWERS, { name: 'joins two readers' });
    expect(phases.map(({ name, inputs }) => [name, inputs])).to.deep.equal([
      ['readJsonl > shuffle for join', []],
      ['readJsonl > shuffle for distinct', []],
      ['distinct > shuffle for join', [1]],
      ['join > writeJsonl', [0, 2]],
    ]);
  });

  it('leaves counts, places and onError to the submitting machine', async () => {
    const name = 'skips and reports bad records once, though tasks are killed';
    const job = await prepare(ANSWERS, { name });
    const { settle } = runPhases(job, 'flawed.jsonl');
    const rejects = (output) => fs.readFileSync(join(job.folder, `${output}.rejects`), 'utf8');
    expect(() => rejects('out')).to.throw('ENOENT');
    const { totals, warnings } = settle();
    expect(totals).to.deep.equal((await localText(name, job.folder)).totals);
    expect(rejects('out')).to.equal(rejects('local'));
    expect(warnings).to.deep.equal([{ code: 'SPILLWAY_SKIPPED', message: 'map: Skipped 30 records. The first: no 1' }]);
  });

  it("needs none of the job's files, and keeps what it prints out of its output", async () => {
    const name = 'carries imports, modules and context';
    const copy = join(root, 'copy');
    fs.cpSync(dirname(ANSWERS), copy, { recursive: true });
    const job = await prepare(join(copy, 'answers.js'), { name, onSpark: true });
    fs.rmSync(copy, { recursive: true });
    const { text, printed } = runPhases(job, 'events.jsonl');
    expect(text).to.equal((await localText(name, job.folder)).text);
    expect(printed).to.include('noise from console.log').and.include('noise from writeSync');
  });

  describe('ends with a failure frame', () => {
    async function failureOf(name, ending = [END]) {
      const { folder } = await prepare(FAILURES, { name });
      const task = runTask(folder, { kind: 'run', phase: 0, task: 0 }, [...halves('events.jsonl')[0], ...ending]);
      expect(task).to.include({ status: 1, answer: undefined });
      return task.failure.text;
    }

    it("that has a function's message, and its line in the job file", async () => {
      expect(await failureOf('throws')).to.match(/RangeError: The amount is wrong\n.*checkAmount \(.*failures\.js:6:/);
    });

    it('if it changes a context that a stage after the shuffle has too', async () => {
      expect(await failureOf('handsOn')).to.include('Spark cannot run map with a context that a function changes');
    });

    it('if its input is cut short', async () => {
      expect(await failureOf('nothing', [])).to.include('input was cut short');
    });

    it('if a promise never settles', async () => {
      expect(await failureOf('hangs')).to.include('never settled');
    });
  });
});
