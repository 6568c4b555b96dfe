import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { ProgressMeter } from '../../build/cli/progress.js';
import { inFolder } from './support.js';

describe('the command line', () => {
  const { run, start, write, list } = inFolder();

  it('prints help with examples, and its version', async () => {
    const [help, version] = await Promise.all([run('aggregate --help'), run('--version')]);
    expect([help.status, version.status]).to.eql([0, 0]);
    expect(help.out).to.include('Examples:').and.include('--count-distinct');
    expect(version.out).to.match(/^\d+\.\d+\.\d+/);
  });

  const mistakes = {
    'sort --limt 1': 'Did you mean --limit?',
    'sort --memory 512': '1MB or more',
    'sort --by z': '--from',
    'sort --from csv --by c': "The columns are 'a', 'b'",
    'aggregate --from csv --count --count': "two columns named 'count'",
    'run none.mjs': 'There is no job file',
  };
  for (const [args, expected] of Object.entries(mistakes)) {
    it(`exits with 2 and one line for: ${args}`, async () => {
      const { status, out, err } = await run(args, 'a,b\n1,2\n');
      expect([status, out]).to.eql([2, '']);
      expect(err)
        .to.match(/^spillway: .*\n$/)
        .and.include(expected);
    });
  }

  it('keeps control characters in data from the terminal', async () => {
    const { err } = await run('sort --from jsonl --by a', '{"\\u001b[2J\\u009b\\u202e":1}\n');
    expect(err).to.include('\\x1b[2J\\x9b\\u202e');
    expect(err.trimEnd()).not.to.match(/\p{Cc}/u);
  });

  for (const args of ['sort in.txt', 'run job.mjs']) {
    it(`ends quietly when the reader of its output leaves: ${args}`, async () => {
      write('in.txt', `${'x'.repeat(99)}\n`.repeat(20_000));
      write(
        'job.mjs',
        "import * as s from 'spillway'; export default (job) => [s.readLines('in.txt'), s.writeLines(job.output)]",
      );
      const child = start(args);
      child.stdout.once('data', () => child.stdout.destroy());
      const [err, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
      expect([status, err]).to.eql([0, '']);
    });
  }

  it('leaves no file after Ctrl-C', async function () {
    if (process.platform === 'win32') this.skip();
    write('job.mjs', "import * as s from 'spillway'; export default () => [s.readLines('-')]");
    const child = start('run job.mjs -o out.jsonl');
    const closed = once(child, 'close');
    child.stdin.write('a line\n');
    while (list().length === 1 && child.exitCode === null) await setTimeout(10);
    child.kill('SIGINT');
    expect([await closed, list()]).to.eql([[null, 'SIGINT'], ['job.mjs']]);
  });

  it('shows the rate and the time left of each phase, within the width', () => {
    const meter = new ProgressMeter(0);
    const at = (phase, megabytes) => ({ phase, records: 1, bytes: megabytes * 2 ** 20, totalBytes: 400 * 2 ** 20 });
    expect(meter.line(at('read', 100), 50_000, 47)).to.equal('reading [##------]  25%      2MB/s  2m30s left');
    expect(meter.line(at('merge', 200), 52_000, 38)).to.equal('merging  50%    100MB/s  2s left');
  });
});
