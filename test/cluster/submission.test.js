import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { runOnSpark } from '../../build/cluster/spark.js';
import { FAILURES } from './inputs.js';

describe('submitting to Spark', () => {
  const { PATH, SPARK_HOME } = process.env;
  let folder;

  beforeEach(() => {
    folder = fs.mkdtempSync(join(tmpdir(), 'spillway-submit-'));
    process.env.PATH = folder;
    delete process.env.SPARK_HOME;
  });
  afterEach(() => {
    Object.assign(process.env, { PATH }, SPARK_HOME && { SPARK_HOME });
    fs.rmSync(folder, { recursive: true, force: true });
  });

  function errorOf(name, options) {
    return runOnSpark({ jobFile: FAILURES, input: 'in', output: 'out', args: { name }, ...options }).then(
      () => expect.fail('The job succeeded'),
      (error) => error,
    );
  }

  for (const [name, words] of Object.entries({
    foreign: 'stage 2 of the job, an instance of PassThrough',
    generator: 'the function tidy',
    comparator: 'sort with a comparator',
    looking: 'lookup',
    windowed: "aggregate with the option 'window'",
    ordered: "distinct with the option 'sortBy'",
    arrayJoin: 'a join whose right side is an instance of Array',
    reparsed: 'toJsonl in the middle of a job',
    drained: 'drain',
    batched: 'batch',
    teed: 'tee',
    merged: 'a job that starts with merge',
    split: "writeJsonl with the option 'splitBy'",
    branched: "partition with the option 'to'",
  })) {
    it(`refuses ${words}, before it looks for Spark`, async () => {
      const { code, message } = await errorOf(name);
      expect(code).to.equal('SPILLWAY_NOT_PORTABLE');
      expect(message).to.include(words);
    });
  }

  it('refuses standard input and output', async () => {
    for (const options of [{ input: ['in', '-'] }, { output: '-' }]) {
      expect((await errorOf('nothing', options)).message).to.include('cannot use standard input or output');
    }
  });

  it('refuses to run the driver elsewhere', async () => {
    const { message } = await errorOf('nothing', { sparkArguments: ['--deploy-mode', 'cluster'] });
    expect(message).to.include("deploy mode 'client'");
  });

  it('names an import that cannot be bundled', async () => {
    const jobFile = join(folder, 'job.mjs');
    fs.writeFileSync(jobFile, "import './absent.js';");
    expect((await errorOf('nothing', { jobFile })).message).to.include('Could not resolve "./absent.js"');
  });

  (process.platform === 'win32' ? describe.skip : describe)('spark-submit', () => {
    it('is named, with what to install, if it is missing', async () => {
      expect((await errorOf('nothing')).message).to.match(/Cannot find spark-submit\. Install .*pip install pyspark/);
    });

    it('gets its words as they are, and fails the job if it ends without an outcome', async () => {
      const record = join(folder, 'words.json');
      const script = `require('fs').writeFileSync(${JSON.stringify(record)}, JSON.stringify(process.argv.slice(2)))`;
      fs.writeFileSync(join(folder, 'spark-submit'), `#!${process.execPath}\n${script}`, { mode: 0o755 });
      const sparkArguments = ['--name', `a "b" $(c) 'd'; e`];
      const { message } = await errorOf('nothing', { master: 'local[*]', sparkArguments });
      expect(message).to.include('spark-submit ended with status 0 before the job had');
      const words = JSON.parse(fs.readFileSync(record, 'utf8'));
      expect(words.slice(0, 4)).to.deep.equal(['--master', 'local[*]', ...sparkArguments]);
      expect(fs.existsSync(words[4]), 'the driver').to.equal(true);
      expect(fs.existsSync(words[5]), 'the temporary folder').to.equal(false);
    });
  });
});
