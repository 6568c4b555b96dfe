import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { ANSWERS, FAILURES, writeInputs } from './inputs.js';
import { conf, LOOPBACK, MASTER } from './pyspark.js';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

describe('spillway run --engine spark', () => {
  let root;

  before(() => {
    root = fs.mkdtempSync(join(tmpdir(), 'spillway-command-'));
    writeInputs(join(root, 'input'));
  });
  after(() => fs.rmSync(root, { recursive: true, force: true }));

  function run(jobFile, name, ...words) {
    const all = [COMMAND, 'run', jobFile, '--input', 'input', '--arg', `name=${name}`, ...words];
    return spawnSync(process.execPath, all, { cwd: root, encoding: 'utf8', maxBuffer: 2 ** 26 });
  }

  const onSpark = (output, master, ...flags) => [
    '--output',
    output,
    '--engine',
    'spark',
    '--master',
    master,
    '--',
    ...LOOPBACK,
    ...flags,
  ];
  const lastLine = (text) => text.trimEnd().split('\n').at(-1);

  it("gives the local run's records, with nothing on standard output", () => {
    const name = 'carries imports, modules and context';
    const { status, stdout, stderr } = run(ANSWERS, name, '--arg', 'onSpark=yes', ...onSpark('parts', MASTER));
    expect({ status, stdout }, stderr).to.deep.equal({ status: 0, stdout: '' });
    expect(lastLine(stderr)).to.match(/3,?000 records in, 3,?000 records out/);
    expect(run(ANSWERS, name, '--output', 'local').status).to.equal(0);
    expect(fs.readFileSync(join(root, 'parts', 'part-00000'), 'utf8')).to.equal(
      fs.readFileSync(join(root, 'local'), 'utf8'),
    );
  });

  it("shows a failing function's message and stack, and follows Spark's flags", () => {
    const flags = ['--name', 'my job', ...conf({ 'spark.log.level': 'INFO' })];
    const { status, stderr } = run(FAILURES, 'throws', ...onSpark('failed', 'local[1]', ...flags));
    expect(stderr).to.include('Submitted application: my job').and.include('INFO DAGScheduler');
    expect(status).to.equal(1);
    expect(stderr).to.match(/RangeError: The amount is wrong\n\s+at checkAmount \(.*failures\.js:6:/);
    expect(lastLine(stderr)).to.include('The amount is wrong').and.include('input/events.jsonl:1401');
  });

  it('shows no output while it runs, and leaves nothing when it is stopped', async () => {
    const words = ['run', FAILURES, '--input', 'input', '--arg', 'name=lingers', ...onSpark('stopped/out', 'local[1]')];
    const child = spawn(process.execPath, [COMMAND, ...words], { cwd: root, stdio: 'ignore' });
    const ended = once(child, 'exit');
    const folder = join(root, 'stopped');
    while (child.exitCode === null && !fs.existsSync(join(folder, 'out.started'))) await setTimeout(50);
    const whileRunning = fs.readdirSync(folder).sort().join();
    child.kill('SIGTERM');
    await ended;
    expect(whileRunning).to.match(/^\.spillway-\w+,out\.started$/);
    expect(fs.readdirSync(folder)).to.deep.equal(['out.started']);
  });

  it('says what to install if an executor has no Node', () => {
    const absent = conf({ 'spark.spillway.node': join(root, 'absent') });
    const { status, stderr } = run(FAILURES, 'nothing', ...onSpark('no-node', 'local[1]', ...absent));
    expect(status).to.equal(1);
    expect(lastLine(stderr)).to.match(/cannot start Node .* Install Node 20/);
  });
});
